//! The messengers of `VK_EXT_debug_utils`.
//!
//! The driver's own messages wait until a command returns, so a callback runs on a thread of the application's, with
//! none of the driver's other locks held. They go to the messengers of every instance in the process.

use std::cell::Cell;
use std::ffi::{CString, c_void};

use ash::prelude::VkResult;
use ash::vk::{self, DebugUtilsMessageSeverityFlagsEXT as Severity, DebugUtilsMessageTypeFlagsEXT as Types};

use super::support::{Handle, create, entry_points, handles};
use crate::config::Mutex;
use crate::config::messages::{self, Kind};

#[derive(Clone, Copy)]
pub struct Messenger {
    severities: Severity,
    types: Types,
    callback: vk::PFN_vkDebugUtilsMessengerCallbackEXT,
    user_data: *mut c_void,
}

// SAFETY: Vulkan lets a callback be called from any thread.
unsafe impl Send for Messenger {}

handles!(vk::DebugUtilsMessengerEXT => Messenger);

#[derive(Clone, Copy, PartialEq)]
enum Owner {
    Created(vk::Instance, vk::DebugUtilsMessengerEXT),
    /// A call to `vkCreateInstance`, by the address of the structure in its chain.
    Chained(usize),
}

/// Locked while callbacks run, so that none runs after its messenger has been destroyed.
static LISTENING: Mutex<Vec<(Owner, Messenger)>> = Mutex::new(Vec::new());

thread_local! {
    /// A callback must not call Vulkan. One that does so anyway should not wait for itself.
    static IS_IN_CALLBACK: Cell<bool> = const { Cell::new(false) };
}

impl Messenger {
    fn new(info: &vk::DebugUtilsMessengerCreateInfoEXT) -> Self {
        Self {
            severities: info.message_severity,
            types: info.message_type,
            callback: info.pfn_user_callback,
            user_data: info.p_user_data,
        }
    }

    unsafe fn call(
        &self,
        severity: Severity,
        types: Types,
        data: *const vk::DebugUtilsMessengerCallbackDataEXT,
    ) {
        let is_wanted = self.severities.intersects(severity) && self.types.intersects(types);
        if let Some(callback) = self.callback.filter(|_| is_wanted) {
            callback(severity, types, data, self.user_data);
        }
    }
}

fn change(edit: impl FnOnce(&mut Vec<(Owner, Messenger)>)) {
    if let Some(mut listening) = LISTENING.lock_unless_orphaned() {
        edit(&mut listening);
        messages::set_listener_count(listening.len());
    }
}

fn call_back(calls: impl FnOnce(&[(Owner, Messenger)])) {
    if !IS_IN_CALLBACK.replace(true) {
        LISTENING.lock_unless_orphaned().inspect(|listening| calls(listening));
        IS_IN_CALLBACK.set(false);
    }
}

/// Passes on the messages that are waiting.
#[cold]
pub unsafe fn deliver() {
    call_back(|listening| {
        messages::deliver(|kind, text| {
            let (severity, types) = match kind {
                Kind::Warning => (Severity::WARNING, Types::GENERAL),
                Kind::Error | Kind::DeviceLost => (Severity::ERROR, Types::GENERAL),
                Kind::OutOfBounds => (Severity::ERROR, Types::VALIDATION),
            };
            let [id, text] = [format!("scoria-{}", kind.name()), text.replace('\0', " ")]
                .map(|text| CString::new(text).unwrap_or_default());
            let data = vk::DebugUtilsMessengerCallbackDataEXT::default().message_id_name(&id).message(&text);
            listening.iter().for_each(|(_, messenger)| messenger.call(severity, types, &data));
        });
    });
}

/// Has a messenger in the chain of `vkCreateInstance` listen until the result is dropped.
pub fn listen_during_creation(info: &vk::DebugUtilsMessengerCreateInfoEXT) -> impl Drop + use<> {
    struct Listening(Owner);
    impl Drop for Listening {
        fn drop(&mut self) {
            // SAFETY: the call that was given the messenger has not yet returned.
            unsafe { deliver() };
            change(|listening| listening.retain(|&(owner, _)| owner != self.0));
        }
    }
    let owner = Owner::Chained(std::ptr::from_ref(info).addr());
    change(|listening| listening.push((owner, Messenger::new(info))));
    Listening(owner)
}

/// Silences those that the application has failed to destroy.
pub fn forget_instance(instance: vk::Instance) {
    change(|listening| {
        listening.retain(|(owner, _)| !matches!(owner, Owner::Created(own, _) if *own == instance))
    });
}

entry_points!(
    #[implements(PFN_vkCreateDebugUtilsMessengerEXT)]
    unsafe fn create_messenger(
        instance: vk::Instance,
        info: *const vk::DebugUtilsMessengerCreateInfoEXT,
        allocator: *const vk::AllocationCallbacks,
        out: *mut vk::DebugUtilsMessengerEXT,
    ) -> VkResult<()> {
        create(Messenger::new(&*info), allocator, out)?;
        change(|listening| listening.push((Owner::Created(instance, *out), **(*out).object())));
        Ok(())
    }

    #[implements(PFN_vkDestroyDebugUtilsMessengerEXT)]
    unsafe fn destroy_messenger(
        instance: vk::Instance,
        messenger: vk::DebugUtilsMessengerEXT,
        _: *const vk::AllocationCallbacks,
    ) {
        deliver();
        change(|listening| listening.retain(|&(owner, _)| owner != Owner::Created(instance, messenger)));
        messenger.destroy();
    }

    #[implements(PFN_vkSubmitDebugUtilsMessageEXT)]
    unsafe fn submit_message(
        instance: vk::Instance,
        severity: Severity,
        types: Types,
        data: *const vk::DebugUtilsMessengerCallbackDataEXT,
    ) {
        call_back(|listening| {
            let own = listening
                .iter()
                .filter(|(owner, _)| matches!(owner, Owner::Created(own, _) if *own == instance));
            own.for_each(|(_, messenger)| messenger.call(severity, types, data));
        });
    }
);
