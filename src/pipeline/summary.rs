//! All that a draw or dispatch must know of a shader whose code it has. Caches save it beside that code.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};
use spirv::ExecutionMode as Mode;

use crate::config;
use crate::jit::{checked_contents, with_checksum};
use crate::raster::PrimitiveKind;
use crate::resource::PipelineLayout;
use crate::routine::Sites;
use crate::shader::interface::SlotSet;
use crate::shader::ir::{BuiltIn, FragmentBuiltIn, Function, ImageArgs, Intrinsic, Op, SlotRange};
use crate::shader::{ShaderInfo, StageKind, estimate};

#[derive(Serialize, Deserialize)]
pub struct Summary {
    pub info: ShaderInfo,
    pub lanes: u32,
    /// A guess at the instructions that one invocation runs, for sharing out work. Never zero.
    pub estimated_cost: u64,
    /// The same with each loop run once.
    pub estimated_size: u64,
    /// Of a shader with workgroups. Zero for the others.
    pub estimated_accesses: u64,
    pub inputs_read: SlotSet,
    pub outputs: SlotSet,
    pub reads_full_coverage: bool,
    pub sites: Sites,
    pub written_images: BTreeSet<WrittenImage>,
}

/// Descriptors of storage images that a shader may write to.
#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct WrittenImage {
    pub set: u32,
    pub binding: u32,
    /// `None` if the shader computes it.
    element: Option<u32>,
}

impl WrittenImage {
    pub fn elements(&self) -> RangeInclusive<u32> {
        self.element.map_or(0..=u32::MAX, |element| element..=element)
    }
}

impl Summary {
    pub(super) fn of(function: &Function, info: ShaderInfo, layout: &PipelineLayout) -> Self {
        let (inputs_read, reads_full_coverage) = inputs_read(function);
        Self {
            lanes: function.lanes,
            estimated_cost: estimate::instructions(function).max(1),
            estimated_size: estimate::size(function),
            estimated_accesses: if info.stage.has_workgroups() { estimate::accesses(function) } else { 0 },
            inputs_read,
            outputs: info.outputs.iter().copied().collect(),
            reads_full_coverage,
            sites: Sites::of(function, layout),
            written_images: written_images(function),
            info,
        }
    }

    /// What a geometry or mesh shader emits. One that fails to say emits points.
    pub fn output_kind(&self) -> PrimitiveKind {
        match self.info.primitive.output {
            Some(Mode::OutputPoints) | None => PrimitiveKind::Point,
            Some(Mode::OutputLineStrip | Mode::OutputLinesEXT) => PrimitiveKind::Line,
            Some(Mode::OutputTriangleStrip | Mode::OutputTrianglesEXT) => PrimitiveKind::Triangle,
            Some(other) => unreachable!("{other:?} is not an output primitive"),
        }
    }

    /// A checksum ties the bytes to their stage.
    pub(super) fn to_bytes(&self, stage_hash: u128) -> Vec<u8> {
        with_checksum(&postcard::to_stdvec(self).expect("every field can be written"), stage_hash as u64)
    }

    /// `None` if the bytes are damaged, or if checks are on, whose texts are not saved.
    pub(super) fn from_bytes(bytes: &[u8], kind: StageKind, stage_hash: u128) -> Option<Self> {
        let contents =
            checked_contents(bytes, stage_hash as u64).filter(|_| config::get().check.is_none())?;
        postcard::from_bytes(contents).ok().filter(|summary: &Self| summary.info.stage == kind)
    }
}

fn written_images(function: &Function) -> BTreeSet<WrittenImage> {
    let mut written = BTreeSet::new();
    function.for_each_inst(|inst| {
        if let Op::Intrinsic(Intrinsic::Image(op)) = inst.op
            && op.kind.writes()
        {
            let index = ImageArgs::unpack(op.layout, &inst.args).image_index;
            let element = index.map_or(Some(0), |index| function.constant_bits(index)).map(|it| it as u32);
            written.insert(WrittenImage { set: op.image.set, binding: op.image.binding, element });
        }
    });
    written
}

/// The input slots that a shader reads, and whether it reads `FullyCoveredEXT`.
fn inputs_read(function: &Function) -> (SlotSet, bool) {
    let (mut slots, mut full_coverage) = (SlotSet::default(), false);
    function.for_each_inst(|inst| {
        let (range, slot) = match inst.op {
            Op::Intrinsic(Intrinsic::LoadInput(range)) => (range, inst.args[1]),
            Op::Intrinsic(
                Intrinsic::InterpolateAtCentroid(range)
                | Intrinsic::InterpolateAtSample(range)
                | Intrinsic::InterpolateAtOffset(range),
            ) => (range, inst.args[0]),
            op => {
                return full_coverage |= op
                    == Op::Intrinsic(Intrinsic::BuiltIn(BuiltIn::Fragment(FragmentBuiltIn::FullyCovered)));
            }
        };
        let read =
            function.constant_bits(slot).map_or(range, |slot| SlotRange { first: slot as u16, count: 1 });
        slots = slots | SlotSet::range(read.first..read.first.saturating_add(read.count));
    });
    (slots, full_coverage)
}
