//! Where each value of the vector registers is defined and used, counting instructions in layout order.

use cranelift_codegen::entity::SecondaryMap;
use cranelift_codegen::ir::{Block, Function, Inst, Opcode, Value, ValueDef};
use smallvec::SmallVec;

#[derive(Clone, Default)]
pub struct ValueUses {
    /// The value that this one merely reinterprets.
    root: Option<Value>,
    is_tracked: bool,
    /// 0 for a constant, which stands in no block.
    pub defined: u32,
    pub positions: SmallVec<[u32; 4]>,
}

#[derive(Clone, Default)]
pub struct BlockUses {
    pub start: u32,
    /// Those that come earlier in the layout.
    pub predecessors: SmallVec<[Block; 2]>,
    /// The last branch back to it, or 0.
    pub loop_end: u32,
}

#[derive(Default)]
pub struct Uses {
    pub values: SecondaryMap<Value, ValueUses>,
    pub blocks: SecondaryMap<Block, BlockUses>,
    /// Position `p` is element `p - 1`.
    pub insts: Vec<Inst>,
}

impl Uses {
    /// Also takes out the casts between vector types, whose users need new ones anyway.
    pub fn of(function: &mut Function) -> Self {
        let mut this = Self::default();
        this.values.resize(function.dfg.num_values());
        let blocks: Vec<_> = function.layout.blocks().collect();
        for block in blocks {
            this.blocks[block].start = this.insts.len() as u32 + 1;
            this.define(function, function.dfg.block_params(block), this.blocks[block].start);
            let mut next = function.layout.first_inst(block);
            while let Some(inst) = next {
                next = function.layout.next_inst(inst);
                let dfg = &function.dfg;
                if dfg.insts[inst].opcode() == Opcode::Bitcast && dfg.ctrl_typevar(inst).is_vector() {
                    this.values[dfg.first_result(inst)].root = Some(this.root(dfg.inst_args(inst)[0]));
                    function.layout.remove_inst(inst);
                } else {
                    this.add(function, block, inst);
                }
            }
        }
        this
    }

    pub fn root(&self, value: Value) -> Value {
        self.values[value].root.unwrap_or(value)
    }

    /// Whether a root takes a vector register.
    pub fn is_tracked(&self, root: Value) -> bool {
        self.values[root].is_tracked
    }

    /// The first use at or after `position`.
    pub fn next(&self, root: Value, position: u32) -> Option<u32> {
        let positions = &self.values[root].positions;
        positions.get(positions.partition_point(|&used| used < position)).copied()
    }

    fn define(&mut self, function: &Function, values: &[Value], position: u32) {
        for &value in values {
            let ty = function.dfg.value_type(value);
            let is_tracked = (ty.is_vector() || ty.is_float()) && !is_absorbed(function, value);
            (self.values[value].defined, self.values[value].is_tracked) = (position, is_tracked);
        }
    }

    fn add(&mut self, function: &Function, block: Block, inst: Inst) {
        self.insts.push(inst);
        let (dfg, position) = (&function.dfg, self.insts.len() as u32);
        for value in dfg.inst_values(inst) {
            let root = self.root(value);
            let uses = &mut self.values[root];
            uses.is_tracked |= uses.defined == 0;
            if uses.is_tracked && uses.positions.last() != Some(&position) {
                uses.positions.push(position);
            }
        }
        self.define(function, dfg.inst_results(inst), position);
        for target in dfg.insts[inst].branch_destination(&dfg.jump_tables, &dfg.exception_tables) {
            let target = &mut self.blocks[target.block(&dfg.value_lists)];
            if target.start == 0 {
                target.predecessors.push(block);
            } else {
                target.loop_end = position;
            }
        }
    }
}

/// Whether Cranelift makes `value` a part of the instruction that follows it.
fn is_absorbed(function: &Function, value: Value) -> bool {
    let ValueDef::Result(inst, _) = function.dfg.value_def(value) else { return false };
    let opcode = function.dfg.insts[inst].opcode();
    matches!(
        opcode,
        Opcode::SwidenLow | Opcode::SwidenHigh | Opcode::UwidenLow | Opcode::F32const | Opcode::F64const
    )
}
