//! Shader IR to executable memory.
//!
//! `plan` and `cranelift` know no instruction set. What depends on one is in the target's folder, here `native`.

#[cfg(target_arch = "aarch64")]
mod aarch64;
mod code;
mod cranelift;
mod plan;
mod target;
#[cfg(test)]
mod tests;
#[cfg(target_arch = "x86_64")]
mod x86_64;

pub use code::{Code, checked_contents, with_checksum};
pub use native::build_tables;
pub use target::target_id;

use crate::config;
use crate::shader::ir::Function;
use crate::shader::pass::{self, Features};
#[cfg(target_arch = "aarch64")]
use aarch64 as native;
use target::polls;
#[cfg(target_arch = "x86_64")]
use x86_64 as native;

/// Generated code takes its four parameters, the thread's interrupt flag, and the address of `host::FUNCTIONS`.
const ARGUMENT_COUNT: usize = 6;
const INTERRUPT_ARGUMENT: usize = 4;

/// How much a function has run. Both tiers give the same bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Tier {
    /// Cranelift compiles it, four lanes to a register.
    #[default]
    First,
    /// It gets the widest registers that the processor has.
    Hot,
}

impl Tier {
    /// How many lanes fill one register.
    pub fn register_lanes(self) -> u32 {
        match self {
            Self::First => cranelift::PART_LANES as u32,
            Self::Hot => native::Processor::get().register_lanes(),
        }
    }
}

/// Optimises a function that has no intrinsics, and makes machine code of it. Panics if it is malformed.
pub fn compile(function: Function, tier: Tier) -> Code {
    compile_for(function, tier, native::Processor::get())
}

fn compile_for(function: Function, tier: Tier, processor: native::Processor) -> Code {
    let _span = config::trace::span(|| format!("compile {}", function.name));
    let debug = &config::get().debug;
    let wide = processor.wide(function.lanes).filter(|_| tier == Tier::Hot);
    let features = match wide {
        Some(wide) => wide.features(function.lanes),
        None => Features {
            fused_doubles: processor.has_fma(),
            ordered_accesses: native::ORDERS_ACCESSES,
            ..Features::default()
        },
    };
    let lowered = pass::lower(function, features);
    let name = if lowered.function.name.is_empty() { "shader" } else { &lowered.function.name };
    if debug.ir {
        config::print(format_args!("{name}: {}", lowered.function));
    }
    let (machine_code, frame_bytes) = match wide {
        Some(wide) => wide.generate(&lowered),
        None => cranelift::generate(&lowered, processor),
    };
    if debug.asm {
        config::print(format_args!("{name}:\n{}", native::listing(&machine_code)));
    }
    Code::new(&machine_code, frame_bytes, name)
}
