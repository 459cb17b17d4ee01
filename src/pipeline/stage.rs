//! One shader, ready to be compiled for whatever state it meets.

use std::fmt;
use std::hash::Hash;
use std::ops::Deref;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, LazyLock, OnceLock};

use super::StageSource;
use super::archive::hash_of;
use super::heap_trim::TrimGuard;
use super::heat::Heat;
use super::source::OPTIMIZE_BYTES;
use super::summary::Summary;
use super::variants::{VariantStore, Variants};
use crate::config::{Mutex, heap};
use crate::jit::{self, Code, Tier};
use crate::resource::{Buffer, PipelineLayout, holes};
use crate::routine::{SiteKeys, avoid_holes};
use crate::shader::ir::Function;
use crate::shader::pass;
use crate::shader::spirv::ShaderError;

/// The subgroup size of every stage that does not require another.
pub const SUBGROUP_SIZE: u32 = 8;
/// The sizes that a compute, task or mesh stage may require.
pub const SUBGROUP_SIZES: [u32; 4] = [4, 8, 16, 32];

/// The most heap that all of a compile takes for each value of a function.
const COMPILE_BYTES: usize = 8 << 10;

pub struct Stage {
    summary: Summary,
    /// A stage from a cache is translated only if a variant is missing.
    function: LazyLock<Function, Box<dyn FnOnce() -> Function + Send>>,
    /// The same, for a process with partially resident buffers.
    function_avoiding_holes: OnceLock<Function>,
    pub layout: Arc<PipelineLayout>,
    pub hash: u128,
    /// Which of the shader's checks have failed and been reported.
    pub reported: Box<[AtomicBool]>,
    pub names: Mutex<Names>,
    pub(super) variants: Arc<Variants>,
    pub heat: Arc<Heat>,
    _trim_guard: TrimGuard,
}

/// What the application calls a stage, for messages.
pub struct Names {
    /// Its module's name, or else its entry point's unless that is `main`.
    pub own: Option<String>,
    /// That of its pipeline or shader object.
    pub owner: Option<String>,
}

impl Deref for Stage {
    type Target = Summary;

    fn deref(&self) -> &Summary {
        &self.summary
    }
}

impl Stage {
    pub fn new(
        source: &StageSource,
        layout: Arc<PipelineLayout>,
        cache: Option<&dyn VariantStore>,
    ) -> Result<Self, ShaderError> {
        let hash = source.hash_with(&layout);
        let restored = cache.and_then(|cache| Self::restore(source, &layout, hash, cache.find(hash)?));
        if let Some(stage) = restored {
            return Ok(stage);
        }
        let (summary, function) = source.translate(&layout, |shader| {
            (Summary::of(&shader.function, shader.info, &layout), shader.function)
        })?;
        let variants = cache.map(|cache| cache.find_or_add(hash)).unwrap_or_default();
        let stage = Self::from_parts(source, layout, hash, summary, Box::new(|| function), variants);
        if cache.is_some() {
            stage.save_summary();
        }
        Ok(stage)
    }

    /// The stage with this `hash`, whose code was saved as `variants`.
    pub(super) fn from_saved(
        source: &StageSource,
        layout: Arc<PipelineLayout>,
        hash: u128,
        variants: Arc<Variants>,
    ) -> Result<Self, ShaderError> {
        match Self::restore(source, &layout, hash, variants.clone()) {
            Some(stage) => Ok(stage),
            None => Ok(Self { variants, ..Self::new(source, layout, None)? }),
        }
    }

    /// Reads no SPIR-V. `None` if `variants` has no summary that can be used.
    fn restore(
        source: &StageSource,
        layout: &Arc<PipelineLayout>,
        hash: u128,
        variants: Arc<Variants>,
    ) -> Option<Self> {
        let summary = Summary::from_bytes(&variants.summary.lock(), source.kind, hash)?;
        let (kept, kept_layout) = (source.clone(), layout.clone());
        let translate =
            move || kept.translate(&kept_layout, |shader| shader.function).expect("it was read before");
        Some(Self::from_parts(source, layout.clone(), hash, summary, Box::new(translate), variants))
    }

    fn from_parts(
        source: &StageSource,
        layout: Arc<PipelineLayout>,
        hash: u128,
        summary: Summary,
        function: Box<dyn FnOnce() -> Function + Send>,
        variants: Arc<Variants>,
    ) -> Self {
        Self {
            reported: summary.info.checks.iter().map(|_| AtomicBool::new(false)).collect(),
            heat: Arc::new(Heat::new(&summary)),
            summary,
            function: LazyLock::new(function),
            function_avoiding_holes: OnceLock::new(),
            layout,
            hash,
            variants,
            names: Mutex::new(Names {
                own: (source.entry != "main").then(|| source.entry.clone()),
                owner: None,
            }),
            _trim_guard: TrimGuard::new(),
        }
    }

    /// Puts the summary beside the code, to be saved with it.
    pub(super) fn save_summary(&self) {
        *self.variants.summary.lock() = self.summary.to_bytes(self.hash);
    }

    /// Tells its checks from those of the other shaders of a command. Only ray tracing has several of one stage.
    pub fn check_tag(&self) -> u32 {
        if self.info.stage.traces_rays() { self.hash as u32 } else { self.info.stage.flag().as_raw() }
    }

    pub fn function(&self) -> &Function {
        match self.avoids_holes() {
            true => self.function_avoiding_holes.get_or_init(|| avoid_holes(&self.function)),
            false => &self.function,
        }
    }

    /// It never turns false again, and code that avoids holes needlessly is still right.
    fn avoids_holes(&self) -> bool {
        self.info.writes_memory && holes::shaders_must_ask()
    }

    /// What the process's buffers ask of code: that loads stop at a buffer's end, that they run only where the shader
    /// has them, and that writes avoid holes.
    fn precautions(&self) -> [bool; 3] {
        let pins_loads = Buffer::any_addressed_is_imported() && self.layout.has_raw_descriptors();
        [Buffer::any_is_unpadded(), pins_loads, self.avoids_holes()]
    }

    /// The code for `key`, which with the tier must determine all that `build` uses apart from this stage.
    pub fn variant(&self, key: &impl Hash, tier: Tier, build: impl FnOnce() -> Function) -> Arc<Code> {
        let precautions @ [splits_loads, pins_loads, _] = self.precautions();
        self.variants.get_or_compile(hash_of(&(key, tier, precautions)), || {
            heap::require(self.function.values.len() * OPTIMIZE_BYTES);
            let function = Function { name: format!("{self:?}"), ..build() };
            heap::require(function.values.len() * COMPILE_BYTES);
            let function = if pins_loads { pass::pin_loads(&function) } else { function };
            jit::compile(if splits_loads { pass::split_loads(&function) } else { function }, tier)
        })
    }

    pub fn has_hot_variant(&self, key: &impl Hash) -> bool {
        self.variants.contains(hash_of(&(key, Tier::Hot, self.precautions())))
    }

    /// As [`Self::variant`], in the hot tier once the stage has run enough to repay that, counting these
    /// `invocations`. Then the images and samplers in `sites` are inlined, and the caller's `tuning` applies. Until
    /// then, `build` gets the default of each.
    pub fn tiered_variant<T: Copy + Default + Hash>(
        &self,
        key: &impl Hash,
        specialized @ (sites, _): (&SiteKeys, T),
        invocations: u64,
        build: impl FnOnce(&SiteKeys, T) -> Function,
    ) -> (Arc<Code>, Tier) {
        let pay = || {
            self.heat.add_invocations(invocations);
            self.heat.pay()
        };
        let general = (&SiteKeys::default(), T::default());
        let (chosen @ (sites, tuning), tier) = if self.has_hot_variant(&(key, specialized)) || pay() {
            (specialized, Tier::Hot)
        } else {
            self.variants.views.lock().extend(sites.view_keys());
            (general, Tier::First)
        };
        (self.variant(&(key, chosen), tier, || build(sites, tuning)), tier)
    }
}

impl fmt::Debug for Stage {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{:?} {:08x}", self.info.stage, self.hash as u32)?;
        let Names { own, owner } = &*self.names.lock();
        own.iter().try_for_each(|name| write!(formatter, " {name:?}"))?;
        owner.iter().try_for_each(|name| write!(formatter, " of {name:?}"))
    }
}
