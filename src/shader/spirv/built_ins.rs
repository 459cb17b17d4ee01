//! Which stage has which built-in inputs, of those that have no slot.

use super::error::{Result, bail, ensure};
use super::translator::Translator;
use crate::shader::StageKind as Stage;
use crate::shader::ir::{
    BuiltIn, ComputeBuiltIn as Compute, ControlBuiltIn as Control, EvaluationBuiltIn as Evaluation,
    FragmentBuiltIn as Fragment, GeometryBuiltIn as Geometry, Intrinsic, MeshBuiltIn as Mesh, Type, Value,
    VertexBuiltIn as Vertex,
};
use spirv::BuiltIn as Name;

impl Translator<'_> {
    pub fn built_in(&mut self, name: Name, component: u8) -> Result<Value> {
        let (b, stage) = (self.b, self.info.stage);
        if let Some(value) = self.subgroup_built_in(name, component) {
            return Ok(value);
        }
        match name {
            Name::HelperInvocation => return Ok(b.select(self.is_helper()?, 1, 0)),
            // A device group has one device.
            Name::DeviceIndex => return Ok(b.value(0)),
            // The first word has every sample.
            Name::SampleMask if stage == Stage::Fragment && component > 0 => return Ok(b.value(0)),
            _ => {}
        }
        let Some((built_in, components)) = of_stage(stage, name, component) else {
            bail!("the built-in {name:?} is not supported in the stage {stage:?}");
        };
        ensure!(component < components, "the built-in {name:?} has too many components");
        Ok(self.intrinsic(Intrinsic::BuiltIn(built_in), &[], &[Type::I32])[0])
    }
}

/// Also gives how many components it has.
fn of_stage(stage: Stage, name: Name, axis: u8) -> Option<(BuiltIn, u8)> {
    use BuiltIn as In;
    if let Some((built_in, components)) = of_workgroup(name, axis).filter(|_| stage.has_workgroups()) {
        return Some((In::Compute(built_in), components));
    }
    Some(match (stage, name) {
        (Stage::Task | Stage::Mesh, Name::DrawIndex) => (In::Mesh(Mesh::DrawIndex), 1),
        (Stage::Compute | Stage::Task, _) => return None,
        _ if stage.traces_rays() => return None,
        (_, Name::ViewIndex) => (In::ViewIndex, 1),
        (Stage::Vertex, Name::VertexIndex) => (In::Vertex(Vertex::VertexIndex), 1),
        (Stage::Vertex, Name::InstanceIndex) => (In::Vertex(Vertex::InstanceIndex), 1),
        (Stage::Vertex, Name::BaseVertex) => (In::Vertex(Vertex::BaseVertex), 1),
        (Stage::Vertex, Name::BaseInstance) => (In::Vertex(Vertex::BaseInstance), 1),
        (Stage::Vertex, Name::DrawIndex) => (In::Vertex(Vertex::DrawIndex), 1),
        (Stage::TessellationControl, Name::InvocationId) => (In::Control(Control::InvocationId), 1),
        (Stage::TessellationControl, Name::PrimitiveId) => (In::Control(Control::PrimitiveId), 1),
        (Stage::TessellationControl, Name::PatchVertices) => (In::Control(Control::PatchVertices), 1),
        (Stage::TessellationEvaluation, Name::TessCoord) => (In::Evaluation(Evaluation::TessCoord(axis)), 3),
        (Stage::TessellationEvaluation, Name::PrimitiveId) => (In::Evaluation(Evaluation::PrimitiveId), 1),
        (Stage::TessellationEvaluation, Name::PatchVertices) => {
            (In::Evaluation(Evaluation::PatchVertices), 1)
        }
        (Stage::Geometry, Name::InvocationId) => (In::Geometry(Geometry::InvocationId), 1),
        (Stage::Geometry, Name::PrimitiveId) => (In::Geometry(Geometry::PrimitiveId), 1),
        (Stage::Fragment, Name::FragCoord) => (In::Fragment(Fragment::FragCoord(axis)), 4),
        (Stage::Fragment, Name::PointCoord) => (In::Fragment(Fragment::PointCoord(axis)), 2),
        (Stage::Fragment, Name::FrontFacing) => (In::Fragment(Fragment::FrontFacing), 1),
        (Stage::Fragment, Name::SampleId) => (In::Fragment(Fragment::SampleId), 1),
        (Stage::Fragment, Name::SamplePosition) => (In::Fragment(Fragment::SamplePosition(axis)), 2),
        (Stage::Fragment, Name::SampleMask) => (In::Fragment(Fragment::SampleMask), 1),
        (Stage::Fragment, Name::FullyCoveredEXT) => (In::Fragment(Fragment::FullyCovered), 1),
        (Stage::Fragment, Name::ShadingRateKHR) => (In::Fragment(Fragment::ShadingRate), 1),
        // `FragmentSizeNV` and `InvocationsPerPixelNV` have the numbers of these.
        (Stage::Fragment, Name::FragSizeEXT) => (In::Fragment(Fragment::FragmentSize(axis)), 2),
        (Stage::Fragment, Name::FragInvocationCountEXT) => (In::Fragment(Fragment::InvocationsPerPixel), 1),
        _ => return None,
    })
}

fn of_workgroup(name: Name, axis: u8) -> Option<(Compute, u8)> {
    Some(match name {
        Name::NumWorkgroups => (Compute::NumWorkgroups(axis), 3),
        Name::WorkgroupId => (Compute::WorkgroupId(axis), 3),
        Name::WorkgroupSize => (Compute::WorkgroupSize(axis), 3),
        Name::LocalInvocationId => (Compute::LocalInvocationId(axis), 3),
        Name::GlobalInvocationId => (Compute::GlobalInvocationId(axis), 3),
        Name::LocalInvocationIndex => (Compute::LocalInvocationIndex, 1),
        Name::SubgroupId => (Compute::SubgroupId, 1),
        Name::NumSubgroups => (Compute::NumSubgroups, 1),
        _ => return None,
    })
}
