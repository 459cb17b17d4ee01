//! Moves the remaining locals to the frame. Lanes are interleaved, so a uniform index is one vector access.
//!
//! A table, whose elements are only ever given one constant each, is filled once and shared by all lanes.

use super::rebuild;
use crate::shader::ir::{
    Access, Copier, Function, Inst, Memory, Node, Op, Rewrite, Type, Value, has_barrier, visit_insts,
};
use std::collections::BTreeMap;

/// Also gives the bytes of frame that the locals take.
pub fn run(function: Function) -> (Function, usize) {
    let arrays = survey(&function);
    if arrays.iter().all(|array| array.element_bytes == 0) {
        return (function, 0);
    }
    let mut frame_bytes = 0;
    let lowered = rebuild("frame_locals", &function, |copier| {
        let mut pass = FrameLocals { copier, arrays, frame_bytes: 0 };
        pass.fill_tables();
        pass.body(&function.body);
        frame_bytes = pass.frame_bytes;
    });
    (lowered, frame_bytes)
}

#[derive(Clone)]
struct Array {
    /// Of the widest type that it is accessed as, or 0 if it is unused.
    element_bytes: u32,
    /// The constant at each index, if it is a table.
    table: Option<BTreeMap<u32, Value>>,
    /// Where in the frame its first copy starts.
    start: Option<usize>,
    /// The running subgroup, and how many there are, if each needs a copy.
    copies: Option<(Value, u32)>,
}

fn survey(function: &Function) -> Vec<Array> {
    let unused = Array { element_bytes: 0, table: Some(BTreeMap::new()), start: None, copies: None };
    let mut arrays = vec![unused; function.locals.len()];
    function.for_each_inst(|inst| {
        if let Op::LocalAddress(local) = inst.op {
            arrays[local.0 as usize] = Array { element_bytes: 4, table: None, start: None, copies: None };
        }
        let (Op::ReadLocal(local) | Op::WriteLocal(local)) = inst.op else { return };
        let array = &mut arrays[local.0 as usize];
        array.element_bytes = array.element_bytes.max(element_type(function, inst).as_integer().bits() / 8);
        if let &[index, value] = &inst.args[..] {
            let index = function.constant_bits(index).filter(|_| function.constant_bits(value).is_some());
            array.table.take_if(|table| {
                index.is_none_or(|index| *table.entry(index as u32).or_insert(value) != value)
            });
        }
    });
    arrays
}

fn element_type(function: &Function, inst: &Inst) -> Type {
    function.type_of(inst.results.first().copied().unwrap_or_else(|| inst.args[1]))
}

struct FrameLocals<'a> {
    copier: Copier<'a>,
    arrays: Vec<Array>,
    frame_bytes: usize,
}

impl FrameLocals<'_> {
    fn fill_tables(&mut self) {
        for local in 0..self.arrays.len() {
            for (index, value) in self.arrays[local].table.clone().unwrap_or_default() {
                let value = self.copier.value(value);
                self.write(local, self.copier.b.value(index), value);
            }
        }
    }

    /// The access, address and offset of one element. The array gets its memory when it is first named.
    fn element(&mut self, local: usize, index: Value, ty: Type) -> (Access, Value, Value) {
        let (b, array) = (self.copier.b, &mut self.arrays[local]);
        let length = self.copier.source.locals[local].max(1);
        let element_bytes = ty.as_integer().bits() / 8;
        let (lanes, lane_stride) = if array.table.is_some() { (1, 0) } else { (b.lanes(), element_bytes) };
        let bytes = length.checked_mul(array.element_bytes * lanes);
        let bytes = (bytes.expect("a private array is below 4 GiB for all lanes together") as usize)
            .next_multiple_of(32);
        let (copy, copies) = array.copies.filter(|_| array.table.is_none()).unwrap_or((b.value(0), 1));
        let end = self.frame_bytes + bytes * copies as usize;
        let start = *array.start.get_or_insert_with(|| std::mem::replace(&mut self.frame_bytes, end));
        let address = b.add(b.param(0), b.add(b.mul(b.uconvert(copy, Type::I64), bytes), start));
        let offset =
            b.add(b.mul(b.umin(index, length - 1), array.element_bytes * lanes), b.ramp(lane_stride));
        (
            Access { element_bytes: element_bytes as u8, ..Access::words(1, Memory::Exclusive) },
            address,
            offset,
        )
    }

    fn write(&mut self, local: usize, index: Value, value: Value) {
        let (b, ty) = (self.copier.b, self.copier.b.type_of(value));
        let (access, address, offset) = self.element(local, index, ty);
        let bits = if ty == Type::Bool { b.select(value, -1, 0) } else { b.bitcast(value, ty.as_integer()) };
        b.store(access, address, offset, None, &[bits]);
    }
}

impl<'a> Rewrite<'a> for FrameLocals<'a> {
    fn copier(&mut self) -> &mut Copier<'a> {
        &mut self.copier
    }

    fn inst(&mut self, inst: &Inst) {
        let (b, args) = (self.copier.b, self.copier.values(&inst.args));
        match inst.op {
            Op::WriteLocal(local) if self.arrays[local.0 as usize].table.is_some() => {}
            Op::WriteLocal(local) => self.write(local.0 as usize, args[0], args[1]),
            Op::LocalAddress(local) => {
                let (_, address, _) = self.element(local.0 as usize, b.value(0), Type::I32);
                self.copier.define(&inst.results, &[address]);
            }
            Op::ReadLocal(local) => {
                let ty = element_type(self.copier.source, inst);
                let (access, address, offset) = self.element(local.0 as usize, args[0], ty);
                let bits = b.load(access, address, offset, None)[0];
                let value = if ty == Type::Bool { b.lt(bits, 0) } else { b.bitcast(bits, ty) };
                self.copier.define(&inst.results, &[value]);
            }
            _ => self.copier.emit(inst, &args),
        }
    }

    fn control(&mut self, node: &Node) {
        match node {
            // Without a barrier, each subgroup ends before the next starts, and one copy serves all.
            Node::Subgroups { count, index, body } if has_barrier(body) => {
                let (b, count) = (self.copier.b, self.copier.value(*count));
                b.subgroups(count, |subgroup| {
                    self.copier.define(&[*index], &[subgroup]);
                    visit_insts(body, &mut |inst| {
                        if let Op::ReadLocal(local) | Op::WriteLocal(local) | Op::LocalAddress(local) =
                            inst.op
                        {
                            self.arrays[local.0 as usize].copies = Some((subgroup, b.max_of(count)));
                        }
                    });
                    self.body(body);
                });
            }
            _ => self.copy_control(node),
        }
    }
}
