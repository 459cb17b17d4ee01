//! Handles. Each points at a slot, taken from the application's allocator if it gave one, that shares the
//! ownership of an object with the commands and other objects that use it.

use std::alloc::Layout;
use std::collections::BTreeMap;
use std::ffi::c_void;
use std::sync::Arc;

use ash::prelude::VkResult;
use ash::vk;

use crate::config::{Mutex, heap, invalid_usage};

/// The loader checks for this in a dispatchable object, then overwrites it with its dispatch table.
const LOADER_MAGIC: usize = 0x01CD_C0DE;

/// What every handle points at, whatever its type.
#[repr(C)]
pub struct Header {
    loader_data: usize,
    free: vk::PFN_vkFreeFunction,
    user_data: *mut c_void,
    /// By the identity of the private data slot.
    pub private_data: Mutex<BTreeMap<u64, u64>>,
}

#[repr(C)]
struct Slot<T> {
    header: Header,
    object: Arc<T>,
}

/// A Vulkan handle type and the object behind it. [`handles!`] implements it.
pub trait Handle: vk::Handle + Copy {
    type Object;

    unsafe fn new(object: Arc<Self::Object>, allocator: *const vk::AllocationCallbacks) -> VkResult<Self> {
        heap::check()?;
        let layout = Layout::new::<Slot<Self::Object>>();
        let callbacks = allocator.as_ref().copied().unwrap_or_default();
        let scope = match Self::TYPE {
            vk::ObjectType::INSTANCE | vk::ObjectType::PHYSICAL_DEVICE => vk::SystemAllocationScope::INSTANCE,
            vk::ObjectType::DEVICE | vk::ObjectType::QUEUE => vk::SystemAllocationScope::DEVICE,
            _ => vk::SystemAllocationScope::OBJECT,
        };
        let slot: *mut Slot<Self::Object> = match callbacks.pfn_allocation {
            Some(allocate) => allocate(callbacks.p_user_data, layout.size(), layout.align(), scope).cast(),
            None => std::alloc::alloc(layout).cast(),
        };
        if slot.is_null() {
            return Err(vk::Result::ERROR_OUT_OF_HOST_MEMORY);
        }
        if !slot.is_aligned() {
            callbacks.pfn_free.inspect(|free| free(callbacks.p_user_data, slot.cast()));
            invalid_usage("pfnAllocation ignored the alignment");
        }
        let header = Header {
            loader_data: LOADER_MAGIC,
            free: callbacks.pfn_free,
            user_data: callbacks.p_user_data,
            private_data: Mutex::default(),
        };
        slot.write(Slot { header, object });
        Ok(Self::from_raw(slot as u64))
    }

    /// `None` for `VK_NULL_HANDLE`.
    unsafe fn optional<'a>(self) -> Option<&'a Arc<Self::Object>> {
        let slot = self.as_raw() as *const Slot<Self::Object>;
        debug_assert!(slot.is_aligned(), "a {:?} handle points at a slot", Self::TYPE);
        slot.as_ref().map(|slot| &slot.object)
    }

    unsafe fn object<'a>(self) -> &'a Arc<Self::Object> {
        self.optional().unwrap_or_else(|| invalid_usage(format_args!("the {:?} handle is null", Self::TYPE)))
    }

    /// Frees the handle with the allocator that made it. `VK_NULL_HANDLE` is ignored.
    unsafe fn destroy(self) {
        let slot = self.as_raw() as *mut Slot<Self::Object>;
        if slot.is_null() {
            return;
        }
        debug_assert!(slot.is_aligned(), "a {:?} handle points at a slot", Self::TYPE);
        let Slot { header, object } = slot.read();
        drop(object);
        match header.free {
            Some(free) => free(header.user_data, slot.cast()),
            None => std::alloc::dealloc(slot.cast(), Layout::new::<Slot<Self::Object>>()),
        }
    }
}

/// The usual end of a `vkCreate*` function: makes a handle for `object` and stores it in `out`.
pub unsafe fn create<H: Handle>(
    object: impl Into<Arc<H::Object>>,
    allocator: *const vk::AllocationCallbacks,
    out: *mut H,
) -> VkResult<()> {
    out.write(H::new(object.into(), allocator)?);
    Ok(())
}

/// Declares the object behind each handle type: `handles!(vk::Fence => Fence);`.
macro_rules! handles {
    ($($handle:ty => $object:ty),+ $(,)?) => {
        $(impl $crate::api::support::Handle for $handle {
            type Object = $object;
        })+
    };
}
pub(crate) use handles;
