//! `VK_EXT_debug_report`, for programs that have no loader. A loader calls the application's callbacks itself.

use std::ffi::{c_char, c_void};

use ash::prelude::VkResult;
use ash::vk;

use super::support::{Handle, create, entry_points, handles};

pub struct ReportCallback {
    flags: vk::DebugReportFlagsEXT,
    function: vk::PFN_vkDebugReportCallbackEXT,
    user_data: *mut c_void,
}

handles!(vk::DebugReportCallbackEXT => ReportCallback);

entry_points!(
    #[implements(PFN_vkCreateDebugReportCallbackEXT)]
    unsafe fn create_callback(
        instance: vk::Instance,
        info: *const vk::DebugReportCallbackCreateInfoEXT,
        allocator: *const vk::AllocationCallbacks,
        out: *mut vk::DebugReportCallbackEXT,
    ) -> VkResult<()> {
        let info = &*info;
        let callback =
            ReportCallback { flags: info.flags, function: info.pfn_callback, user_data: info.p_user_data };
        create(callback, allocator, out)?;
        instance.object().report_callbacks.lock().push(*out);
        Ok(())
    }

    #[implements(PFN_vkDestroyDebugReportCallbackEXT)]
    unsafe fn destroy_callback(
        instance: vk::Instance,
        callback: vk::DebugReportCallbackEXT,
        _: *const vk::AllocationCallbacks,
    ) {
        instance.object().report_callbacks.lock().retain(|&other| other != callback);
        callback.destroy();
    }

    #[implements(PFN_vkDebugReportMessageEXT)]
    unsafe fn report_message(
        instance: vk::Instance,
        flags: vk::DebugReportFlagsEXT,
        object_type: vk::DebugReportObjectTypeEXT,
        object: u64,
        location: usize,
        code: i32,
        layer: *const c_char,
        message: *const c_char,
    ) {
        let instance = instance.object();
        // A loader passes the message on to the driver as well, and it must not arrive twice.
        if instance.has_loader {
            return;
        }
        for callback in instance.report_callbacks.lock().iter().map(|callback| callback.object()) {
            if let Some(function) = callback.function.filter(|_| callback.flags.intersects(flags)) {
                function(flags, object_type, object, location, code, layer, message, callback.user_data);
            }
        }
    }
);
