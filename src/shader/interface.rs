//! A translated shader, and what the rest of the driver must know about it.

use super::StageKind;
use super::ir::Function;
pub use super::slot_set::SlotSet;
use serde::{Deserialize, Serialize};

/// Inputs and outputs live in one flat space of 32-bit slots. A 64-bit number takes two, low half first;
/// a 16-bit one is widened.
pub mod slot {
    /// User variables lie below this, at `4 * location + component`.
    pub const USER_COUNT: u16 = 128;
    pub const POSITION: u16 = 128;
    pub const POINT_SIZE: u16 = 132;
    pub const LAYER: u16 = 133;
    pub const VIEWPORT_INDEX: u16 = 134;
    /// As a geometry or mesh shader's output, and a fragment shader's input. Other stages read it as a built-in.
    pub const PRIMITIVE_ID: u16 = 135;
    pub const PRIMITIVE_SHADING_RATE: u16 = 136;
    pub const CLIP_DISTANCE: u16 = 137;
    pub const CULL_DISTANCE: u16 = 145;
    /// The slots that belong to a vertex lie below this.
    pub const VERTEX_COUNT: u16 = 153;
    pub const FRAG_DEPTH: u16 = 153;
    /// As an output. The input is a built-in.
    pub const SAMPLE_MASK: u16 = 154;
    pub const STENCIL_REFERENCE: u16 = 155;
    /// The colour output with index 1.
    pub const SECOND_SOURCE: u16 = 156;
    /// A fragment shader's inputs, which share their numbers with the outputs above.
    pub const BARYCENTRICS: u16 = 153;
    pub const LINEAR_BARYCENTRICS: u16 = 156;
    /// A mesh shader's outputs, which share their numbers too.
    pub const PRIMITIVE_INDICES: u16 = VERTEX_COUNT;
    pub const CULL_PRIMITIVE: u16 = PRIMITIVE_INDICES + 3;
    /// Per-patch user variables, at `PATCH + 4 * location + component`.
    pub const PATCH: u16 = 160;
    pub const TESS_LEVEL_OUTER: u16 = 288;
    pub const TESS_LEVEL_INNER: u16 = 292;
    pub const COUNT: u16 = 294;
}

#[derive(Clone, Debug)]
pub struct Shader {
    pub function: Function,
    pub info: ShaderInfo,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct ShaderInfo {
    pub stage: StageKind,
    /// Every declared input slot, in ascending order.
    pub inputs: Vec<Input>,
    /// Every declared output slot, in ascending order. Built-ins count only if the shader writes them.
    pub outputs: Vec<u16>,
    pub transform_feedback: Vec<CapturedOutput>,
    /// Whether it stores to buffers or images.
    pub writes_memory: bool,
    pub uses_subgroups: bool,
    /// What each `Intrinsic::Report` is about.
    #[serde(skip)]
    pub checks: Vec<CheckSite>,
    pub compute: ComputeInfo,
    pub fragment: FragmentInfo,
    pub primitive: PrimitiveInfo,
    pub ray: RayInfo,
    pub mesh: MeshInfo,
}

/// An access whose bounds are checked, in words.
#[derive(Clone, Debug)]
pub struct CheckSite {
    /// What its index counts.
    pub unit: &'static str,
    pub target: String,
    pub place: String,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Input {
    pub slot: u16,
    pub interpolation: Interpolation,
    pub position: InterpolationPosition,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Interpolation {
    Perspective,
    Linear,
    Flat,
    /// Read from the vertex that the shader names.
    PerVertex,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum InterpolationPosition {
    Center,
    Centroid,
    Sample,
}

/// One slot that transform feedback writes. `offset` and `stride` are in bytes.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct CapturedOutput {
    pub slot: u16,
    pub stream: u8,
    pub buffer: u8,
    pub offset: u32,
    pub stride: u32,
}

/// Of task and mesh shaders too.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct ComputeInfo {
    pub local_size: [u32; 3],
    pub shared_bytes: u32,
    pub zero_shared: bool,
    /// Whether each four lanes are a 2x2 square of the workgroup, for derivatives.
    pub in_quads: bool,
}

impl ComputeInfo {
    pub fn invocations(&self) -> u32 {
        self.local_size.iter().product()
    }
}

/// `maxMeshOutputVertices` and `maxMeshOutputPrimitives`.
pub const MAX_MESH_OUTPUTS: u32 = 256;

/// Of task and mesh shaders.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct MeshInfo {
    pub max_vertices: u32,
    pub max_primitives: u32,
    /// The outputs that belong to a primitive, not to a vertex.
    pub per_primitive: SlotSet,
    /// The outputs that the shader reads back.
    pub outputs_read: SlotSet,
    pub payload_bytes: u32,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct FragmentInfo {
    pub early_tests: bool,
    pub post_depth_coverage: bool,
    /// Whether it can kill or demote.
    pub discards: bool,
    /// Whether it uses `SampleId`, `SamplePosition` or a `Sample` input.
    pub per_sample: bool,
    /// Whether it uses one of the first two.
    pub names_sample: bool,
    pub reads_attachments: bool,
    /// Whether the alpha of its output at location 0 and index 0 is an integer.
    pub has_integer_alpha: bool,
}

/// What a stage of a ray tracing pipeline exchanges with the others.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct RayInfo {
    /// What it reads of its hit.
    pub details: super::ir::ray::Details,
    /// Of its largest payload or callable data, incoming or outgoing.
    pub data_words: u32,
    pub attribute_words: u32,
}

/// The execution modes of tessellation, geometry and mesh shaders.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct PrimitiveInfo {
    /// `Triangles`, `Quads`, `Isolines` or one of the `Input*` modes.
    #[serde(with = "mode_number")]
    pub input: Option<spirv::ExecutionMode>,
    /// `OutputPoints`, or one of the modes for lines or triangles.
    #[serde(with = "mode_number")]
    pub output: Option<spirv::ExecutionMode>,
    #[serde(with = "mode_number")]
    pub spacing: Option<spirv::ExecutionMode>,
    #[serde(with = "mode_number")]
    pub vertex_order: Option<spirv::ExecutionMode>,
    pub point_mode: bool,
    pub output_vertices: Option<u32>,
    pub invocations: u32,
}

mod mode_number {
    use serde::{Deserialize, Deserializer, Serialize, Serializer};
    use spirv::ExecutionMode;

    pub fn serialize<S: Serializer>(mode: &Option<ExecutionMode>, serializer: S) -> Result<S::Ok, S::Error> {
        mode.map(|mode| mode as u32).serialize(serializer)
    }

    pub fn deserialize<'a, D: Deserializer<'a>>(deserializer: D) -> Result<Option<ExecutionMode>, D::Error> {
        Ok(Option::deserialize(deserializer)?.and_then(ExecutionMode::from_u32))
    }
}
