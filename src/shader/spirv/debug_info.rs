//! The names and source lines that a module carries.

use rustc_hash::FxHashMap;
use spirv::Op;

use super::instruction::{Id, Operands};
use super::module::Module;

/// Instructions of `NonSemantic.Shader.DebugInfo.100`.
const DEBUG_SOURCE: u32 = 35;
const DEBUG_LINE: u32 = 103;

#[derive(Default)]
pub struct DebugInfo {
    /// Of named ids, and the text of strings and of the sources that stand for them.
    names: FxHashMap<Id, String>,
    /// From each offset on: the file and the line.
    lines: Vec<(usize, Id, u32)>,
}

impl DebugInfo {
    /// Leaves out whatever is malformed, which does not change what the shader does.
    pub fn of(module: &Module) -> Self {
        let constants: FxHashMap<Id, u32> = (module.globals.iter())
            .filter_map(|global| match (global.op, global.operands.0) {
                (Op::Constant, &[_, id, value]) => Some((id, value)),
                _ => None,
            })
            .collect();
        let mut info = Self::default();
        for instruction in &module.debug {
            let is_debug_info = |set| module.import_name(set) == b"NonSemantic.Shader.DebugInfo.100";
            match (instruction.op, instruction.operands.0) {
                (Op::Name | Op::String, &[id, ref words @ ..]) => {
                    let text = Operands(words).string(0).ok().filter(|(text, _)| !text.is_empty());
                    info.names
                        .extend(text.map(|(text, _)| (id, String::from_utf8_lossy(&text).into_owned())));
                }
                (Op::Line, &[file, line, ..]) => info.lines.push((instruction.offset, file, line)),
                (Op::ExtInst, &[_, id, set, DEBUG_SOURCE, file, ..]) if is_debug_info(set) => {
                    info.names.extend(info.names.get(&file).cloned().map(|name| (id, name)));
                }
                (Op::ExtInst, &[_, _, set, DEBUG_LINE, source, line, ..]) if is_debug_info(set) => {
                    info.lines.extend(constants.get(&line).map(|&line| (instruction.offset, source, line)));
                }
                _ => {}
            }
        }
        info
    }

    /// Quoted and cut short, as the application chose it.
    pub fn name(&self, id: Id) -> Option<String> {
        const LONGEST: usize = 200;
        self.names.get(&id).map(|name| format!("{:?}", name.chars().take(LONGEST).collect::<String>()))
    }

    /// Where the instruction at `offset` came from, or else where it is.
    pub fn place(&self, offset: usize) -> String {
        match self.lines[..self.lines.partition_point(|&(start, ..)| start < offset)].last() {
            Some(&(_, file, line)) => match self.name(file) {
                Some(file) => format!("line {line} of {file}"),
                None => format!("line {line}"),
            },
            None => format!("word {offset}"),
        }
    }
}
