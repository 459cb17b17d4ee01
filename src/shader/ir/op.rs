//! The operations of the shader IR. Operands and result share one type unless a comment says otherwise.

use super::{Intrinsic, Local, Type};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    // Integers and floats. Integers wrap. Arithmetic passes on a NaN, made quiet: `nan.rs` says which.
    Add,
    Sub,
    Mul,
    Neg,
    Abs,
    /// Signed for integers. For floats `a < b ? a : b`, so a NaN in either gives `b`.
    Min,
    /// Signed for integers. For floats `a > b ? a : b`, so a NaN in either gives `b`.
    Max,
    /// Signed for integers, where `x / 0` is -1 and `MIN / -1` is `MIN`.
    Div,

    // Floats.
    /// `±a * b ± c`. It is rounded once on every CPU.
    Fma(Sign, Sign),
    Sqrt,
    Floor,
    Ceil,
    Trunc,
    RoundEven,

    // Integers.
    /// Takes the sign of the dividend. `x % 0` is `x`.
    Rem,
    /// `x / 0` is all ones.
    UDiv,
    /// `x % 0` is `x`.
    URem,
    UMin,
    UMax,
    MulHigh,
    UMulHigh,
    /// The count of a shift is an `I32`, taken modulo the width.
    Shl,
    Shr,
    UShr,
    /// Gives an `I32`, as do the counts of zeros.
    PopCount,
    LeadingZeros,
    TrailingZeros,
    BitReverse,

    // Integers and booleans.
    And,
    Or,
    Xor,
    Not,

    // Comparisons give a `Bool`. Integers compare signed. Only `Ne` is true of a NaN.
    Eq,
    Ne,
    Lt,
    Le,
    ULt,
    ULe,
    /// `(condition, if_true, if_false)`.
    Select,

    // Conversions, to the type of the result.
    Bitcast,
    /// Between any two number types, reading integers as signed. Floats round towards zero on their way to
    /// an integer; NaN and values out of range give `MIN`.
    Convert,
    /// As `Convert`, reading and producing unsigned integers. NaN and values out of range saturate.
    UConvert,
    /// `F32` to the nearest `I32`, ties to even; NaN and values out of range give `MIN`.
    RoundToInt,
    /// The half float in the low 16 bits of an `I32`, as an `F32`. A NaN becomes quiet, here and in the next.
    FromHalf,
    /// The bits of the half float nearest to an `F32`, ties to even.
    ToHalf,
    /// `FromHalf` of `ToHalf`.
    RoundToHalf,
    /// As `FromHalf` and `ToHalf`, but a signalling NaN stays one, as a copy must keep every bit.
    UnpackHalf,
    PackHalf,

    /// Works on the two 16-bit halves of `I32`s.
    Packed(PackedOp),
    /// Byte `i` of the `I32` result is the operand's byte `pattern[i]`, or 0 where that is 4 or more.
    PermuteBytes([u8; 4]),

    /// Gives its `I32` operand, about which nothing is then known, even if it is a constant. Until the function is
    /// settled, it is not known to equal another such result either.
    Opaque,
    /// Gives its `I64` operand, and hints that the byte at an `I32` offset from it will be used. That need not exist.
    Prefetch {
        to_write: bool,
    },

    // Across lanes. These read inactive lanes too.
    LaneIndex,
    /// The lane's index times this.
    Ramp(u32),
    /// The `Bool` that is true in the lanes that are active here.
    Active,
    /// The uniform `I32` whose bit `i` is lane `i` of a `Bool`.
    Ballot,
    /// Whether a `Bool` holds in any lane, or in all. The result is uniform.
    Any,
    All,
    /// The uniform value in the lane that a uniform `I32` names, modulo the lane count.
    ReadLane,
    /// `(value, lane)`: the value in the lane that each lane names, modulo the lane count.
    Shuffle,
    /// The value in lane `index ^ mask`.
    ShuffleXor(u8),
    /// Lane `i` of each group of four reads the group's lane `pattern[i]`.
    QuadSwizzle([u8; 4]),
    /// Each group of four lanes takes its own operand. All of those are uniform.
    JoinQuads,

    /// `(index)`. An index past the end reads some element.
    ReadLocal(Local),
    /// `(index, value)`. An index past the end writes some element, or none.
    WriteLocal(Local),
    /// The uniform address of a word for each element and lane, aligned to 32. Such a local has no other use.
    LocalAddress(Local),

    /// `(address, offset[, size])`: consecutive elements at the `I64` address plus the unsigned offset.
    ///
    /// With a `size`, elements that do not end within that many bytes of `address` read 0; any address will do
    /// if the size is 0, and otherwise 16 bytes past the end are readable. Without one, *every* lane,
    /// active or not, must name readable memory.
    Load(Access),
    /// `(address, offset[, size], elements...)`, in active lanes. Elements out of bounds are dropped.
    Store(Access),
    /// `(address, offset, size, operand[, comparand])`, in active lanes, in lane order. Gives the old value,
    /// or 0 out of bounds. The operand is an `I32`, `I64`, `F32` or `F64`. It is sequentially consistent.
    Atomic(AtomicOp),
    /// `(table, index)`: one of the 16 words at a uniform address, which are all readable. Every lane's index is
    /// below 16, except in those that `lower_memory` makes, where a larger one gives any of the words.
    LookUp(Memory),
    /// `(top, bottom)`: a 2x2 quad in each four lanes. Lanes 0 and 1 are the two adjacent texels, of this many
    /// bytes each, at `top`, which is the same throughout the quad. Gives one zero-extended `I32` per four bytes.
    /// If the addresses are uniform, the quads lie side by side from there.
    LoadQuad(u8),
    /// `(top, bottom, words...)`: the inverse of `LoadQuad`. Writes all lanes, active or not, in order.
    StoreQuad(u8),
    /// Orders this thread's memory accesses, as other threads see them.
    Fence(MemoryOrder),
    /// See [`super::Node::Subgroups`]. Outside one it does nothing.
    Barrier,

    /// One of the function's uniform `I64` arguments. They are its frame, three of its caller's, the thread's
    /// interrupt flag, and the table of [`crate::shader::host`].
    Param(u8),
    /// The uniform address of this many bytes of stack, aligned to 16. Each instruction has its own.
    StackSlot(u32),
    /// `(callee, a, b, c, d)`, all uniform `I64`s: one call of a C function, if any lane is active. Gives its
    /// uniform `I64` result.
    Call,

    /// `(address, offset)`, both uniform: an unbounded `Load` whose lanes lie this many bytes apart.
    LoadLinear(Access, u32),
    /// `(address, offset, elements...)`: the inverse of `LoadLinear`. Writes all lanes, active or not.
    StoreLinear(Access, u32),

    // Made by the passes. Once branches are uniform, a store or an `Atomic` may end with a mask operand.
    /// `(address, offset, size)`, all uniform: where this many bytes of words from the offset on can be read, those
    /// out of bounds as 0. That is in place if all are within the size, and otherwise in a copy on the stack.
    Padded(u32, Memory),
    /// The uniform address of 16 bytes of zeros.
    Zeros,
    /// The uniform address of 16 bytes that nothing reads.
    Sink,
    /// `(address, operand[, comparand])`, all uniform integers: one unchecked atomic, with a uniform result.
    AtomicScalar(AtomicOp),
    /// Starts a body that rarely runs.
    Cold,

    /// Replaced, when the shader is spliced into a program, by code that knows the state.
    Intrinsic(Intrinsic),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sign {
    Plus,
    Minus,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum PackedOp {
    Add,
    Sub,
    /// The low half of the product.
    Mul,
    /// `(a * b + 0x4000) >> 15`, signed.
    MulRound,
    SubSaturateUnsigned,
    /// Signed.
    Max,
    Shl(u8),
    UShr(u8),
    /// The low half of `a` and the high half of `b`.
    Merge,
    /// The sum of both signed products, as one 32-bit number.
    Dot,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Access {
    /// 1, 2 or 4 for a zero-extended `I32`, 8 for an `I64`. No alignment is assumed.
    pub element_bytes: u8,
    /// Elements per lane, at most 16 bytes in all.
    pub count: u8,
    /// Whether there is a `size` operand.
    pub bounded: bool,
    /// Whether neighbouring lanes tend to load neighbouring bytes. 64 bytes from each lane's place are then readable.
    pub is_clustered: bool,
    pub memory: Memory,
}

impl Access {
    pub const fn words(count: u8, memory: Memory) -> Self {
        Self { element_bytes: 4, count, bounded: false, is_clustered: false, memory }
    }

    /// The bytes that one lane accesses.
    pub fn bytes(self) -> u32 {
        u32::from(self.element_bytes) * u32::from(self.count)
    }

    pub fn element_type(self) -> Type {
        if self.element_bytes == 8 { Type::I64 } else { Type::I32 }
    }
}

/// What the optimiser may assume of the memory behind an access.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Memory {
    /// Never changes during the call, and may be read early, wherever the operands are known.
    Constant,
    /// Not written by this function, but possibly unreadable where the load does not stand.
    ReadOnly,
    /// Written by no other thread, so a partial store may rewrite the bytes of inactive lanes.
    Exclusive,
    Shared,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum MemoryOrder {
    /// Earlier loads come before all later accesses, and all earlier accesses before later stores.
    AcquireRelease,
    /// Earlier stores also come before later loads.
    SequentiallyConsistent,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum AtomicOp {
    /// Ignores its operand, which only gives the type.
    Load,
    Exchange,
    CompareExchange,
    Add,
    /// Signed for integers; for floats, prefers a number to a NaN.
    Min,
    Max,
    UMin,
    UMax,
    And,
    Or,
    Xor,
}
