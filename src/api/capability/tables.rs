//! The syntax of the capability tables.

use std::ffi::{CStr, c_char};

use ash::prelude::VkResult;
use ash::vk;

use crate::api::support::{slice, write_array};
use crate::config;

/// Visits the name of each command in a group.
pub type CommandNames = fn(&mut dyn FnMut(&CStr));

/// The names in one of the registry's function tables.
macro_rules! command_names {
    ($($table:ident)::+) => {
        |visit| {
            $crate::api::registry::$($table)::+::load(|name| {
                visit(name);
                std::ptr::null()
            });
        }
    };
}
pub(crate) use command_names;

pub struct Extension {
    pub name: &'static CStr,
    pub version: u32,
    pub instance_commands: Option<CommandNames>,
    pub device_commands: Option<CommandNames>,
}

impl Extension {
    pub unsafe fn enumerate(
        table: &[Self],
        layer: *const c_char,
        count: *mut u32,
        out: *mut vk::ExtensionProperties,
    ) -> VkResult<()> {
        if !layer.is_null() {
            return Err(vk::Result::ERROR_LAYER_NOT_PRESENT);
        }
        let describe = |extension: &Self| {
            let properties = vk::ExtensionProperties::default().spec_version(extension.version);
            properties.extension_name(extension.name).expect("extension names are short")
        };
        write_array(&table.iter().map(describe).collect::<Vec<_>>(), count, out)
    }

    /// The rows of `table` that a create info names.
    pub unsafe fn select(table: &[Self], names: *const *const c_char, count: u32) -> VkResult<Vec<&Self>> {
        let look_up = |&name| {
            let name = CStr::from_ptr(name);
            table.iter().find(|extension| extension.name == name).ok_or_else(|| {
                config::report(format_args!("the extension {name:?} is not supported"));
                vk::Result::ERROR_EXTENSION_NOT_PRESENT
            })
        };
        slice(names, count).iter().map(look_up).collect()
    }
}

/// Each row is the registry's module for an extension, then the kinds of commands that the extension adds.
macro_rules! extensions {
    ($($vendor:ident::$name:ident $(($($kind:ident),+))?,)+) => {
        &[$(Extension {
            name: $crate::api::registry::$vendor::$name::NAME,
            version: $crate::api::registry::$vendor::$name::SPEC_VERSION,
            instance_commands: extensions!(@InstanceFn $vendor::$name $($($kind)+)?),
            device_commands: extensions!(@DeviceFn $vendor::$name $($($kind)+)?),
        }),+]
    };
    (@InstanceFn $vendor:ident::$name:ident instance $(device)?) => {
        Some(command_names!($vendor::$name::InstanceFn))
    };
    (@DeviceFn $vendor:ident::$name:ident $(instance)? device) => {
        Some(command_names!($vendor::$name::DeviceFn))
    };
    (@$table:ident $($other:tt)*) => { None };
}
pub(super) use extensions;

/// Defines `write_features` and `unsupported_feature`. The first block is `VkPhysicalDeviceFeatures`.
macro_rules! features {
    ($core:tt $([$($structure:ident),+] $fields:tt)+) => {
        /// Fills the structure and every feature structure in its chain.
        pub unsafe fn write_features(out: &mut ash::vk::PhysicalDeviceFeatures2) {
            let core = &mut out.features;
            features!(@write core $core);
            $($(if let Some(out) = $crate::api::support::find_mut::<$crate::api::registry::$structure>(out.p_next) {
                features!(@write out $fields);
            })+)+
        }

        /// The name of a feature that `info` asks for and the driver lacks.
        pub unsafe fn unsupported_feature(info: &ash::vk::DeviceCreateInfo) -> Option<&'static str> {
            use $crate::api::support::find;
            let chained = find::<ash::vk::PhysicalDeviceFeatures2>(info.p_next);
            if let Some(core) = chained.map(|chained| &chained.features).or(info.p_enabled_features.as_ref()) {
                features!(@check core $core);
            }
            $($(if let Some(asked) = find::<$crate::api::registry::$structure>(info.p_next) {
                features!(@check asked $fields);
            })+)+
            None
        }
    };
    (@write $out:ident { $($name:ident: $supported:literal),+ $(,)? }) => {
        $($out.$name = $supported.into();)+
    };
    (@check $asked:ident { $($name:ident: $supported:literal),+ $(,)? }) => {
        $(if !$supported && $asked.$name != ash::vk::FALSE {
            return Some(stringify!($name));
        })+
    };
}
pub(super) use features;

/// Defines `write_table`, which fills a chain. Fields that no block names are zero.
macro_rules! properties {
    ($([$($structure:ident),+] $fields:tt)+) => {
        pub unsafe fn write_table(next: *mut std::ffi::c_void) {
            use $crate::api::support::find_mut;
            $($(if let Some(out) = find_mut::<$crate::api::registry::$structure>(next) {
                *out = $crate::api::registry::$structure { p_next: out.p_next, ..Default::default() };
            })+)+
            $($(properties!(@write next $structure $fields);)+)+
        }
    };
    (@write $next:ident $structure:ident {}) => {};
    (@write $next:ident $structure:ident { $($name:ident: $value:expr),+ $(,)? }) => {
        if let Some(out) = find_mut::<$crate::api::registry::$structure>($next) {
            $(out.$name = $value;)+
        }
    };
}
pub(super) use properties;
