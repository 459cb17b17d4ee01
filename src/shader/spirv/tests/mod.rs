//! Malformed modules, and where variables go. What shaders compute is tested through the Vulkan API.

#[path = "../../../../tests/driver/fuzz/corpus.rs"]
mod corpus;
mod errors;
mod mutation;
#[path = "../../../../tests/driver/harness/newer_spirv.rs"]
mod newer_spirv;
mod variables;

use self::newer_spirv::newer_assembly;
use super::{Options, ShaderError, Specialization, translate};
use crate::shader::{Shader, StageKind};
use ash::vk;

fn translate_main(words: &[u32], stage: vk::ShaderStageFlags) -> Result<Shader, ShaderError> {
    translate(
        words,
        "main",
        StageKind::of(stage).unwrap(),
        &Specialization::new(),
        Options { subgroup_size: 8, lanes: 8, checks: false, uses_heaps: false },
    )
}
