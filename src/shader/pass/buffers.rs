//! Rewrites each access by what is known of the buffer behind it.
//!
//! Lanes may name different buffers, by a descriptor's index or by a device address, but they nearly always agree.
//! One test for that replaces a gathered address and size for each lane.

use super::{Shapes, dead_code, rebuild};
use crate::shader::ir::{
    Access, Binding, Copier, Function, Inst, Intrinsic, Memory, Op, Rewrite, Type, Value, Values,
};
use rustc_hash::FxHashMap;

/// The memory of a binding that `may_be_stale` is read only where the shader reads it, since it may be gone otherwise.
pub fn resolve_buffers(function: Function, may_be_stale: impl Fn(Binding) -> bool) -> Function {
    let mut origins = FxHashMap::default();
    function.for_each_inst(|inst| {
        let Op::Intrinsic(intrinsic @ (Intrinsic::Buffer(_) | Intrinsic::AddressedBuffer)) = inst.op else {
            return;
        };
        let may_be_stale = matches!(intrinsic, Intrinsic::Buffer(binding) if may_be_stale(binding));
        if may_be_stale || function.constant_bits(inst.args[0]).is_none() {
            origins.insert(
                inst.results[0],
                Origin { intrinsic, index: inst.args[0], size: inst.results[1], may_be_stale },
            );
        }
    });
    if origins.is_empty() {
        return function;
    }
    let shapes = &Shapes::of(&function);
    let mut resolved =
        rebuild("buffers", &function, |copier| Resolver { copier, shapes, origins }.body(&function.body));
    dead_code::run(&mut resolved);
    resolved
}

/// What gave an address.
#[derive(Clone, Copy)]
struct Origin {
    intrinsic: Intrinsic,
    index: Value,
    size: Value,
    may_be_stale: bool,
}

struct Resolver<'a> {
    copier: Copier<'a>,
    shapes: &'a Shapes,
    origins: FxHashMap<Value, Origin>,
}

impl<'a> Rewrite<'a> for Resolver<'a> {
    fn copier(&mut self) -> &mut Copier<'a> {
        &mut self.copier
    }

    fn inst(&mut self, inst: &Inst) {
        let is_access = matches!(inst.op, Op::Load(_) | Op::Store(_) | Op::Atomic(_));
        let origin = inst.args.first().and_then(|address| self.origins.get(address));
        let Some(&origin) = origin.filter(|origin| is_access && inst.args[2] == origin.size) else {
            return self.copier.copy(inst);
        };
        let op = match inst.op {
            Op::Load(access @ Access { memory: Memory::Constant, .. }) if origin.may_be_stale => {
                Op::Load(Access { memory: Memory::ReadOnly, ..access })
            }
            op => op,
        };
        let (b, index) = (self.copier.b, self.copier.value(origin.index));
        let (args, types) = (self.copier.values(&inst.args), self.copier.types(&inst.results));
        let access_with = |index| {
            let buffer = b.emit(Op::Intrinsic(origin.intrinsic), &[index], &[Type::I64, Type::I32]);
            let place = [buffer[0], args[1], buffer[1]];
            b.emit(op, &place.iter().chain(&args[3..]).copied().collect::<Values>(), &types)
        };
        let results = if self.shapes.is_uniform(origin.index) {
            access_with(index)
        } else {
            let active = b.active();
            let first = b.read_lane(index, b.first_lane(active));
            let is_shared = b.not(b.any(b.and(active, b.ne(index, first))));
            // With `index` itself, this would share the original's gathers, which precede the test.
            let access_each = || access_with(b.select(active, index, first));
            b.usually(is_shared, || access_with(first), access_each)
        };
        self.copier.define(&inst.results, &results);
    }
}
