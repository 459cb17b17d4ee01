//! Moves the remaining locals to the frame. Lanes are interleaved, so a uniform index is one vector access.

use super::rebuild;
use crate::shader::ir::{
    Access, Copier, Function, Inst, Memory, Node, Op, Rewrite, Type, Value, has_barrier, visit_insts,
    visit_nodes,
};

/// Also gives the bytes of frame that the locals take.
pub fn run(function: Function) -> (Function, usize) {
    let widths = element_widths(&function, &function.body);
    if widths.iter().all(|&width| width == 0) {
        return (function, 0);
    }
    let mut frame_bytes = 0;
    let lowered = rebuild(&function, |copier| {
        let mut pass = FrameLocals { copier, addresses: vec![None; widths.len()], widths, frame_bytes: 0 };
        let mut in_subgroups = vec![false; function.locals.len()];
        visit_nodes(&function.body, &mut |node| {
            if let Node::Subgroups { body, .. } = node {
                let widths = element_widths(&function, body);
                in_subgroups.iter_mut().zip(widths).for_each(|(is_inside, width)| *is_inside |= width != 0);
            }
        });
        pass.allocate(|local| !in_subgroups[local], pass.copier.b.value(0), 1);
        pass.body(&function.body);
        frame_bytes = pass.frame_bytes;
    });
    (lowered, frame_bytes)
}

/// For each local, the bytes of the widest type that `body` accesses it as, or 0.
fn element_widths(function: &Function, body: &[Node]) -> Vec<u32> {
    let mut widths = vec![0; function.locals.len()];
    if !widths.is_empty() {
        visit_insts(body, &mut |inst| {
            if let Op::ReadLocal(local) | Op::WriteLocal(local) = inst.op {
                let width = &mut widths[local.0 as usize];
                *width = u32::max(*width, element_type(function, inst).as_integer().bits() / 8);
            }
        });
    }
    widths
}

fn element_type(function: &Function, inst: &Inst) -> Type {
    function.type_of(inst.results.first().copied().unwrap_or_else(|| inst.args[1]))
}

struct FrameLocals<'a> {
    copier: Copier<'a>,
    widths: Vec<u32>,
    addresses: Vec<Option<Value>>,
    frame_bytes: usize,
}

impl FrameLocals<'_> {
    /// Makes room for `copies` of each chosen local, and points it at copy number `copy`.
    fn allocate(&mut self, is_chosen: impl Fn(usize) -> bool, copy: Value, copies: u32) {
        let (b, source) = (self.copier.b, self.copier.source);
        for local in (0..self.widths.len()).filter(|&local| self.widths[local] != 0 && is_chosen(local)) {
            let bytes = source.locals[local].max(1).checked_mul(self.widths[local] * source.lanes);
            let bytes = bytes.expect("a private array is below 4 GiB for all lanes together") as usize;
            let offset = b.add(b.mul(b.uconvert(copy, Type::I64), bytes), self.frame_bytes);
            self.addresses[local] = Some(b.add(b.param(0), offset));
            self.frame_bytes += bytes * copies as usize;
        }
    }
}

impl<'a> Rewrite<'a> for FrameLocals<'a> {
    fn copier(&mut self) -> &mut Copier<'a> {
        &mut self.copier
    }

    fn inst(&mut self, inst: &Inst) {
        let (Op::ReadLocal(local) | Op::WriteLocal(local)) = inst.op else { return self.copier.copy(inst) };
        let (b, source, local) = (self.copier.b, self.copier.source, local.0 as usize);
        let address = self.addresses[local].expect("a local of the subgroups is used only within them");
        let (args, ty) = (self.copier.values(&inst.args), element_type(source, inst));
        let index = b.umin(args[0], source.locals[local].saturating_sub(1));
        let bytes = ty.as_integer().bits() / 8;
        let offset = b.add(b.mul(index, self.widths[local] * source.lanes), b.ramp(bytes));
        let access = Access { element_bytes: bytes as u8, ..Access::words(1, Memory::Exclusive) };
        if let Some(&value) = args.get(1) {
            let bits =
                if ty == Type::Bool { b.select(value, -1, 0) } else { b.bitcast(value, ty.as_integer()) };
            b.store(access, address, offset, None, &[bits]);
        } else {
            let bits = b.load(access, address, offset, None)[0];
            let value = if ty == Type::Bool { b.lt(bits, 0) } else { b.bitcast(bits, ty) };
            self.copier.define(&inst.results, &[value]);
        }
    }

    fn control(&mut self, node: &Node) {
        let Node::Subgroups { count, index, body } = node else { return self.copy_control(node) };
        let (b, count) = (self.copier.b, self.copier.value(*count));
        let widths = element_widths(self.copier.source, body);
        b.subgroups(count, |subgroup| {
            self.copier.define(&[*index], &[subgroup]);
            // Without a barrier, each subgroup ends before the next starts.
            let (copy, copies) =
                if has_barrier(body) { (subgroup, b.max_of(count)) } else { (b.value(0), 1) };
            self.allocate(|local| widths[local] != 0, copy, copies);
            self.body(body);
        });
    }
}
