//! Shader IR to executable memory, through Cranelift.

mod code;
mod emit;
mod fused;
mod listing;
mod spill;
mod target;
#[cfg(test)]
mod tests;
mod widen;

pub use code::Code;
pub use target::target_id;

use crate::config::{self, CpuLevel};
use crate::shader::ir::Function;
use crate::shader::pass;
use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;
use iced_x86::Instruction;

/// Optimises a function that has no intrinsics, and makes machine code of it. Panics if it is malformed.
pub fn compile(function: Function) -> Code {
    compile_for(function, config::get().cpu)
}

/// How many lanes fill one register.
pub fn register_lanes() -> u32 {
    lanes_at(config::get().cpu)
}

fn lanes_at(level: CpuLevel) -> u32 {
    if level >= CpuLevel::V3 { 8 } else { 4 }
}

fn compile_for(function: Function, level: CpuLevel) -> Code {
    let _span = config::trace::span(|| format!("compile {}", function.name));
    if lanes_at(level).min(function.lanes) == 8 {
        match generate(function.clone(), level, 8) {
            Ok(code) => return code,
            Err(instruction) if cfg!(test) => panic!("{:?} cannot be widened", instruction.code()),
            Err(instruction) if config::get().debug.asm => config::report(format_args!(
                "{} stays 128 bits wide, for {:?}",
                function.name,
                instruction.code()
            )),
            Err(_) => {}
        }
    }
    generate(pass::expand_half_floats(function), level, 4).expect("only widening can fail")
}

/// The error is an instruction that cannot be widened.
fn generate(function: Function, level: CpuLevel, part_lanes: usize) -> Result<Code, Instruction> {
    let debug = &config::get().debug;
    let lowered = pass::lower(function);
    let name = if lowered.function.name.is_empty() { "shader" } else { &lowered.function.name };
    if debug.ir {
        config::report(format_args!("{name}: {}", lowered.function));
    }

    let isa = target::isa(level, cfg!(test) || debug.ir || debug.asm);
    let (mut translated, frame_bytes) = emit::translate(&lowered, level, part_lanes);
    spill::run(&mut translated, 4 * part_lanes as u32);
    fused::pin_operands(&mut translated);
    let mut context = Context::for_function(translated);
    if let Err(error) = context.compile(&*isa, &mut ControlPlane::default()) {
        panic!("Cranelift refused {name}: {:?}", error.inner);
    }
    let compiled = context.compiled_code().expect("it has just been compiled");
    assert!(compiled.buffer.relocs().is_empty(), "generated code refers to nothing outside itself");
    let mut machine_code = fused::with_opcodes(compiled);
    if part_lanes == 8 {
        machine_code = widen::run(&machine_code, &context.func, compiled)?;
    }
    if debug.asm {
        config::report(format_args!("{name}:\n{}", listing::of(&machine_code)));
    }
    Ok(Code::new(&machine_code, frame_bytes, name).expect("there is memory for generated code"))
}
