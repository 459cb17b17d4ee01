//! All that generated code has to do with x86-64.

mod fused;
mod listing;
mod vectors;
mod wide;

pub use fused::{finish, fused, prepare};
pub use listing::listing;
pub use vectors::*;

use crate::config::{self, CpuLevel};
use cranelift_codegen::isa;
use cranelift_codegen::settings::Configurable;
use std::sync::LazyLock;

/// Cranelift has next to no use for AVX-512.
const CRANELIFT_FEATURES: [(CpuLevel, &[&str]); 2] = [
    (CpuLevel::V2, &["has_sse3", "has_ssse3", "has_sse41", "has_sse42", "has_popcnt"]),
    (CpuLevel::V3, &["has_avx", "has_avx2", "has_fma", "has_bmi1", "has_bmi2", "has_lzcnt"]),
];

/// Of the sixteen, one is left for the temporaries that Cranelift's own sequences need.
pub const CRANELIFT_VECTOR_REGISTERS: usize = 15;

/// Every load acquires, and every store releases.
pub const ORDERS_ACCESSES: bool = true;

#[derive(Clone, Copy, Debug)]
pub struct Processor {
    pub level: CpuLevel,
    /// Whether a gather instruction beats a load for each lane. Code runs anywhere either way.
    pub has_fast_gathers: bool,
}

impl Processor {
    pub fn get() -> Self {
        static HAS_FAST_GATHERS: LazyLock<bool> = LazyLock::new(has_fast_gathers);
        Self { level: config::get().cpu, has_fast_gathers: *HAS_FAST_GATHERS }
    }

    /// Each that makes other code, up to this level.
    #[cfg(test)]
    pub fn up_to(best: CpuLevel) -> Vec<(super::Tier, Self)> {
        use {super::Tier::*, CpuLevel::*};
        let all = [
            (First, V2, false),
            (First, V3, false),
            (Hot, V3, false),
            (Hot, V3, true),
            (Hot, V4, false),
            (Hot, V4, true),
        ];
        let runnable = all.into_iter().filter(|&(_, level, _)| level <= best);
        runnable.map(|(tier, level, has_fast_gathers)| (tier, Self { level, has_fast_gathers })).collect()
    }

    pub fn has_fma(self) -> bool {
        self.level >= CpuLevel::V3
    }

    pub fn register_lanes(self) -> u32 {
        match self.level {
            CpuLevel::V2 => 4,
            CpuLevel::V3 => 8,
            CpuLevel::V4 => 16,
        }
    }

    /// The generator for a hot function of this many lanes, unless Cranelift is the only one.
    pub fn wide(self, lanes: u32) -> Option<wide::Generator> {
        // Mask registers have at least eight bits.
        let has_avx512 = self.level == CpuLevel::V4 && lanes >= 8;
        (self.level >= CpuLevel::V3)
            .then_some(wide::Generator { has_avx512, has_fast_gathers: self.has_fast_gathers })
    }

    pub fn cranelift_isa(self) -> isa::Builder {
        let mut target =
            isa::lookup_by_name("x86_64-unknown-linux-gnu").expect("Cranelift was built for x86-64");
        let levels = CRANELIFT_FEATURES.iter().filter(|(needed, _)| *needed <= self.level);
        for feature in levels.flat_map(|(_, features)| *features) {
            target.enable(feature).expect("Cranelift knows this feature");
        }
        target
    }
}

/// Builds the tables that are otherwise built on first use.
pub fn build_tables() {
    Processor::get();
    _ = iced_x86::Decoder::new(64, &[], iced_x86::DecoderOptions::NONE);
    if config::get().debug.asm {
        _ = iced_x86::FastFormatter::new();
    }
}

/// Gathers are slow before Zen 3, and where microcode guards against Gather Data Sampling (Skylake to Rocket Lake).
/// Of Intel's processors, those after them are the ones with AVX-VNNI.
fn has_fast_gathers() -> bool {
    use std::arch::x86_64::__cpuid;
    const ZEN_3_FAMILY: u32 = 0x19;
    let signature = __cpuid(1).eax;
    let family = (signature >> 8 & 0xf) + (signature >> 20 & 0xff);
    let is_amd = __cpuid(0).ebx == u32::from_le_bytes(*b"Auth");
    if is_amd { family >= ZEN_3_FAMILY } else { std::arch::is_x86_feature_detected!("avxvnni") }
}
