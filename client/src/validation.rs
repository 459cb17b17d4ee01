//! Collects what the Khronos validation layer has to say.

use std::ffi::{CStr, c_void};
use std::sync::Mutex;

use ash::{ext::debug_utils, prelude::VkResult, vk};

pub(crate) const LAYER: &CStr = c"VK_LAYER_KHRONOS_validation";

type Messages = Mutex<Vec<String>>;

pub(crate) struct Messenger {
    functions: debug_utils::Instance,
    handle: vk::DebugUtilsMessengerEXT,
    /// Boxed because the layer keeps its address.
    messages: Box<Messages>,
}

impl Messenger {
    pub(crate) fn new(entry: &ash::Entry, instance: &ash::Instance) -> VkResult<Self> {
        use vk::{DebugUtilsMessageSeverityFlagsEXT as Severity, DebugUtilsMessageTypeFlagsEXT as Type};
        let messages = Box::<Messages>::default();
        let info = vk::DebugUtilsMessengerCreateInfoEXT::default()
            .message_severity(Severity::WARNING | Severity::ERROR)
            .message_type(Type::GENERAL | Type::VALIDATION)
            .pfn_user_callback(Some(collect))
            .user_data((&raw const *messages).cast_mut().cast());
        let functions = debug_utils::Instance::new(entry, instance);
        let handle = unsafe { functions.create_debug_utils_messenger(&info, None) }?;
        Ok(Self { functions, handle, messages })
    }

    pub(crate) fn messages(&self) -> Vec<String> {
        self.messages.lock().unwrap().clone()
    }
}

impl Drop for Messenger {
    fn drop(&mut self) {
        unsafe { self.functions.destroy_debug_utils_messenger(self.handle, None) };
    }
}

/// # Safety
/// `data` is the layer's message and `messages` belongs to a live [`Messenger`].
unsafe extern "system" fn collect(
    _: vk::DebugUtilsMessageSeverityFlagsEXT,
    _: vk::DebugUtilsMessageTypeFlagsEXT,
    data: *const vk::DebugUtilsMessengerCallbackDataEXT,
    messages: *mut c_void,
) -> vk::Bool32 {
    let (text, messages) = unsafe { ((*data).message_as_c_str(), &*messages.cast::<Messages>()) };
    messages.lock().unwrap().push(text.unwrap_or_default().to_string_lossy().into_owned());
    vk::FALSE
}
