//! What shaders ask of ray tracing. They exchange data with the driver's traversal through *blocks*: rows of one word
//! for each lane.

use serde::{Deserialize, Serialize};

use super::{Binding, Effect};

/// The length of the local that holds one ray query: its rows, and then each lane's traversal.
pub const QUERY_WORDS: u32 = 928;
/// `maxRayHitAttributeSize`. Each scalar takes a row however narrow it is, so there are as many rows.
pub const ATTRIBUTE_BYTES: u32 = 32;
/// `HitKindKHR` for triangles.
pub const FRONT_FACE: u32 = 0xfe;
pub const BACK_FACE: u32 = 0xff;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum RayOp {
    /// `(array index)`: the `I64` device address in a descriptor.
    Structure(Binding),
    /// Takes the block's operands.
    Read(Block, Field),
    /// Takes the block's operands and a word, which it writes in active lanes.
    Write(Block, Field),
    /// Takes the operands of [`Block::Query`].
    Query(QueryStep, Details),
    /// Gives a `Bool`: whether the device is being lost, in which case the call may have done nothing.
    Call(ShaderCall),
    /// Gives the `I64` address and the size of the shader's binding table. [`Field::Record`] is the offset.
    Table,
    LaunchId(u8),
    LaunchSize(u8),
}

impl RayOp {
    pub(super) fn effect(self) -> Effect {
        match self {
            Self::Structure(_) | Self::Table | Self::LaunchId(_) | Self::LaunchSize(_) => Effect::Stable,
            Self::Read(..) => Effect::Read,
            Self::Write(..) | Self::Query(..) | Self::Call(_) => Effect::Write,
        }
    }

    /// Whether it may walk a structure or run other shaders.
    pub fn is_long(self) -> bool {
        matches!(self, Self::Query(QueryStep::Proceed, _) | Self::Call(_))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Block {
    /// `(address, index)`: one of the queries in a local. The index is within it in every lane.
    Query,
    /// That of the call which runs this shader.
    Incoming,
    /// That of the calls which this shader makes.
    Outgoing,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum QueryStep {
    Proceed,
    Confirm,
    /// At the candidate's [`HitField::T`].
    Generate,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u8)]
pub enum ShaderCall {
    /// These two take the outgoing block.
    Trace,
    Callable,
    /// Takes the incoming candidate's [`HitField::T`] and [`HitField::Kind`], and the attributes. Leaves a [`Verdict`].
    Report,
}

/// A query's [`Field::Status`]. Any other value means that it has ended.
#[derive(Clone, Copy)]
pub enum QueryStatus {
    Ended,
    Initialized,
    AtCandidate,
    /// It proceeds no further, but its last candidate may still be confirmed.
    Terminated,
}

/// The [`Field::Status`] that an any-hit shader or a report leaves.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Ignore,
    Accept,
    AcceptAndEnd,
}

/// A [`HitField::Type`], numbered as SPIR-V numbers those of committed intersections.
#[derive(Clone, Copy)]
pub enum HitType {
    None,
    Triangle,
    Box,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Intersection {
    Candidate,
    Committed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Field {
    /// The low or the high word of a device address.
    Structure(u8),
    Flags,
    CullMask,
    Origin(u8),
    TMin,
    Direction(u8),
    TMax,
    Status,
    Hit(Intersection, HitField),
    // A query has none of the rest.
    RecordOffset,
    RecordStride,
    /// Of the miss shader or the callable one.
    ShaderIndex,
    /// Where the data of the running shader's record starts in its table.
    Record,
    Attribute(u8),
    /// A word of the payload, or of a callable's data.
    Data(u32),
}

/// Matrices go column by column.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum HitField {
    Type,
    T,
    Weight(u8),
    Kind,
    IsOpaque,
    Primitive,
    Geometry,
    RecordOffset,
    CustomIndex,
    InstanceId,
    ObjectOrigin(u8),
    ObjectDirection(u8),
    ToWorld(u8),
    ToObject(u8),
    Vertices(u8),
}

/// The groups of a hit's fields that are filled in only for a shader that reads them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Details(pub u8);

impl Details {
    pub const INSTANCE: Self = Self(1);
    pub const OBJECT_RAY: Self = Self(2);
    pub const TO_WORLD: Self = Self(4);
    pub const TO_OBJECT: Self = Self(8);
    pub const VERTICES: Self = Self(16);

    #[inline(always)]
    pub fn has(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    pub fn add(&mut self, field: HitField) {
        use HitField::*;
        self.0 |= match field {
            Type | T | Weight(_) | Kind | IsOpaque | Primitive | Geometry | RecordOffset => 0,
            CustomIndex | InstanceId => Self::INSTANCE.0,
            ObjectOrigin(_) | ObjectDirection(_) => Self::OBJECT_RAY.0,
            ToWorld(_) => Self::TO_WORLD.0,
            ToObject(_) => Self::TO_OBJECT.0,
            Vertices(_) => Self::VERTICES.0,
        };
    }
}

impl HitField {
    const ROWS: u32 = 50;

    #[inline(always)]
    const fn row(self) -> u32 {
        match self {
            Self::Type => 0,
            Self::T => 1,
            Self::Weight(index) => 2 + index as u32,
            Self::Kind => 4,
            Self::IsOpaque => 5,
            Self::Primitive => 6,
            Self::Geometry => 7,
            Self::RecordOffset => 8,
            Self::CustomIndex => 9,
            Self::InstanceId => 10,
            Self::ObjectOrigin(axis) => 11 + axis as u32,
            Self::ObjectDirection(axis) => 14 + axis as u32,
            Self::ToWorld(index) => 17 + index as u32,
            Self::ToObject(index) => 29 + index as u32,
            Self::Vertices(index) => 41 + index as u32,
        }
    }
}

impl Field {
    pub const QUERY_ROWS: u32 = 13 + 2 * HitField::ROWS;

    #[inline(always)]
    pub const fn row(self) -> u32 {
        match self {
            Self::Structure(word) => word as u32,
            Self::Flags => 2,
            Self::CullMask => 3,
            Self::Origin(axis) => 4 + axis as u32,
            Self::TMin => 7,
            Self::Direction(axis) => 8 + axis as u32,
            Self::TMax => 11,
            Self::Status => 12,
            Self::Hit(intersection, field) => 13 + intersection as u32 * HitField::ROWS + field.row(),
            Self::RecordOffset => Self::QUERY_ROWS,
            Self::RecordStride => Self::QUERY_ROWS + 1,
            Self::ShaderIndex => Self::QUERY_ROWS + 2,
            Self::Record => Self::QUERY_ROWS + 3,
            Self::Attribute(index) => Self::QUERY_ROWS + 4 + index as u32,
            Self::Data(index) => Self::QUERY_ROWS + 4 + ATTRIBUTE_BYTES + index,
        }
    }
}
