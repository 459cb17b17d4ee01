//! Shader IR to executable memory, through Cranelift.

mod code;
mod emit;
mod spill;
mod target;
#[cfg(test)]
mod tests;

pub use code::Code;
pub use target::target_id;

use crate::config::{self, CpuLevel};
use crate::shader::ir::Function;
use crate::shader::pass;
use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;

/// Optimises a function that has no intrinsics, and makes machine code of it. Panics if it is malformed.
pub fn compile(function: Function) -> Code {
    compile_for(function, config::get().cpu)
}

fn compile_for(function: Function, level: CpuLevel) -> Code {
    let _span = config::trace::span(|| format!("compile {}", function.name));
    let debug = &config::get().debug;
    let lowered = pass::lower(function);
    let name = if lowered.function.name.is_empty() { "shader" } else { &lowered.function.name };
    if debug.ir {
        config::report(format_args!("{name}: {}", lowered.function));
    }

    let isa = target::isa(level, cfg!(test) || debug.ir || debug.asm);
    let (mut translated, frame_bytes) = emit::translate(&lowered, level);
    spill::run(&mut translated);
    let mut context = Context::for_function(translated);
    context.set_disasm(debug.asm);
    let compiled = context.compile(&*isa, &mut ControlPlane::default());
    let compiled = compiled.unwrap_or_else(|error| panic!("Cranelift refused {name}: {:?}", error.inner));
    assert!(compiled.buffer.relocs().is_empty(), "generated code refers to nothing outside itself");
    if let Some(listing) = &compiled.vcode {
        config::report(format_args!("{name}:\n{listing}"));
    }
    Code::new(compiled.code_buffer(), frame_bytes, name).expect("there is memory for generated code")
}
