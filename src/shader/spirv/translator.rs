//! The state of a translation, and its course from the declarations to the end of the entry point.

use super::checks::Checks;
use super::control::Call;
use super::error::Result;
use super::flow_graph::FlowGraph;
use super::instruction::{Id, Instruction, Operands};
use super::io::StagedOutput;
use super::modes::FloatRules;
use super::module::{EntryPoint, Module};
use super::object::Object;
use super::types::Ty;
use super::variables::Variables;
use super::{Options, Specialization, denormals, limits};
use crate::config::heap;
use crate::shader::ir::{Builder, Label, Node};
use crate::shader::{ShaderInfo, StageKind};
use rustc_hash::{FxHashMap, FxHashSet};
use spirv::Op;
use std::rc::Rc;

/// What the builder needs to double its number of values, for each that it has.
const BYTES_PER_VALUE: usize = 512;

pub struct Translator<'a> {
    pub b: &'a Builder,
    pub module: &'a Module<'a>,
    pub options: Options,
    pub info: ShaderInfo,
    pub defined: FxHashSet<Id>,
    pub types: FxHashMap<Id, Rc<Ty>>,
    /// A function's entries are those of its latest call, which is enough without recursion.
    pub objects: FxHashMap<Id, Object>,
    pub variables: Variables<'a>,
    pub staged_outputs: Vec<StagedOutput>,
    pub graphs: FxHashMap<Id, Rc<FlowGraph<'a>>>,
    /// The calls being inlined, outermost first.
    pub calls: Vec<Call>,
    /// Leaves the shader.
    pub end: Label,
    pub depth: u32,
    pub default_rules: FloatRules,
    /// Those of the current instruction.
    pub rules: FloatRules,
    pub flushes_denormals: bool,
    pub checks: Option<Checks>,
    budget: u32,
    /// The number of values that the heap is known to have room for.
    room: u32,
}

/// An instruction that has a result.
pub struct Operation<'a> {
    pub op: Op,
    pub ty: Rc<Ty>,
    pub id: Id,
    pub args: Operands<'a>,
}

impl<'a> Translator<'a> {
    pub fn new(b: &'a Builder, module: &'a Module, stage: StageKind, options: Options) -> Self {
        Self {
            b,
            module,
            options,
            info: ShaderInfo { stage, ..ShaderInfo::default() },
            defined: FxHashSet::default(),
            types: FxHashMap::default(),
            objects: FxHashMap::default(),
            variables: Variables::default(),
            staged_outputs: Vec::new(),
            graphs: FxHashMap::default(),
            calls: Vec::new(),
            end: b.new_label(),
            depth: 0,
            default_rules: FloatRules::FAST,
            rules: FloatRules::FAST,
            flushes_denormals: false,
            checks: options.checks.then(|| Checks::new(module, options.uses_heaps)),
            budget: limits::TRANSLATION_STEPS,
            room: 0,
        }
    }

    pub fn run(mut self, entry: &EntryPoint, specialization: &Specialization) -> Result<ShaderInfo> {
        self.flushes_denormals = denormals::is_flushing(self.module, entry.function)?;
        for instruction in &self.module.globals {
            instruction.blame(self.declare(instruction, specialization))?;
        }
        self.survey(entry.function)?;
        self.survey_ray_queries();
        self.apply_execution_modes(entry.function)?;
        self.declare_interface(entry.interface)?;
        let body = self.body(|this| this.call(entry.function, Vec::new()).map(drop))?;
        self.initialize_variables()?;
        self.receive_ray_inputs();
        self.b.push(Node::Block { label: self.end, body, results: Default::default() });
        self.return_ray_data();
        self.finish_outputs()?;
        self.info.checks = self.checks.map(|checks| checks.sites.into_inner()).unwrap_or_default();
        Ok(self.info)
    }

    fn declare(&mut self, instruction: &Instruction<'a>, specialization: &Specialization) -> Result<()> {
        if instruction.op != Op::TypeForwardPointer {
            self.define(instruction.operands.word(usize::from(!instruction.op.is_type()))?)?;
        }
        match instruction.op {
            op if op.is_type() || op == Op::TypeForwardPointer => self.declare_type(instruction),
            Op::Variable | Op::UntypedVariableKHR => self.declare_global(instruction),
            _ => self.declare_constant(&self.operation(instruction)?, specialization),
        }
    }

    pub fn operation(&self, instruction: &Instruction<'a>) -> Result<Operation<'a>> {
        let [ty, id] = instruction.operands.first()?;
        Ok(Operation { op: instruction.op, ty: self.ty(ty)?, id, args: instruction.operands.skip(2) })
    }

    /// Counts work against [`limits::TRANSLATION_STEPS`], before it is done.
    pub fn charge(&mut self, amount: u32) -> Result<()> {
        if amount > limits::OBJECT_WEIGHT {
            return Err(limits::too_large(limits::OBJECT_WEIGHT, "elements in one object"));
        }
        let too_large = || limits::too_large(limits::TRANSLATION_STEPS, "steps");
        self.budget = self.budget.checked_sub(amount).ok_or_else(too_large)?;
        let expected = self.b.next_value().0 + amount;
        if expected > self.room {
            if self.b.next_value().0 > limits::SCALAR_VALUES {
                return Err(limits::too_large(limits::SCALAR_VALUES, "scalar values"));
            }
            self.room = (2 * expected).min(limits::SCALAR_VALUES);
            heap::require(expected as usize * BYTES_PER_VALUE);
        }
        Ok(())
    }
}
