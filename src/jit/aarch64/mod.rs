//! All that generated code has to do with aarch64. NEON's vectors have 128 bits, so Cranelift is the only generator.

mod fused;
mod listing;
#[cfg(test)]
mod tests;
mod vectors;

pub use fused::{fused, prepare};
pub use listing::listing;
pub use vectors::*;

use crate::config::{self, CpuLevel};
use crate::shader::pass::{Features, Lowered};
use cranelift_codegen::settings::Configurable;
use cranelift_codegen::{CompiledCode, isa};

/// Of the 32, Cranelift's shuffles take a fixed pair, and its other sequences up to two temporaries.
pub const CRANELIFT_VECTOR_REGISTERS: usize = 28;

/// Other cores may see plain loads and stores in any order.
pub const ORDERS_ACCESSES: bool = false;

#[derive(Clone, Copy, Debug)]
pub struct Processor {
    pub level: CpuLevel,
}

/// There is none.
#[derive(Clone, Copy)]
pub enum WideGenerator {}

impl WideGenerator {
    pub fn features(self, _lanes: u32) -> Features {
        match self {}
    }

    pub fn generate(self, _: &Lowered) -> (Vec<u8>, usize) {
        match self {}
    }
}

impl Processor {
    pub fn get() -> Self {
        Self { level: config::get().cpu }
    }

    /// Each that makes other code, up to this level.
    #[cfg(test)]
    pub fn up_to(best: CpuLevel) -> Vec<(super::Tier, Self)> {
        let levels = CpuLevel::ALL.into_iter().filter(|&level| level <= best);
        levels.map(|level| (super::Tier::First, Self { level })).collect()
    }

    pub fn has_fma(self) -> bool {
        true
    }

    pub fn register_lanes(self) -> u32 {
        4
    }

    pub fn wide(self, _lanes: u32) -> Option<WideGenerator> {
        None
    }

    pub fn cranelift_isa(self) -> isa::Builder {
        let mut target =
            isa::lookup_by_name("aarch64-unknown-linux-gnu").expect("Cranelift was built for aarch64");
        if self.level >= CpuLevel::Armv8_1 {
            target.enable("has_lse").expect("Cranelift knows this feature");
        }
        target
    }
}

/// The machine code, which needs no changes.
pub fn finish(compiled: &CompiledCode) -> Vec<u8> {
    compiled.code_buffer().to_vec()
}

/// Nothing here is built on first use.
pub fn build_tables() {}
