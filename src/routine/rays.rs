//! Lowers a shader's access to blocks of ray data, and the steps of its ray queries.

use smallvec::smallvec;

use crate::ray::query::Request;
use crate::shader::ir::ray::{Block, Field, QUERY_WORDS, RayOp};
use crate::shader::ir::{Access, Builder, Memory, Op, Type, Value, Values};

/// Where the [`crate::ray::query::Function`] lies in what `Bindings::routines` points to.
pub const QUERY_FUNCTION: usize = 8;

const ROW: Access = Access::words(1, Memory::Exclusive);

/// A block, at an offset from a uniform address. The offset may differ by lane.
#[derive(Clone, Copy)]
pub struct Rows {
    pub address: Value,
    pub offset: Value,
}

impl Rows {
    fn start_of(self, b: &Builder, field: Field) -> Value {
        b.add(self.offset, field.row() * 4 * b.lanes())
    }

    pub fn read(self, b: &Builder, field: Field) -> Values {
        b.load(ROW, self.address, b.add(self.start_of(b, field), b.ramp(4)), None)
    }

    pub fn write(self, b: &Builder, field: Field, word: Value) -> Values {
        b.store(ROW, self.address, b.add(self.start_of(b, field), b.ramp(4)), None, &[word]);
        Values::new()
    }

    /// Cheaper, where the inactive lanes hold nothing. The offset must be uniform.
    pub fn write_all_lanes(self, b: &Builder, field: Field, word: Value) -> Values {
        b.emit(Op::StoreLinear(ROW, 4), &[self.address, self.start_of(b, field), word], &[])
    }
}

/// `None` for an operation that is not a query's. The other two arguments are fields of `Bindings`.
pub(super) fn lower_query(
    b: &Builder,
    op: RayOp,
    args: &[Value],
    routines: Value,
    table: Value,
) -> Option<Values> {
    let rows = || Rows { address: args[0], offset: b.mul(args[1], QUERY_WORDS * 4 * b.lanes()) };
    Some(match op {
        RayOp::Read(Block::Query, field) => rows().read(b, field),
        RayOp::Write(Block::Query, field) => rows().write(b, field, args[2]),
        RayOp::Query(step, details) => {
            let indices = b.emit_one(Op::StackSlot(4 * b.lanes()), &[], Type::I64);
            b.emit(Op::StoreLinear(ROW, 4), &[indices, b.value(0), args[1]], &[]);
            let request = b.or(active_lanes(b), Request::new(step, details, b.lanes()).0);
            b.emit(
                Op::Call,
                &[b.field(Type::I64, routines, QUERY_FUNCTION), table, args[0], indices, request],
                &[],
            );
            smallvec![]
        }
        _ => return None,
    })
}

/// A bit for each, as the argument of a call.
pub fn active_lanes(b: &Builder) -> Value {
    b.uconvert(b.ballot(b.active()), Type::I64)
}
