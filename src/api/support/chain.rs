//! `pNext` chains.

use std::ffi::c_void;

use ash::vk::{self, TaggedStructure};

/// The structure of type `T` in an input chain.
pub unsafe fn find<'a, T: TaggedStructure>(next: *const c_void) -> Option<&'a T> {
    position::<T>(next).as_ref()
}

/// The structure of type `T` in an output chain.
pub unsafe fn find_mut<'a, T: TaggedStructure>(next: *mut c_void) -> Option<&'a mut T> {
    position::<T>(next).cast_mut().as_mut()
}

unsafe fn position<T: TaggedStructure>(next: *const c_void) -> *const T {
    let mut link = next.cast::<vk::BaseInStructure>();
    while !link.is_null() && (*link).s_type != T::STRUCTURE_TYPE {
        link = (*link).p_next;
    }
    link.cast()
}
