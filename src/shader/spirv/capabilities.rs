//! The capabilities that the device's features and extensions allow, by the specification's table of them.

use super::error::{Result, ensure};
use spirv::Capability::{self, *};

#[rustfmt::skip]
const SUPPORTED: &[Capability] = &[
    // Stages and their interfaces.
    Matrix, Shader, Geometry, Tessellation, TessellationPointSize, GeometryPointSize, GeometryStreams,
    TransformFeedback, ClipDistance, CullDistance, DrawParameters, DeviceGroup, MultiView, MultiViewport,
    ShaderViewportIndex, ShaderLayer, ShaderViewportIndexLayerEXT, MeshShadingEXT,
    // Fragments.
    DerivativeControl, InterpolationFunction, SampleRateShading, SampleMaskPostDepthCoverage, StencilExportEXT,
    FragmentFullyCoveredEXT, FragmentBarycentricKHR, DemoteToHelperInvocation, FragmentShaderSampleInterlockEXT,
    FragmentShaderPixelInterlockEXT, FragmentShaderShadingRateInterlockEXT, FragmentShadingRateKHR,
    Capability::ShadingRateNV,
    // Numbers.
    Int8, Int16, Int64, Float16, Float64, DenormPreserve, SignedZeroInfNanPreserve, RoundingModeRTE, FloatControls2,
    DotProduct, DotProductInputAll, DotProductInput4x8Bit, DotProductInput4x8BitPacked, ExpectAssumeKHR,
    ReplicatedCompositesEXT, DenormFlushToZero, CooperativeMatrixKHR, ShaderClockKHR,
    // Memory.
    StorageBuffer8BitAccess, UniformAndStorageBuffer8BitAccess, StoragePushConstant8, StorageBuffer16BitAccess,
    UniformAndStorageBuffer16BitAccess, StoragePushConstant16, StorageInputOutput16, VariablePointers,
    VariablePointersStorageBuffer, PhysicalStorageBufferAddresses, VulkanMemoryModel, VulkanMemoryModelDeviceScope,
    WorkgroupMemoryExplicitLayoutKHR, WorkgroupMemoryExplicitLayout8BitAccessKHR,
    WorkgroupMemoryExplicitLayout16BitAccessKHR, Int64Atomics, AtomicFloat32AddEXT, AtomicFloat64AddEXT,
    AtomicFloat32MinMaxEXT, AtomicFloat64MinMaxEXT, UntypedPointersKHR,
    // Images.
    InputAttachment, Sampled1D, Image1D, SampledBuffer, ImageBuffer, SampledCubeArray, ImageCubeArray, ImageMSArray,
    ImageQuery, ImageGatherExtended, MinLod, StorageImageMultisample, StorageImageExtendedFormats,
    StorageImageReadWithoutFormat, StorageImageWriteWithoutFormat, Int64ImageEXT, SparseResidency,
    // Arrays of descriptors.
    RuntimeDescriptorArray, ShaderNonUniform, UniformBufferArrayDynamicIndexing, StorageBufferArrayDynamicIndexing,
    SampledImageArrayDynamicIndexing, StorageImageArrayDynamicIndexing, InputAttachmentArrayDynamicIndexing,
    UniformTexelBufferArrayDynamicIndexing, StorageTexelBufferArrayDynamicIndexing,
    UniformBufferArrayNonUniformIndexing, StorageBufferArrayNonUniformIndexing, SampledImageArrayNonUniformIndexing,
    StorageImageArrayNonUniformIndexing, InputAttachmentArrayNonUniformIndexing,
    UniformTexelBufferArrayNonUniformIndexing, StorageTexelBufferArrayNonUniformIndexing, DescriptorHeapEXT,
    // Rays.
    RayQueryKHR, RayTracingKHR, RayTraversalPrimitiveCullingKHR, RayCullMaskKHR, RayQueryPositionFetchKHR,
    RayTracingPositionFetchKHR,
    // Subgroups and quads.
    GroupNonUniform, GroupNonUniformVote, GroupNonUniformArithmetic, GroupNonUniformBallot, GroupNonUniformShuffle,
    GroupNonUniformShuffleRelative, GroupNonUniformClustered, GroupNonUniformQuad, GroupNonUniformRotateKHR,
    SubgroupBallotKHR, SubgroupVoteKHR, QuadControlKHR, ComputeDerivativeGroupQuadsKHR,
    ComputeDerivativeGroupLinearKHR,
];

pub fn require(capability: Capability) -> Result<()> {
    ensure!(SUPPORTED.contains(&capability), "the capability {capability:?} is not supported");
    Ok(())
}
