//! Splits a module into its sections, without interpreting types or function bodies.

use super::decorations::DecorationTable;
use super::error::{Result, ShaderError, ensure, error};
use super::instruction::{Id, Instruction};
use super::{capabilities, limits};
use crate::config::heap;
use crate::shader::StageKind;
use rustc_hash::{FxHashMap, FxHashSet};
use spirv::Op;

const HEADER_WORDS: usize = 5;
const NEWEST_VERSION: u32 = 0x0001_0600;

#[derive(Default)]
pub struct Module<'a> {
    pub id_bound: Id,
    pub decorations: DecorationTable,
    /// Types, constants and variables, in order.
    pub globals: Vec<Instruction<'a>>,
    /// The ids of the constants among them.
    pub constant_ids: FxHashSet<Id>,
    pub execution_modes: Vec<Instruction<'a>>,
    /// The instructions between each `OpFunction` and its end, without debug information.
    pub functions: FxHashMap<Id, Vec<Instruction<'a>>>,
    /// Names, lines and non-semantic instructions.
    pub debug: Vec<Instruction<'a>>,
    /// The name of each imported instruction set.
    imports: FxHashMap<Id, Vec<u8>>,
    entry_points: Vec<Instruction<'a>>,
    /// The instruction that ends the module.
    last: Option<Instruction<'a>>,
    pub has_untyped_pointers: bool,
    has_memory_model: bool,
    open_function: Option<(Id, Vec<Instruction<'a>>)>,
}

pub struct EntryPoint<'a> {
    pub instruction: Instruction<'a>,
    pub function: Id,
    pub interface: &'a [Id],
}

impl<'a> Module<'a> {
    pub fn parse(words: &'a [u32]) -> Result<Self> {
        let (size, most) = (words.len(), limits::MODULE_WORDS);
        ensure!(size > HEADER_WORDS, "the module ends at word {size}, before its first instruction");
        ensure!(size <= most, "the module is over its limit of {} MiB at word {most}", most >> 18);
        ensure!(words[0] == spirv::MAGIC_NUMBER, "{:#010x} at word 0 is not the magic number", words[0]);
        let [_, major, minor, _] = words[1].to_be_bytes();
        let is_supported = major == 1 && words[1] <= NEWEST_VERSION;
        ensure!(is_supported, "the version {major}.{minor} at word 1 is not supported");

        heap::require(size * size_of::<Instruction>());
        let mut module = Self { id_bound: words[3], ..Self::default() };
        let mut offset = HEADER_WORDS;
        while offset < size {
            let instruction = Instruction::decode(words, offset)?;
            instruction.blame(module.file(instruction))?;
            module.last = Some(instruction);
            offset += 1 + instruction.operands.0.len();
        }
        match module.open_function {
            Some(_) => Err(module.lacks(error!("the module ends within a function"))),
            None if !module.has_memory_model => {
                Err(module.lacks(error!("the module ends with no memory model")))
            }
            None => Ok(module),
        }
    }

    /// Blames the end of the module for what it should have held.
    fn lacks(&self, error: ShaderError) -> ShaderError {
        self.last.iter().fold(error, |error, last| error.at(last.op, last.offset))
    }

    fn file(&mut self, instruction: Instruction<'a>) -> Result<()> {
        let operands = instruction.operands;
        match instruction.op {
            Op::Nop | Op::Extension => {}
            Op::Capability => {
                let capability = operands.variant(0, spirv::Capability::from_u32)?;
                self.has_untyped_pointers |= capability == spirv::Capability::UntypedPointersKHR;
                capabilities::require(capability)?
            }
            Op::MemoryModel => self.has_memory_model = true,
            op if op.is_debug() => self.debug.push(instruction),
            op if op.is_annotation() => self.decorations.record(&instruction)?,
            Op::ExtInstImport => drop(self.imports.insert(operands.word(0)?, operands.string(1)?.0)),
            Op::ExtInst | Op::ExtInstWithForwardRefsKHR if self.is_non_semantic(operands.word(2)?) => {
                self.debug.push(instruction)
            }
            Op::EntryPoint => self.entry_points.push(instruction),
            Op::ExecutionMode | Op::ExecutionModeId => self.execution_modes.push(instruction),
            Op::Function => {
                let outer = self.open_function.replace((operands.word(1)?, Vec::new()));
                ensure!(outer.is_none(), "the function before has not ended");
            }
            Op::FunctionEnd => {
                let (id, body) = self.open_function.take().ok_or_else(|| error!("no function has begun"))?;
                ensure!(self.functions.insert(id, body).is_none(), "%{id} is defined twice");
            }
            op if op.is_constant() => {
                self.constant_ids.insert(operands.word(1)?);
                self.globals.push(instruction);
            }
            _ => self.open_function.as_mut().map_or(&mut self.globals, |open| &mut open.1).push(instruction),
        }
        Ok(())
    }

    /// Empty if `id` is not an instruction set.
    pub fn import_name(&self, id: Id) -> &[u8] {
        self.imports.get(&id).map_or(&[], |name| name)
    }

    fn is_non_semantic(&self, set: Id) -> bool {
        let name = self.import_name(set);
        name.starts_with(b"NonSemantic.") || name == b"OpenCL.DebugInfo.100"
    }

    pub fn entry_point(&self, name: &str, stage: StageKind) -> Result<EntryPoint<'a>> {
        let model = stage.execution_model();
        for instruction in &self.entry_points {
            let (entry_name, interface) = instruction.blame(instruction.operands.string(2))?;
            let [entry_model, function] = instruction.operands.first()?;
            if entry_model == model as u32 && entry_name == name.as_bytes() {
                return Ok(EntryPoint { instruction: *instruction, function, interface: interface.0 });
            }
        }
        Err(self.lacks(error!("the module ends with no {model:?} entry point named {name:?}")))
    }
}
