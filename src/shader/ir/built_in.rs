//! The built-in inputs that have no slot. Each stage has its own type, so that its program must answer them all.

/// Booleans are 0 or 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BuiltIn {
    /// In every graphics stage.
    ViewIndex,
    Vertex(VertexBuiltIn),
    Control(ControlBuiltIn),
    Evaluation(EvaluationBuiltIn),
    Geometry(GeometryBuiltIn),
    /// In task shaders too.
    Mesh(MeshBuiltIn),
    Fragment(FragmentBuiltIn),
    /// In every stage with workgroups.
    Compute(ComputeBuiltIn),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum VertexBuiltIn {
    VertexIndex,
    InstanceIndex,
    BaseVertex,
    BaseInstance,
    DrawIndex,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ControlBuiltIn {
    InvocationId,
    PrimitiveId,
    PatchVertices,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum EvaluationBuiltIn {
    TessCoord(u8),
    PrimitiveId,
    PatchVertices,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum GeometryBuiltIn {
    InvocationId,
    PrimitiveId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum MeshBuiltIn {
    DrawIndex,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FragmentBuiltIn {
    FragCoord(u8),
    PointCoord(u8),
    FrontFacing,
    SampleId,
    SamplePosition(u8),
    SampleMask,
    FullyCovered,
    ShadingRate,
    FragmentSize(u8),
    InvocationsPerPixel,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ComputeBuiltIn {
    NumWorkgroups(u8),
    WorkgroupId(u8),
    WorkgroupSize(u8),
    LocalInvocationId(u8),
    GlobalInvocationId(u8),
    LocalInvocationIndex,
    SubgroupId,
    NumSubgroups,
}
