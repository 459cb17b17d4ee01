//! Ash's extensions and structures, with those that are newer than the registry it was generated from.

use std::ffi::c_void;

pub use ash::vk::*;
pub use ash::{amd, google, nv};

macro_rules! extension_names {
    ($vendor:ident: $($module:ident = $name:literal),+) => {
        pub mod $vendor {
            pub use ash::$vendor::*;
            $(pub mod $module {
                pub const NAME: &std::ffi::CStr = $name;
                pub const SPEC_VERSION: u32 = 1;
            })+
        }
    };
}

extension_names!(ext:
    legacy_vertex_attributes = c"VK_EXT_legacy_vertex_attributes",
    shader_replicated_composites = c"VK_EXT_shader_replicated_composites"
);
extension_names!(khr:
    compute_shader_derivatives = c"VK_KHR_compute_shader_derivatives",
    shader_relaxed_extended_instruction = c"VK_KHR_shader_relaxed_extended_instruction"
);

/// Structures of one boolean each.
macro_rules! structures {
    ($($name:ident = $tag:literal { $field:ident })+) => {$(
        #[repr(C)]
        pub struct $name {
            pub s_type: StructureType,
            pub p_next: *mut c_void,
            pub $field: Bool32,
        }

        // SAFETY: the structure starts with its type and its link, and the tag is the registry's.
        unsafe impl TaggedStructure for $name {
            const STRUCTURE_TYPE: StructureType = StructureType::from_raw($tag);
        }

        impl Default for $name {
            fn default() -> Self {
                Self { s_type: Self::STRUCTURE_TYPE, p_next: std::ptr::null_mut(), $field: FALSE }
            }
        }
    )+};
}

structures! {
    PhysicalDeviceComputeShaderDerivativesPropertiesKHR = 1_000_511_000 { mesh_and_task_shader_derivatives }
    PhysicalDeviceLegacyVertexAttributesFeaturesEXT = 1_000_495_000 { legacy_vertex_attributes }
    PhysicalDeviceLegacyVertexAttributesPropertiesEXT = 1_000_495_001 { native_unaligned_performance }
    PhysicalDeviceShaderRelaxedExtendedInstructionFeaturesKHR = 1_000_558_000 { shader_relaxed_extended_instruction }
    PhysicalDeviceShaderReplicatedCompositesFeaturesEXT = 1_000_564_000 { shader_replicated_composites }
}
