//! The syntax of the declarations. Under test, each is compared with its namesake in `vulkanalia-sys`, which is
//! generated from the registry, unless its block starts with `unknown_to_vulkanalia`.

/// `Name = tag { fields }`. A tag stands for `sType` and `pNext`. The default of every other field is zero.
macro_rules! structures {
    (unknown_to_vulkanalia: $($name:ident $(= $tag:literal)? { $($fields:tt)* })+) => {
        $(structures!(@define $name $($tag)? { $($fields)* });)+
    };
    (@define $name:ident { $($field:ident: $type:ty),* $(,)? }) => {
        #[repr(C)]
        #[derive(Clone, Copy)]
        pub struct $name {
            $(pub $field: $type,)*
        }
    };
    (@define $name:ident $tag:literal { $($fields:tt)* }) => {
        structures!(@define $name { s_type: StructureType, p_next: *mut c_void, $($fields)* });

        // SAFETY: the structure starts with its type and its link, and the tag is the registry's.
        unsafe impl TaggedStructure for $name {
            const STRUCTURE_TYPE: StructureType = StructureType::from_raw($tag);
        }

        impl Default for $name {
            fn default() -> Self {
                // SAFETY: the fields are numbers and raw pointers.
                Self { s_type: Self::STRUCTURE_TYPE, ..unsafe { std::mem::zeroed() } }
            }
        }
    };
    ($($name:ident $(= $tag:literal)? { $($field:ident: $type:ty),* $(,)? })+) => {
        $(structures!(@define $name $($tag)? { $($field: $type),* });)+

        #[test]
        fn sizes_offsets_and_tags_are_the_registrys() {
            use std::mem::offset_of;
            $({
                let (theirs, name) = (vulkanalia_sys::$name::default(), stringify!($name));
                assert_eq!(std::alloc::Layout::new::<$name>(), std::alloc::Layout::for_value(&theirs), "{name}");
                $(assert_eq!(theirs.s_type.as_raw(), $tag, "{name}");)?
                $(assert_eq!(
                    (offset_of!($name, $field), size_of::<$type>()),
                    (offset_of!(vulkanalia_sys::$name, $field), size_of_val(&theirs.$field)),
                    "{name}::{}",
                    stringify!($field)
                );)*
            })+
        }
    };
}
pub(super) use structures;

/// `PFN_vkName(parameters) -> result;`
macro_rules! commands {
    (unknown_to_vulkanalia: $($name:ident($($parameter:ident: $type:ty),+) $(-> $result:ty)?;)+) => {$(
        #[allow(non_camel_case_types, reason = "the name is the registry's")]
        pub type $name = unsafe extern "system" fn($($parameter: $type),+) $(-> $result)?;
    )+};
    ($($name:ident($($parameter:ident: $type:ty),+) $(-> $result:ty)?;)+) => {
        commands!(unknown_to_vulkanalia: $($name($($parameter: $type),+) $(-> $result)?;)+);

        // This compiles only if the parameters agree in number and size, and the results in size.
        $(#[cfg(test)]
        #[allow(clippy::missing_transmute_annotations, clippy::useless_transmute, reason = "the types are theirs")]
        const _: fn(vulkanalia_sys::$name, $($type),+) $(-> $result)? = |theirs, $($parameter),+| {
            // SAFETY: nothing can call this.
            unsafe { std::mem::transmute(theirs($(std::mem::transmute($parameter)),+)) }
        };)+
    };
}
pub(super) use commands;

/// `NAME: Type = value,` then the namesake and the method that gives its number.
macro_rules! constants {
    ($($name:ident: $type:ident = $value:expr, $their_type:ident::$their_name:ident.$raw:ident;)+) => {
        $(pub const $name: $type = $type::from_raw($value);)+

        #[test]
        fn constants_are_the_registrys() {
            $(assert_eq!($name.as_raw(), vulkanalia_sys::$their_type::$their_name.$raw(), stringify!($name));)+
        }
    };
}
pub(super) use constants;

/// `Name = OBJECT_TYPE,` for handles that are not dispatchable.
macro_rules! handle_types {
    ($($name:ident = $object_type:ident,)+) => {$(
        #[repr(transparent)]
        #[derive(Clone, Copy, Default)]
        pub struct $name(u64);

        impl Handle for $name {
            const TYPE: ObjectType = $object_type;

            fn as_raw(self) -> u64 {
                self.0
            }

            fn from_raw(raw: u64) -> Self {
                Self(raw)
            }
        }
    )+};
}
pub(super) use handle_types;

/// Stands in for one of ash's function tables, which are used only for the names that they load.
macro_rules! command_table {
    ($table:ident: $($command:ident)*) => {
        pub struct $table;

        impl $table {
            pub fn load(mut load: impl FnMut(&std::ffi::CStr) -> *const std::ffi::c_void) {
                $(load(const { $crate::api::registry::c_name(concat!(stringify!($command), "\0")) });)*
            }
        }
    };
}
pub(super) use command_table;

/// Adds to ash's module for a vendor: `name(device commands)[instance commands],` where either list may be absent.
/// Each is at its first revision.
macro_rules! extensions {
    ($vendor:ident = $prefix:literal: $($name:ident $(($($command:ident),+ $(,)?))? $([$($instance:ident),+])?,)+) => {
        pub mod $vendor {
            pub use ash::$vendor::*;
            $(pub mod $name {
                pub const NAME: &std::ffi::CStr =
                    $crate::api::registry::c_name(concat!($prefix, stringify!($name), "\0"));
                pub const SPEC_VERSION: u32 = 1;
                $($crate::api::registry::declare::command_table!(DeviceFn: $($command)+);)?
                $($crate::api::registry::declare::command_table!(InstanceFn: $($instance)+);)?
            })+
        }
    };
}
pub(super) use extensions;
