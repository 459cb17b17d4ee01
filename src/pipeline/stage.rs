//! One shader, ready to be compiled for whatever state it meets.

use std::fmt;
use std::hash::Hash;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, OnceLock};

use ash::vk;
use parking_lot::Mutex;
use smallvec::smallvec;

use super::PipelineCache;
use super::archive::hash_of;
use super::census::Census;
use super::variants::Variants;
use crate::config::{self, heap};
use crate::jit::{self, Code};
use crate::resource::{Buffer, PipelineLayout};
use crate::routine::{SiteKeys, Sites};
use crate::shader::interface::SlotSet;
use crate::shader::ir::{Builder, Function, Intrinsic, Op, SlotRange};
use crate::shader::spirv::{self, Options, ShaderError, Specialization};
use crate::shader::{Shader, estimate, pass};

/// The subgroup size of every stage that does not require another.
pub const SUBGROUP_SIZE: u32 = 8;
/// The sizes that a compute stage may require.
pub const SUBGROUP_SIZES: [u32; 4] = [4, 8, 16, 32];
/// A fragment shader that can tell sees one quad at a time.
const FRAGMENT_LANES: u32 = 4;
/// About how many invocations must run to repay compiling a specialised variant.
const INVOCATIONS_PER_COMPILE: u64 = 1 << 18;

/// Several times what the deepest shader within the limits takes.
const STACK_BYTES: usize = 4 << 20;
/// The most heap that the passes, and that all of a compile, take for each value of a function.
const OPTIMIZE_BYTES: usize = 768;
const COMPILE_BYTES: usize = 8 << 10;

/// All that a stage is made from, but its layout. Every access is bounded, so robustness plays no part.
#[derive(Hash)]
pub struct StageSource {
    pub kind: vk::ShaderStageFlags,
    pub words: Arc<[u32]>,
    pub entry: String,
    pub specialization: Specialization,
    pub subgroup_size: u32,
    pub view_index_from_device_index: bool,
}

impl StageSource {
    /// The whole words in `bytes`, which need not be aligned.
    pub fn words_of(bytes: &[u8]) -> Arc<[u32]> {
        bytes.chunks_exact(4).map(bytemuck::pod_read_unaligned).collect()
    }

    /// Equal for stages that compile to the same code.
    pub fn hash_with(&self, layout: &PipelineLayout) -> u128 {
        hash_of(&(self, layout.hash))
    }
}

pub struct Stage {
    pub shader: Shader,
    pub layout: Arc<PipelineLayout>,
    pub hash: u128,
    /// A guess at the instructions that one invocation runs, for sharing out work. Never zero.
    pub estimated_cost: u64,
    pub has_loop: bool,
    pub inputs_read: SlotSet,
    pub outputs: SlotSet,
    pub reads_full_coverage: bool,
    pub sites: Sites,
    /// Which of the shader's checks have failed and been reported.
    pub reported: Box<[AtomicBool]>,
    pub names: Mutex<Names>,
    pub(super) variants: Arc<Variants>,
    /// The work done in unspecialised code that no compile has been charged to yet.
    credit: AtomicU64,
    reads_stale_lanes: OnceLock<bool>,
    _census: Census,
}

/// What the application calls a stage, for messages.
pub struct Names {
    /// Its module's name, or else its entry point's unless that is `main`.
    pub own: Option<String>,
    /// That of its pipeline or shader object.
    pub owner: Option<String>,
}

impl Stage {
    /// The reader and the passes recurse, and the application's thread may have little stack.
    pub fn new(
        source: &StageSource,
        layout: Arc<PipelineLayout>,
        cache: Option<&PipelineCache>,
    ) -> Result<Self, ShaderError> {
        stacker::grow(STACK_BYTES, || Self::translate(source, layout, cache))
    }

    fn translate(
        source: &StageSource,
        layout: Arc<PipelineLayout>,
        cache: Option<&PipelineCache>,
    ) -> Result<Self, ShaderError> {
        let StageSource { kind, ref words, ref entry, ref specialization, subgroup_size, .. } = *source;
        let lanes = if kind == vk::ShaderStageFlags::FRAGMENT { FRAGMENT_LANES } else { subgroup_size };
        let mut shader = spirv::translate(
            words,
            entry,
            kind,
            specialization,
            Options { subgroup_size, lanes, checks: config::get().check.is_some() },
        )?;
        if source.view_index_from_device_index {
            shader.function = without_view_index(&shader.function);
        }
        heap::require(shader.function.values.len() * OPTIMIZE_BYTES);
        shader.function = pass::optimize(shader.function);
        let hash = source.hash_with(&layout);
        let variants = cache.map(|cache| cache.variants(hash)).unwrap_or_default();
        let (inputs_read, reads_full_coverage) = inputs_read(&shader.function);
        Ok(Self {
            estimated_cost: estimate::instructions(&shader.function).max(1),
            has_loop: estimate::has_loop(&shader.function),
            inputs_read,
            outputs: shader.info.outputs.iter().copied().collect(),
            reads_full_coverage,
            sites: Sites::of(&shader.function, &layout),
            reported: shader.info.checks.iter().map(|_| AtomicBool::new(false)).collect(),
            shader,
            layout,
            hash,
            variants,
            credit: AtomicU64::new(0),
            reads_stale_lanes: OnceLock::new(),
            names: Mutex::new(Names { own: (entry != "main").then(|| entry.clone()), owner: None }),
            _census: Census::enter(),
        })
    }

    /// Whether a fragment shader could tell that another quad runs beside its own.
    pub fn needs_single_quads(&self) -> bool {
        self.shader.info.uses_subgroups
            || *self.reads_stale_lanes.get_or_init(|| pass::reads_stale_lanes(&self.shader.function))
    }

    /// The code for `key`, which must determine all that `build` uses apart from this stage.
    pub fn variant(&self, key: &impl Hash, build: impl FnOnce() -> Function) -> Arc<Code> {
        let splits_loads = Buffer::any_is_unpadded();
        self.variants.get_or_compile(hash_of(&(key, splits_loads)), || {
            heap::require(self.shader.function.values.len() * OPTIMIZE_BYTES);
            let function = Function { name: format!("{self:?}"), ..build() };
            heap::require(function.values.len() * COMPILE_BYTES);
            jit::compile(if splits_loads { pass::split_loads(&function) } else { function })
        })
    }

    /// As [`Self::variant`], specialised once the stage has run enough to repay that, counting these
    /// `invocations`: the images and samplers in `sites` are inlined, and the caller's `tuning` applies. Until then,
    /// `build` gets the default of each. Both give the same bits.
    pub fn tiered_variant<T: Copy + Default + Hash + PartialEq>(
        &self,
        key: &impl Hash,
        specialized @ (sites, _): (&SiteKeys, T),
        invocations: u64,
        build: impl FnOnce(&SiteKeys, T) -> Function,
    ) -> Arc<Code> {
        let pay = || {
            self.credit.fetch_add(invocations, Relaxed);
            self.credit
                .fetch_update(Relaxed, Relaxed, |credit| credit.checked_sub(INVOCATIONS_PER_COMPILE))
                .is_ok()
        };
        let general = (&SiteKeys::default(), T::default());
        let is_compiled =
            || self.variants.contains(hash_of(&((key, specialized), Buffer::any_is_unpadded())));
        let specializes =
            specialized != general && (config::get().debug.specialize || is_compiled() || pay());
        if !specializes {
            self.variants.views.lock().extend(sites.view_keys());
        }
        let chosen @ (sites, tuning) = if specializes { specialized } else { general };
        self.variant(&(key, chosen), || build(sites, tuning))
    }
}

/// Makes every read of `ViewIndex` give the device's index, which is 0.
fn without_view_index(function: &Function) -> Function {
    let b = Builder::new(function.lanes);
    let view_index = Op::Intrinsic(Intrinsic::BuiltIn(::spirv::BuiltIn::ViewIndex, 0));
    b.splice(function, &mut |op, _| (op == view_index).then(|| smallvec![b.value(0)]));
    b.finish()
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
                    op == Op::Intrinsic(Intrinsic::BuiltIn(::spirv::BuiltIn::FullyCoveredEXT, 0));
            }
        };
        let read =
            function.constant_bits(slot).map_or(range, |slot| SlotRange { first: slot as u16, count: 1 });
        slots = slots | SlotSet::range(read.first..read.first.saturating_add(read.count));
    });
    (slots, full_coverage)
}

impl fmt::Debug for Stage {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{:?} {:08x}", self.shader.info.stage, self.hash as u32)?;
        let Names { own, owner } = &*self.names.lock();
        own.iter().try_for_each(|name| write!(formatter, " {name:?}"))?;
        owner.iter().try_for_each(|name| write!(formatter, " of {name:?}"))
    }
}
