//! Splits a module into its sections, without interpreting types or function bodies.

use super::decorations::DecorationTable;
use super::error::{Result, bail, ensure, error};
use super::instruction::{Id, Instruction};
use super::limits;
use ash::vk;
use rustc_hash::{FxHashMap, FxHashSet};
use spirv::{ExecutionModel, Op};

const HEADER_WORDS: usize = 5;
const NEWEST_VERSION: u32 = 0x0001_0600;

#[derive(Default)]
pub struct Module<'a> {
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
    open_function: Option<(Id, Vec<Instruction<'a>>)>,
}

pub struct EntryPoint<'a> {
    pub function: Id,
    pub interface: &'a [Id],
}

impl<'a> Module<'a> {
    pub fn parse(words: &'a [u32]) -> Result<Self> {
        ensure!(words.len() >= HEADER_WORDS, "{} words are too few for a module", words.len());
        ensure!(words.len() <= limits::MODULE_WORDS, "the module has over {} words", limits::MODULE_WORDS);
        ensure!(words[0] == spirv::MAGIC_NUMBER, "{:#010x} is not the magic number", words[0]);
        let [_, major, minor, _] = words[1].to_be_bytes();
        ensure!(major == 1 && words[1] <= NEWEST_VERSION, "version {major}.{minor} is not supported");
        let mut module = Self::default();
        let mut offset = HEADER_WORDS;
        while offset < words.len() {
            let instruction = Instruction::decode(words, offset)?;
            instruction.blame(module.file(instruction))?;
            offset += 1 + instruction.operands.0.len();
        }
        ensure!(module.open_function.is_none(), "the module ends within a function");
        Ok(module)
    }

    fn file(&mut self, instruction: Instruction<'a>) -> Result<()> {
        let operands = instruction.operands;
        match instruction.op {
            Op::Nop | Op::Capability | Op::Extension | Op::MemoryModel => {}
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
                self.functions.insert(id, body);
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

    pub fn entry_point(&self, name: &str, stage: vk::ShaderStageFlags) -> Result<EntryPoint<'a>> {
        let model = match stage {
            vk::ShaderStageFlags::VERTEX => ExecutionModel::Vertex,
            vk::ShaderStageFlags::TESSELLATION_CONTROL => ExecutionModel::TessellationControl,
            vk::ShaderStageFlags::TESSELLATION_EVALUATION => ExecutionModel::TessellationEvaluation,
            vk::ShaderStageFlags::GEOMETRY => ExecutionModel::Geometry,
            vk::ShaderStageFlags::FRAGMENT => ExecutionModel::Fragment,
            vk::ShaderStageFlags::COMPUTE => ExecutionModel::GLCompute,
            _ => bail!("the stage {stage:?} is not supported"),
        };
        for instruction in &self.entry_points {
            let (entry_name, interface) = instruction.blame(instruction.operands.string(2))?;
            let [entry_model, function] = instruction.operands.first()?;
            if entry_model == model as u32 && entry_name == name.as_bytes() {
                return Ok(EntryPoint { function, interface: interface.0 });
            }
        }
        bail!("there is no {model:?} entry point named {name:?}")
    }
}
