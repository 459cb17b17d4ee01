//! Reads SPIR-V 1.0 to 1.6 and translates one entry point to shader IR.
//!
//! Calls are inlined, composites become lists of scalars, and specialisation constants fold as they are
//! emitted. The reader is not a validator, but it checks all that the IR relies on: whatever the words are, the
//! outcome is an error or a well-formed function.

mod access;
mod arithmetic;
mod atomic;
mod barriers;
mod bits;
mod built_ins;
mod capabilities;
mod captures;
mod checks;
mod composite;
mod constants;
mod control;
mod convert;
mod cooperative;
mod debug_info;
mod decorations;
mod denormals;
mod dispatch;
mod error;
mod flow_graph;
mod glsl;
mod glsl_packing;
mod heap;
mod image;
mod instruction;
mod io;
mod io_layout;
mod limits;
mod linear_algebra;
mod locals;
mod memory;
mod mesh;
mod modes;
mod module;
mod number;
mod object;
mod ray_query;
mod ray_stages;
mod resource_variables;
mod subgroup;
mod subgroup_arithmetic;
mod survey;
#[cfg(test)]
mod tests;
mod translator;
mod types;
mod untyped;
mod variables;
mod visibility;

pub use error::ShaderError;
pub use limits::MODULE_WORDS;
pub use resource_variables::{ResourceKind, resource_variables};

use super::ir::Builder;
use super::{Shader, StageKind};
use std::collections::BTreeMap;

/// The bytes of each specialisation constant, by its id.
pub type Specialization = BTreeMap<u32, Vec<u8>>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Options {
    pub subgroup_size: u32,
    /// At most `subgroup_size`. The invocations of a subgroup beyond these count as inactive.
    pub lanes: u32,
    /// Whether accesses that are out of bounds report it.
    pub checks: bool,
    /// Whether resources come from descriptor heaps.
    pub uses_heaps: bool,
}

/// The function is not optimised.
pub fn translate(
    words: &[u32],
    entry: &str,
    stage: StageKind,
    specialization: &Specialization,
    options: Options,
) -> Result<Shader, ShaderError> {
    let module = module::Module::parse(words)?;
    let entry = module.entry_point(entry, stage)?;
    let builder = Builder::new(options.lanes);
    let translator = translator::Translator::new(&builder, &module, stage, options);
    let info = entry.instruction.blame(translator.run(&entry, specialization))?;
    let mut function = builder.finish();
    io::drop_undeclared_outputs(&mut function.body, &info.outputs);
    visibility::repair(&mut function);
    function.check_after("reading SPIR-V");
    Ok(Shader { function, info })
}
