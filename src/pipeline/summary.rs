//! All that a draw or dispatch must know of a shader whose code it has. Caches save it beside that code.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use ash::vk;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::config;
use crate::resource::PipelineLayout;
use crate::routine::Sites;
use crate::shader::interface::SlotSet;
use crate::shader::ir::{Function, ImageArgs, ImageOpKind, Intrinsic, Op, SlotRange};
use crate::shader::{ShaderInfo, estimate, pass};

#[derive(Serialize, Deserialize)]
pub struct Summary {
    pub info: ShaderInfo,
    pub lanes: u32,
    /// A guess at the instructions that one invocation runs, for sharing out work. Never zero.
    pub estimated_cost: u64,
    /// Of a compute shader. Zero for the others.
    pub estimated_accesses: u64,
    pub has_loop: bool,
    pub inputs_read: SlotSet,
    pub outputs: SlotSet,
    pub reads_full_coverage: bool,
    /// Whether a fragment shader could tell that another quad runs beside its own.
    pub needs_single_quads: bool,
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
        let is_compute = info.stage == vk::ShaderStageFlags::COMPUTE;
        Self {
            lanes: function.lanes,
            estimated_cost: estimate::instructions(function).max(1),
            estimated_accesses: if is_compute { estimate::accesses(function) } else { 0 },
            has_loop: estimate::has_loop(function),
            inputs_read,
            outputs: info.outputs.iter().copied().collect(),
            reads_full_coverage,
            needs_single_quads: info.stage == vk::ShaderStageFlags::FRAGMENT
                && (info.uses_subgroups || takes_derivatives(function) && pass::reads_stale_lanes(function)),
            sites: Sites::of(function, layout),
            written_images: written_images(function),
            info,
        }
    }

    /// Ends with a checksum that ties it to its stage.
    pub(super) fn to_bytes(&self, stage_hash: u128) -> Vec<u8> {
        let mut bytes = postcard::to_stdvec(self).expect("every field can be written");
        bytes.extend(checksum(&bytes, stage_hash));
        bytes
    }

    /// `None` if the bytes are damaged, or if checks are on, whose texts are not saved.
    pub(super) fn from_bytes(bytes: &[u8], kind: vk::ShaderStageFlags, stage_hash: u128) -> Option<Self> {
        let (contents, &sum) = bytes.split_last_chunk()?;
        (sum == checksum(contents, stage_hash) && config::get().check.is_none()).then_some(())?;
        let mut summary: Self = postcard::from_bytes(contents).ok()?;
        summary.info.stage = kind;
        Some(summary)
    }
}

fn checksum(contents: &[u8], stage_hash: u128) -> [u8; 8] {
    xxh3_64_with_seed(contents, stage_hash as u64).to_le_bytes()
}

/// Spares the other shaders the search for stale lanes, which analyses the whole function.
fn takes_derivatives(function: &Function) -> bool {
    let mut found = false;
    function.for_each_inst(|inst| {
        found |= match inst.op {
            Op::Intrinsic(Intrinsic::Image(op)) => {
                matches!(op.kind, ImageOpKind::Sample | ImageOpKind::QueryLod)
            }
            op => matches!(op, Op::QuadSwizzle(_)),
        }
    });
    found
}

fn written_images(function: &Function) -> BTreeSet<WrittenImage> {
    let mut written = BTreeSet::new();
    function.for_each_inst(|inst| {
        if let Op::Intrinsic(Intrinsic::Image(op)) = inst.op
            && matches!(op.kind, ImageOpKind::Write | ImageOpKind::TexelPointer)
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
                return full_coverage |=
                    op == Op::Intrinsic(Intrinsic::BuiltIn(spirv::BuiltIn::FullyCoveredEXT, 0));
            }
        };
        let read =
            function.constant_bits(slot).map_or(range, |slot| SlotRange { first: slot as u16, count: 1 });
        slots = slots | SlotSet::range(read.first..read.first.saturating_add(read.count));
    });
    (slots, full_coverage)
}
