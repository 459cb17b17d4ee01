//! The shader stages that the device has. Only the API deals in their flags.

use std::fmt;

use ash::vk::ShaderStageFlags;
use serde::{Deserialize, Serialize};
use spirv::ExecutionModel;

macro_rules! stage_kinds {
    ($($(#[$attribute:meta])* $kind:ident: $flag:ident, $model:ident;)*) => {
        #[derive(Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
        pub enum StageKind {
            $($(#[$attribute])* $kind,)*
        }

        impl StageKind {
            pub const ALL: &[Self] = &[$(Self::$kind),*];

            pub const fn flag(self) -> ShaderStageFlags {
                match self {
                    $(Self::$kind => ShaderStageFlags::$flag,)*
                }
            }

            pub fn execution_model(self) -> ExecutionModel {
                match self {
                    $(Self::$kind => ExecutionModel::$model,)*
                }
            }
        }
    };
}

stage_kinds! {
    Vertex: VERTEX, Vertex;
    TessellationControl: TESSELLATION_CONTROL, TessellationControl;
    TessellationEvaluation: TESSELLATION_EVALUATION, TessellationEvaluation;
    Geometry: GEOMETRY, Geometry;
    Task: TASK_EXT, TaskEXT;
    Mesh: MESH_EXT, MeshEXT;
    Fragment: FRAGMENT, Fragment;
    #[default]
    Compute: COMPUTE, GLCompute;
    RayGeneration: RAYGEN_KHR, RayGenerationKHR;
    Intersection: INTERSECTION_KHR, IntersectionKHR;
    AnyHit: ANY_HIT_KHR, AnyHitKHR;
    ClosestHit: CLOSEST_HIT_KHR, ClosestHitKHR;
    Miss: MISS_KHR, MissKHR;
    Callable: CALLABLE_KHR, CallableKHR;
}

impl StageKind {
    /// `None` unless `flag` is one stage that the device has.
    pub fn of(flag: ShaderStageFlags) -> Option<Self> {
        Self::ALL.iter().copied().find(|kind| kind.flag() == flag)
    }

    /// Whether its invocations form workgroups, with a size and shared memory.
    pub fn has_workgroups(self) -> bool {
        use StageKind::*;
        match self {
            Task | Mesh | Compute => true,
            Vertex | TessellationControl | TessellationEvaluation | Geometry | Fragment => false,
            RayGeneration | Intersection | AnyHit | ClosestHit | Miss | Callable => false,
        }
    }

    /// Whether it belongs to a ray tracing pipeline.
    pub fn traces_rays(self) -> bool {
        use StageKind::*;
        match self {
            RayGeneration | Intersection | AnyHit | ClosestHit | Miss | Callable => true,
            Vertex | TessellationControl | TessellationEvaluation | Geometry | Fragment => false,
            Task | Mesh | Compute => false,
        }
    }
}

/// Messages name a stage as Vulkan does.
impl fmt::Debug for StageKind {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.flag().fmt(formatter)
    }
}
