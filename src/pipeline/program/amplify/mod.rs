//! The generated functions of the stages that turn one primitive into many: tessellation and geometry.

mod control;
mod evaluation;
mod geometry;
mod primitives;
mod records;

pub use control::ControlProgram;
pub use evaluation::{EvaluationProgram, Patch};
pub use geometry::GeometryProgram;
pub use primitives::Primitives;

use spirv::ExecutionMode;

use super::mesh;
use crate::jit::Tier;
use crate::pipeline::{GraphicsStages, Stage};
use crate::raster::tessellator::{Domain, Mode, Spacing};
use crate::raster::{PrimitiveKind, VertexLayout};
use crate::shader::StageKind;
use crate::shader::interface::{PrimitiveInfo, SlotSet, slot};
use records::PatchLayout;

/// `maxTessellationPatchSize`.
const MAX_PATCH_SIZE: u32 = 32;

/// The stages before the rasterizer.
#[derive(Clone, Copy)]
pub struct StageChain<'a> {
    vertex: &'a Stage,
    tessellation: Option<[&'a Stage; 2]>,
    geometry: Option<&'a Stage>,
}

pub struct TessellationPrograms {
    pub control: ControlProgram,
    /// As if the domain's origin were at the lower left.
    pub mode: Mode,
    pub evaluation: EvaluationProgram,
}

pub struct AmplifyingPrograms {
    pub tessellation: Option<TessellationPrograms>,
    pub geometry: Option<GeometryProgram>,
}

impl<'a> StageChain<'a> {
    /// `vertex` may be a mesh shader, which no stage follows.
    pub fn new(vertex: &'a Stage, stages: &'a GraphicsStages) -> Self {
        if vertex.info.stage == StageKind::Mesh {
            return Self { vertex, tessellation: None, geometry: None };
        }
        let tessellation =
            stages.tessellation_control.as_deref().zip(stages.tessellation_evaluation.as_deref());
        Self { vertex, tessellation: tessellation.map(Into::into), geometry: stages.geometry.as_deref() }
    }

    /// The stage whose outputs are captured and rasterized.
    pub fn last(&self) -> &'a Stage {
        self.geometry.or(self.tessellation.map(|[_, evaluation]| evaluation)).unwrap_or(self.vertex)
    }

    /// What reaches the rasterizer, unless that is the draw's own primitives.
    pub fn output_kind(&self) -> Option<PrimitiveKind> {
        if self.vertex.info.stage == StageKind::Mesh {
            return Some(self.vertex.output_kind());
        }
        self.geometry
            .map(|stage| stage.output_kind())
            .or_else(|| Some(tessellation_mode(self.tessellation?).kind()))
    }

    /// Roughly how many primitives one of the draw's becomes. `None` if the vertex stage is the last.
    pub fn amplification(&self) -> Option<u32> {
        /// Levels are not known in advance. This many keeps even the finest patches of one job within bounds.
        const PER_PATCH: u32 = 256;
        let factors = [self.tessellation.map(|_| PER_PATCH), self.geometry.map(geometry::most_vertices)];
        factors.into_iter().flatten().map(|factor| factor.max(1)).reduce(|first, second| first * second)
    }

    /// The records that leave the last stage, if the fragment shader has `read` these slots.
    pub fn output_layout(&self, read: SlotSet) -> VertexLayout {
        let last = self.last();
        if last.info.stage == StageKind::Mesh {
            return mesh::output_layout(last, read);
        }
        let read = read | SlotSet::range(slot::POINT_SIZE..slot::VERTEX_COUNT);
        let captured = last.info.transform_feedback.iter().map(|output| output.slot).collect();
        let written = match (self.tessellation, self.geometry) {
            (Some(_), None) => last.outputs | patch_id(),
            _ => last.outputs,
        };
        VertexLayout::new(written & (read | captured))
    }

    /// The records that leave the vertex shader.
    pub fn vertex_layout(&self, output: VertexLayout) -> VertexLayout {
        let next = self.tessellation.map(|[control, _]| control).or(self.geometry);
        next.map_or(output, |next| VertexLayout::new(next.inputs_read))
    }

    /// The stages after the vertex shader become hot together, when any one does.
    pub fn tier(&self) -> Tier {
        let mut stages = self.tessellation.into_iter().flatten().chain(self.geometry);
        if stages.any(|stage| stage.heat.tier() == Tier::Hot) { Tier::Hot } else { Tier::First }
    }

    pub fn compile(&self, output: VertexLayout, tier: Tier) -> AmplifyingPrograms {
        let shaded = self.vertex_layout(output);
        let evaluated = self.geometry.map_or(output, |next| VertexLayout::new(next.inputs_read | patch_id()));
        let tessellation = self.tessellation.map(|stages @ [control, evaluation]| {
            let size = either(stages, |info| info.output_vertices).unwrap_or(1).clamp(1, MAX_PATCH_SIZE);
            let patch = PatchLayout::new(control.outputs, size);
            let mode = tessellation_mode(stages);
            TessellationPrograms {
                control: ControlProgram::new(control, shaded, patch, tier),
                mode,
                evaluation: EvaluationProgram::new(evaluation, patch, mode.domain, evaluated, tier),
            }
        });
        let input = if tessellation.is_some() { evaluated } else { shaded };
        let geometry = self.geometry.map(|stage| GeometryProgram::new(stage, input, output, tier));
        AmplifyingPrograms { tessellation, geometry }
    }
}

/// Each evaluated vertex carries its patch's ID, so that the primitives of many patches can travel together.
fn patch_id() -> SlotSet {
    SlotSet::from_iter([slot::PRIMITIVE_ID])
}

/// An execution mode that either tessellation stage may declare.
fn either<T>(stages: [&Stage; 2], mode: impl Fn(&PrimitiveInfo) -> Option<T>) -> Option<T> {
    stages.iter().find_map(|stage| mode(&stage.info.primitive))
}

fn tessellation_mode([control, evaluation]: [&Stage; 2]) -> Mode {
    let stages = [evaluation, control];
    Mode {
        domain: match either(stages, |info| info.input) {
            Some(ExecutionMode::Quads) => Domain::Quads,
            Some(ExecutionMode::Isolines) => Domain::Isolines,
            _ => Domain::Triangles,
        },
        spacing: match either(stages, |info| info.spacing) {
            Some(ExecutionMode::SpacingFractionalEven) => Spacing::FractionalEven,
            Some(ExecutionMode::SpacingFractionalOdd) => Spacing::FractionalOdd,
            _ => Spacing::Equal,
        },
        clockwise: either(stages, |info| info.vertex_order) == Some(ExecutionMode::VertexOrderCw),
        points: stages.iter().any(|stage| stage.info.primitive.point_mode),
    }
}
