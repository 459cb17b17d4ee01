//! Cranelift's settings for each CPU level.

use crate::config::{self, CpuLevel};
use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};

/// Cranelift has next to no use for AVX-512.
const FEATURES: [(CpuLevel, &[&str]); 2] = [
    (CpuLevel::V2, &["has_sse3", "has_ssse3", "has_sse41", "has_sse42", "has_popcnt"]),
    (CpuLevel::V3, &["has_avx", "has_avx2", "has_fma", "has_bmi1", "has_bmi2", "has_lzcnt"]),
];

/// Code is only valid where this is the same as where it was compiled.
pub fn target_id() -> u64 {
    config::get().cpu as u64 | u64::from(polls()) << 8 | u64::from(config::get().check.is_some()) << 9
}

/// Whether functions take the thread's interrupt flag as a fifth argument, and leave their loops once it is set.
#[inline]
pub fn polls() -> bool {
    config::get().timeout.is_some() || config::get().check == Some(config::CheckMode::Fatal)
}

pub fn isa(level: CpuLevel, verifies: bool) -> OwnedTargetIsa {
    let mut flags = settings::builder();
    for (name, value) in [
        // Our own passes have done all that Cranelift's would, and have chosen the order of instructions.
        ("opt_level", "none"),
        ("enable_verifier", if verifies { "true" } else { "false" }),
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
        ("unwind_info", "false"),
    ] {
        flags.set(name, value).expect("Cranelift has this setting");
    }
    let mut target = isa::lookup_by_name("x86_64-unknown-linux-gnu").expect("Cranelift was built for x86-64");
    for feature in FEATURES.iter().filter(|(needed, _)| *needed <= level).flat_map(|(_, features)| *features)
    {
        target.enable(feature).expect("Cranelift knows this feature");
    }
    target.finish(settings::Flags::new(flags)).expect("the settings are consistent")
}
