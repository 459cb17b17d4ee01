//! One builder method per operation.

use super::{Access, Builder, Memory, Op, Operand, PackedOp, Sign, Type, Value, Values};

macro_rules! unary {
    ($($name:ident $op:ident),*) => {$(
        pub fn $name(&self, x: Value) -> Value {
            self.emit_one(Op::$op, &[x], self.type_of(x))
        }
    )*};
}

macro_rules! binary {
    ($($name:ident $op:ident),*) => {$(
        pub fn $name(&self, x: impl Operand, y: impl Operand) -> Value {
            let args = self.pair(x, y);
            self.emit_one(Op::$op, &args, self.type_of(args[0]))
        }
    )*};
}

macro_rules! comparison {
    ($($name:ident $op:ident),*) => {$(
        pub fn $name(&self, x: impl Operand, y: impl Operand) -> Value {
            self.emit_one(Op::$op, &self.pair(x, y), Type::Bool)
        }
    )*};
}

macro_rules! shift {
    ($($name:ident $op:ident),*) => {$(
        pub fn $name(&self, x: impl Operand, count: impl Operand) -> Value {
            let x = self.value(x);
            self.emit_one(Op::$op, &[x, self.value(count)], self.type_of(x))
        }
    )*};
}

impl Builder {
    unary!(neg Neg, abs Abs, sqrt Sqrt, floor Floor, ceil Ceil, trunc Trunc, round_even RoundEven, not Not);
    binary!(add Add, sub Sub, mul Mul, div Div, min Min, max Max, rem Rem, udiv UDiv, urem URem);
    binary!(umin UMin, umax UMax, and And, or Or, xor Xor);
    comparison!(eq Eq, ne Ne, lt Lt, le Le, ult ULt, ule ULe);
    shift!(shl Shl, shr Shr, ushr UShr);

    /// A literal as a `Bool`, `I32` or `F32`.
    pub fn value(&self, operand: impl Operand) -> Value {
        operand.build(self, None)
    }

    fn pair(&self, x: impl Operand, y: impl Operand) -> [Value; 2] {
        let ty = x.as_value().or(y.as_value()).map(|value| self.type_of(value));
        [x.build(self, ty), y.build(self, ty)]
    }

    pub fn gt(&self, x: impl Operand, y: impl Operand) -> Value {
        self.lt(y, x)
    }

    pub fn ge(&self, x: impl Operand, y: impl Operand) -> Value {
        self.le(y, x)
    }

    /// NaN gives `low`.
    pub fn clamp(&self, x: Value, low: impl Operand, high: impl Operand) -> Value {
        self.min(self.max(x, low), high)
    }

    pub fn fma(&self, x: impl Operand, y: impl Operand, z: impl Operand) -> Value {
        let [x, y] = self.pair(x, y);
        let ty = self.type_of(x);
        self.emit_one(Op::Fma(Sign::Plus, Sign::Plus), &[x, y, z.build(self, Some(ty))], ty)
    }

    pub fn select(&self, condition: Value, if_true: impl Operand, if_false: impl Operand) -> Value {
        let [x, y] = self.pair(if_true, if_false);
        self.emit_one(Op::Select, &[condition, x, y], self.type_of(x))
    }

    fn conversion(&self, op: Op, x: Value, to: Type) -> Value {
        if self.type_of(x) == to { x } else { self.emit_one(op, &[x], to) }
    }

    pub fn bitcast(&self, x: Value, to: Type) -> Value {
        self.conversion(Op::Bitcast, x, to)
    }

    /// The bits of a 32-bit value as an `F32`.
    pub fn as_float(&self, x: Value) -> Value {
        self.bitcast(x, Type::F32)
    }

    /// The bits of a 32-bit value as an `I32`.
    pub fn as_int(&self, x: Value) -> Value {
        self.bitcast(x, Type::I32)
    }

    pub fn convert(&self, x: Value, to: Type) -> Value {
        self.conversion(Op::Convert, x, to)
    }

    pub fn uconvert(&self, x: Value, to: Type) -> Value {
        self.conversion(Op::UConvert, x, to)
    }

    pub fn round_to_int(&self, x: Value) -> Value {
        self.emit_one(Op::RoundToInt, &[x], Type::I32)
    }

    pub fn packed(&self, op: PackedOp, args: &[Value]) -> Value {
        self.emit_one(Op::Packed(op), args, Type::I32)
    }

    pub fn permute_bytes(&self, x: Value, pattern: [u8; 4]) -> Value {
        self.emit_one(Op::PermuteBytes(pattern), &[x], Type::I32)
    }

    pub fn lane_index(&self) -> Value {
        self.emit_one(Op::LaneIndex, &[], Type::I32)
    }

    pub fn active(&self) -> Value {
        self.emit_one(Op::Active, &[], Type::Bool)
    }

    pub fn ballot(&self, condition: Value) -> Value {
        self.emit_one(Op::Ballot, &[condition], Type::I32)
    }

    /// The lowest lane in which `condition` holds, or 32.
    pub fn first_lane(&self, condition: Value) -> Value {
        self.emit_one(Op::TrailingZeros, &[self.ballot(condition)], Type::I32)
    }

    /// Whether `condition` holds in any lane, active or not.
    pub fn any(&self, condition: Value) -> Value {
        self.emit_one(Op::Any, &[condition], Type::Bool)
    }

    /// Whether `condition` holds in every lane, active or not.
    pub fn all(&self, condition: Value) -> Value {
        self.emit_one(Op::All, &[condition], Type::Bool)
    }

    /// The ballot of `true`.
    pub fn all_lanes(&self) -> u32 {
        u32::MAX >> (32 - self.lanes())
    }

    pub fn ramp(&self, stride: u32) -> Value {
        self.emit_one(Op::Ramp(stride), &[], Type::I32)
    }

    /// The first and the last of every 16 lanes.
    pub fn span_ends(&self) -> impl Iterator<Item = [u32; 2]> + use<> {
        let span = self.lanes().min(16);
        (0..self.lanes() / span).map(move |index| [index * span, (index + 1) * span - 1])
    }

    pub fn read_lane(&self, x: Value, lane: impl Operand) -> Value {
        self.emit_one(Op::ReadLane, &[x, self.value(lane)], self.type_of(x))
    }

    pub fn quad_swizzle(&self, x: Value, pattern: [u8; 4]) -> Value {
        self.emit_one(Op::QuadSwizzle(pattern), &[x], self.type_of(x))
    }

    pub fn join_quads(&self, quads: &[Value]) -> Value {
        self.emit_one(Op::JoinQuads, quads, self.type_of(quads[0]))
    }

    pub fn param(&self, index: u8) -> Value {
        self.emit_one(Op::Param(index), &[], Type::I64)
    }

    /// `address` plus an unsigned 32-bit offset.
    pub fn offset_address(&self, address: Value, offset: impl Operand) -> Value {
        self.add(address, self.uconvert(self.value(offset), Type::I64))
    }

    /// `size` must be given exactly if the access is bounded.
    pub fn load(&self, access: Access, address: Value, offset: impl Operand, size: Option<Value>) -> Values {
        let args: Values = [address, self.value(offset)].into_iter().chain(size).collect();
        self.emit(Op::Load(access), &args, &[access.element_type(); 16][..access.count.into()])
    }

    pub fn store(
        &self,
        access: Access,
        address: Value,
        offset: impl Operand,
        size: Option<Value>,
        elements: &[Value],
    ) {
        let place = [address, self.value(offset)].into_iter().chain(size);
        self.emit(Op::Store(access), &place.chain(elements.iter().copied()).collect::<Values>(), &[]);
    }

    /// One unbounded number.
    pub fn load_scalar(&self, ty: Type, memory: Memory, address: Value, offset: impl Operand) -> Value {
        self.bitcast(self.load(scalar_access(ty, memory), address, offset, None)[0], ty)
    }

    /// One unbounded number, to memory that is this thread's own.
    pub fn store_scalar(&self, address: Value, offset: impl Operand, value: Value) {
        let ty = self.type_of(value);
        let bits = self.bitcast(value, ty.as_integer());
        self.store(scalar_access(ty, Memory::Exclusive), address, offset, None, &[bits]);
    }

    /// A field of a structure that stays the same throughout the call.
    pub fn field(&self, ty: Type, structure: Value, offset: impl Operand) -> Value {
        self.load_scalar(ty, Memory::Constant, structure, offset)
    }

    /// Gives `address`, and hints that the byte at `offset` from it will be read.
    pub fn prefetch(&self, address: Value, offset: Value) -> Value {
        self.emit_one(Op::Prefetch { to_write: false }, &[address, offset], Type::I64)
    }

    pub fn look_up(&self, memory: Memory, table: Value, index: Value) -> Value {
        self.emit_one(Op::LookUp(memory), &[table, index], Type::I32)
    }

    pub fn load_quad(&self, texel_bytes: u8, [top, bottom]: [Value; 2]) -> Values {
        self.emit(
            Op::LoadQuad(texel_bytes),
            &[top, bottom],
            &[Type::I32; 4][..texel_bytes.div_ceil(4).into()],
        )
    }

    pub fn store_quad(&self, texel_bytes: u8, rows: [Value; 2], words: &[Value]) {
        let args: Values = rows.iter().chain(words).copied().collect();
        self.emit(Op::StoreQuad(texel_bytes), &args, &[]);
    }
}

fn scalar_access(ty: Type, memory: Memory) -> Access {
    Access { element_bytes: if ty.is_wide() { 8 } else { 4 }, ..Access::words(1, memory) }
}
