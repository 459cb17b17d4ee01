//! What a shader asks of its surroundings. Operands and results are `I32` bits unless a comment says otherwise.

use super::{BuiltIn, Value, Values};
use crate::shader::StageKind;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Intrinsic {
    /// `(vertex, slot)`. `vertex` is 0 unless the variable is an array over vertices.
    LoadInput(SlotRange),
    /// `(vertex, slot)`. Only tessellation control and mesh shaders read their outputs back.
    LoadOutput(SlotRange),
    /// `(vertex, slot, value)`.
    StoreOutput(SlotRange),
    /// `(slot)`.
    InterpolateAtCentroid(SlotRange),
    /// `(slot, sample)`.
    InterpolateAtSample(SlotRange),
    /// `(slot, x, y)`, with `F32` offsets.
    InterpolateAtOffset(SlotRange),
    BuiltIn(BuiltIn),

    /// Makes the active lanes helpers.
    Demote,
    /// Gives a `Bool`.
    IsHelper,
    EmitVertex {
        stream: u8,
    },
    EndPrimitive {
        stream: u8,
    },
    /// `(vertices, primitives)` of a mesh workgroup, or the `(x, y, z)` mesh workgroups that a task emits.
    SetCounts,
    /// Gives the `I64` address and the size of what a task shader passes to its mesh shaders.
    TaskPayload,

    /// `(array index)`: the `I64` address and the size of a uniform or storage buffer.
    Buffer(Binding),
    /// Gives an `I64` address and a size.
    PushConstants,
    /// Gives the `I64` address and the size of the workgroup's memory.
    SharedMemory,
    /// `(high word)`: the `I64` address and the size of the buffer that a device address points into. The low word
    /// is the offset.
    AddressedBuffer,
    /// Gives the `I64` address of the directory of holes in partially resident buffers.
    HoleDirectory,
    /// Takes packed [`ImageArgs`].
    Image(ImageOp),
    Ray(super::ray::RayOp),
    /// The length of an array of descriptors.
    DescriptorCount(Binding),
    /// `(index, size)`: an access is out of bounds in the active lanes.
    Report {
        stage: StageKind,
        site: u32,
    },
}

/// The slots of one interface variable, within which a dynamic slot number is meant to stay.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SlotRange {
    pub first: u16,
    pub count: u16,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Binding {
    pub set: u32,
    pub binding: u32,
}

/// A shader that uses heaps has only these bindings.
impl Binding {
    /// Each heap as an array of descriptors, whose index is an offset in bytes.
    pub const RESOURCE_DESCRIPTORS: Self = Self { set: 1, binding: 0 };
    pub const SAMPLER_DESCRIPTORS: Self = Self { set: 1, binding: 1 };
    /// Each heap as a buffer.
    pub const RESOURCE_BYTES: Self = Self { set: 1, binding: 2 };
    pub const SAMPLER_BYTES: Self = Self { set: 1, binding: 3 };
    /// What a descriptor of any type takes in a heap.
    pub const DESCRIPTOR_BYTES: u32 = 16;

    /// Variables with one set and binding can be mapped apart, by their types.
    pub fn mapped(variable: u32) -> Self {
        Self { set: 0, binding: variable }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ImageOp {
    pub image: Binding,
    pub sampler: Option<Binding>,
    pub shape: ImageShape,
    pub kind: ImageOpKind,
    /// Which of the optional [`ImageArgs`] are present, and how many of each list.
    pub layout: ImageArgsLayout,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ImageShape {
    pub dim: spirv::Dim,
    pub arrayed: bool,
    pub multisampled: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ImageOpKind {
    /// Gives four words. Without a `lod` or gradients, the level comes from the quad.
    Sample,
    /// Gives four words.
    Gather {
        component: u8,
    },
    /// A fetch, a storage read or a subpass load. Gives four words.
    Read,
    /// Writes `texel`, four words, in active lanes.
    Write,
    /// Gives the `I64` address, the size and the offset for an atomic on the texel.
    TexelPointer,
    /// Gives width, height, depth and layers (whole cubes for a cube array).
    QuerySize,
    QueryLevels,
    QuerySamples,
    /// Gives the level accessed and the computed level of detail.
    QueryLod,
    /// Gives four words for that lookup, which has no reference. The first is zero if all the texels that it reads
    /// are resident. For a gather, each word stands for its own texel.
    Residency(Lookup),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Lookup {
    Sample,
    Gather,
    Read,
}

impl ImageOpKind {
    pub fn writes(self) -> bool {
        matches!(self, Self::Write | Self::TexelPointer)
    }
}

/// Coordinates, levels and the rest are `F32` for operations with a sampler, and `I32` without.
/// Projection has been divided out.
#[derive(Clone, Debug, Default)]
pub struct ImageArgs {
    pub image_index: Option<Value>,
    pub sampler_index: Option<Value>,
    pub lod: Option<Value>,
    pub bias: Option<Value>,
    pub min_lod: Option<Value>,
    pub reference: Option<Value>,
    pub sample: Option<Value>,
    /// Ends with the layer, if there is one.
    pub coords: Values,
    pub ddx: Values,
    pub ddy: Values,
    /// Always `I32`.
    pub offset: Values,
    pub texel: Values,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ImageArgsLayout {
    pub present: [bool; 7],
    pub lengths: [u8; 5],
}

impl ImageArgsLayout {
    /// Where the coordinates are among the packed arguments.
    pub fn coords(self) -> std::ops::Range<usize> {
        let first = self.present.iter().filter(|&&is_present| is_present).count();
        first..first + usize::from(self.lengths[0])
    }
}

impl ImageArgs {
    pub fn pack(&self) -> (ImageArgsLayout, Values) {
        let singles = [
            self.image_index,
            self.sampler_index,
            self.lod,
            self.bias,
            self.min_lod,
            self.reference,
            self.sample,
        ];
        let lists = [&self.coords, &self.ddx, &self.ddy, &self.offset, &self.texel];
        let layout = ImageArgsLayout {
            present: singles.map(|single| single.is_some()),
            lengths: lists.map(|list| list.len() as u8),
        };
        (layout, singles.into_iter().flatten().chain(lists.into_iter().flatten().copied()).collect())
    }

    pub fn unpack(layout: ImageArgsLayout, values: &[Value]) -> Self {
        let mut rest = values.iter().copied();
        let [image_index, sampler_index, lod, bias, min_lod, reference, sample] =
            layout.present.map(|present| if present { rest.next() } else { None });
        let [coords, ddx, ddy, offset, texel] =
            layout.lengths.map(|length| rest.by_ref().take(length.into()).collect());
        Self {
            image_index,
            sampler_index,
            lod,
            bias,
            min_lod,
            reference,
            sample,
            coords,
            ddx,
            ddy,
            offset,
            texel,
        }
    }
}
