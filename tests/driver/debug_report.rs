//! `VK_EXT_debug_report`.

#![allow(deprecated, reason = "programs still use the extension")]

use std::ffi::{CStr, c_char, c_void};

use vk::DebugReportFlagsEXT as Flags;

use crate::harness::*;

unsafe extern "system" fn note(
    _: Flags,
    _: vk::DebugReportObjectTypeEXT,
    _: u64,
    _: usize,
    _: i32,
    _: *const c_char,
    message: *const c_char,
    heard: *mut c_void,
) -> vk::Bool32 {
    unsafe { (*heard.cast::<String>()).push_str(&CStr::from_ptr(message).to_string_lossy()) };
    vk::FALSE
}

fn messages_heard(driver: &Driver) -> String {
    let (gpu, mut heard) = (Gpu::new(driver).unwrap(), String::new());
    let reports = ash::ext::debug_report::Instance::new(&driver.entry, &gpu.instance);
    let send = |flags, message: &CStr| unsafe {
        let (instance, send) = (gpu.instance.handle(), reports.fp().debug_report_message_ext);
        send(instance, flags, Default::default(), 0, 0, 0, c"test".as_ptr(), message.as_ptr());
    };
    let info = vk::DebugReportCallbackCreateInfoEXT::default().flags(Flags::ERROR).pfn_callback(Some(note));
    let callback =
        unsafe { reports.create_debug_report_callback(&info.user_data(link(&mut heard)), None) }.unwrap();
    send(Flags::ERROR, c"wanted");
    send(Flags::WARNING, c"filtered");
    unsafe { reports.destroy_debug_report_callback(callback, None) };
    send(Flags::ERROR, c"late");
    heard
}

#[test]
fn a_message_reaches_the_callbacks_that_want_it_once_with_or_without_a_loader() {
    assert_eq!(messages_heard(driver()), "wanted");
    assert_eq!(in_subprocess(&[], || messages_heard(&Driver::system_loader().unwrap())).stdout, "wanted");
}
