//! The bytes of a structure: a header, the primitives in the order of the leaves, then the nodes, root first.
//!
//! They hold no host address, so a copy is a structure too. Any change here must raise [`VERSION`].

use std::array;

use bytemuck::{Pod, Zeroable};

use super::Bytes;
use super::bounds::Bounds;

pub const VERSION: u32 = 1;
/// The children of a node, and the triangles of a leaf.
pub const WIDTH: usize = 8;
/// No path from the root has more nodes.
pub const MAX_DEPTH: usize = 26;
/// What a [`Child`] can name. A buffer has room for fewer.
pub const MAX_PRIMITIVES: usize = 1 << 28;
/// Set in a primitive's geometry index if its geometry is opaque.
pub const OPAQUE: u32 = 1 << 31;
/// A leaf of triangles is rows of one word for each: the coordinates of each vertex, then a [`Name`].
pub const COORDINATE_ROWS: usize = 9;

const HEADER_BYTES: usize = 64;

/// What the leaves hold. The numbers mark the header, and are unlikely in other data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub enum Kind {
    Triangles = 0x5c0b_7001,
    Boxes = 0x5c0b_7002,
    Instances = 0x5c0b_7003,
}

impl Kind {
    #[inline(always)]
    pub(super) const fn primitive_bytes(self) -> usize {
        match self {
            Self::Triangles => 4 * COORDINATE_ROWS + size_of::<Name>(),
            Self::Boxes => size_of::<Name>(),
            Self::Instances => size_of::<Instance>(),
        }
    }

    /// The most primitives in a leaf. A box or an instance is tested by the bounds in its parent.
    pub(super) fn leaf_size(self) -> usize {
        if self == Self::Triangles { WIDTH } else { 1 }
    }

    /// Where a primitive starts.
    #[inline(always)]
    pub(super) fn offset_of(self, primitive: usize) -> usize {
        HEADER_BYTES + primitive * self.primitive_bytes()
    }

    #[inline(always)]
    fn nodes_offset(self, primitives: usize) -> usize {
        self.offset_of(primitives).next_multiple_of(64)
    }

    /// A node is full, or has only leaves and more primitives than one holds. So each full node accounts for seven
    /// primitives, and each other node for a leaf's worth.
    pub(super) fn most_nodes(self, primitives: usize) -> usize {
        match self {
            Self::Triangles => primitives / (WIDTH - 1) + 1,
            Self::Boxes | Self::Instances => primitives / 2 + primitives / (2 * (WIDTH - 1)) + 2,
        }
    }

    /// The size of the largest structure of this many primitives.
    pub fn most_bytes(self, primitives: usize) -> usize {
        self.nodes_offset(primitives) + self.most_nodes(primitives) * size_of::<Node>()
    }
}

/// A node's index, or a run of primitives.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub struct Child(pub u32);

impl Child {
    /// Also fills a node's unused slots, whose bounds are empty.
    pub const ROOT: Self = Self(0);
    const LEAF: u32 = 1 << 31;

    pub fn leaf(first: usize, count: usize) -> Self {
        debug_assert!(first < MAX_PRIMITIVES && (1..=WIDTH).contains(&count));
        Self(Self::LEAF | (first * WIDTH + count - 1) as u32)
    }

    #[inline(always)]
    pub fn is_leaf(self) -> bool {
        self.0 & Self::LEAF != 0
    }

    /// The index of a node other than the root.
    pub fn inner(self) -> Option<usize> {
        (!self.is_leaf() && self.0 != Self::ROOT.0).then_some(self.0 as usize)
    }

    #[inline(always)]
    pub fn first(self) -> usize {
        (self.0 & !Self::LEAF) as usize / WIDTH
    }

    #[inline(always)]
    pub fn count(self) -> usize {
        self.0 as usize % WIDTH + 1
    }
}

/// Four cache lines. Its children come after it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Node {
    /// For each axis, the low and the high plane of each child.
    pub planes: [[[f32; WIDTH]; 2]; 3],
    pub children: [Child; WIDTH],
    padding: [u32; WIDTH],
}

impl Node {
    pub const EMPTY: Self = Self {
        planes: [[[f32::INFINITY; WIDTH], [f32::NEG_INFINITY; WIDTH]]; 3],
        children: [Child::ROOT; WIDTH],
        padding: [0; WIDTH],
    };

    pub fn bounds(&self, slot: usize) -> Bounds {
        let corner = |side: usize| array::from_fn(|axis| self.planes[axis][side][slot]);
        Bounds::new(corner(0), corner(1))
    }

    pub fn set_bounds(&mut self, slot: usize, bounds: Bounds) {
        for (axis, [low, high]) in self.planes.iter_mut().enumerate() {
            (low[slot], high[slot]) = (bounds.low(axis), bounds.high(axis));
        }
    }
}

/// Which of the application's primitives one is.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Name {
    pub primitive: u32,
    /// With [`OPAQUE`].
    pub geometry: u32,
}

/// An affine transform, column by column.
pub type Matrix = [[f32; 3]; 4];

#[inline(always)]
pub fn transform_vector(matrix: &Matrix, [x, y, z]: [f32; 3]) -> [f32; 3] {
    let row = |row: usize| matrix[0][row] * x + matrix[1][row] * y + matrix[2][row] * z;
    [row(0), row(1), row(2)]
}

#[inline(always)]
pub fn transform_point(matrix: &Matrix, point: [f32; 3]) -> [f32; 3] {
    let [x, y, z] = transform_vector(matrix, point);
    [x + matrix[3][0], y + matrix[3][1], z + matrix[3][2]]
}

/// The cache line of an instance that a ray needs to enter it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Entrance {
    pub to_object: Matrix,
    /// The device address of a bottom-level structure.
    pub structure: u64,
    /// These two are packed as in `VkAccelerationStructureInstanceKHR`, with the first part in 24 bits.
    pub custom_index_and_mask: u32,
    pub record_offset_and_flags: u32,
}

impl Entrance {
    /// Those of `to_object` as whole vectors. The address is left out, as it may read as a slow, denormal float.
    #[inline(always)]
    pub fn columns(&self) -> [[f32; 4]; 4] {
        let words: &[f32; 16] = bytemuck::cast_ref(self);
        array::from_fn(|column| {
            array::from_fn(|row| words[..12].get(3 * column + row).copied().unwrap_or(0.0))
        })
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Instance {
    pub entrance: Entrance,
    pub to_world: Matrix,
    /// Its place among those that the application gave.
    pub index: u32,
    pub padding: [u32; 3],
}

/// A structure whose parts, as its header counts them, lie within its bytes. What they hold may be anything.
#[derive(Clone, Copy)]
pub struct Tree {
    bytes: Bytes,
    nodes: *const Node,
    pub kind: Kind,
    node_count: u32,
    primitive_count: u32,
}

// SAFETY: `nodes` points into `bytes`.
unsafe impl Sync for Tree {}

impl Tree {
    #[inline(always)]
    pub fn open(bytes: Bytes) -> Option<Self> {
        let [mark, node_count, primitive_count] = bytes.read::<[u32; 3]>(0);
        // Each arm knows the size of its primitives.
        match mark {
            _ if mark == Kind::Triangles as u32 => {
                Self::within(bytes, Kind::Triangles, node_count, primitive_count)
            }
            _ if mark == Kind::Instances as u32 => {
                Self::within(bytes, Kind::Instances, node_count, primitive_count)
            }
            _ if mark == Kind::Boxes as u32 => Self::within(bytes, Kind::Boxes, node_count, primitive_count),
            _ => None,
        }
    }

    #[inline(always)]
    fn within(bytes: Bytes, kind: Kind, node_count: u32, primitive_count: u32) -> Option<Self> {
        let nodes = bytes.skip(kind.nodes_offset(primitive_count as usize));
        let fits = node_count > 0 && node_count as usize * size_of::<Node>() <= nodes.len();
        fits.then_some(Self { bytes, nodes: nodes.start().cast(), kind, node_count, primitive_count })
    }

    /// Writes the header, and clears the gap before the nodes. `inputs` counts the inactive primitives too.
    pub fn create(bytes: Bytes, kind: Kind, nodes: usize, primitives: usize, inputs: usize) -> Option<Self> {
        let tree = Self::within(bytes, kind, nodes as u32, primitives as u32)?;
        bytes.write(0, [0_u8; HEADER_BYTES]);
        bytes.write(0, [kind as u32, tree.node_count, tree.primitive_count, inputs as u32]);
        (kind.offset_of(primitives)..kind.nodes_offset(primitives))
            .for_each(|offset| bytes.write(offset, 0_u8));
        Some(tree)
    }

    /// Leaves something that every ray misses.
    pub fn erase(bytes: Bytes) {
        bytes.write(0, 0_u32);
    }

    /// Those that are in use.
    pub fn bytes(&self) -> Bytes {
        self.bytes.take(self.node_offset(self.node_count()))
    }

    #[inline(always)]
    pub fn node_count(&self) -> usize {
        self.node_count as usize
    }

    pub fn primitive_count(&self) -> usize {
        self.primitive_count as usize
    }

    pub fn input_count(&self) -> usize {
        self.bytes.read::<[u32; 4]>(0)[3] as usize
    }

    fn node_offset(&self, index: usize) -> usize {
        self.kind.nodes_offset(self.primitive_count()) + index * size_of::<Node>()
    }

    pub fn node(&self, index: usize) -> Node {
        self.bytes.read(self.node_offset(index))
    }

    pub fn set_node(&self, index: usize, node: Node) {
        self.bytes.write(self.node_offset(index), node);
    }

    /// Where a whole node can be read, though not aligned.
    #[inline(always)]
    pub fn node_address(&self, child: Child) -> Option<*const Node> {
        (child.0 < self.node_count).then(|| self.nodes.wrapping_add(child.0 as usize))
    }

    /// The bytes from a leaf on. They hold all of it and then at least a node's worth, so a short row can be read
    /// as a whole vector.
    #[inline(always)]
    pub fn leaf(&self, leaf: Child) -> Option<Bytes> {
        let fits = leaf.first() + leaf.count() <= self.primitive_count as usize;
        fits.then(|| self.bytes.skip(self.kind.offset_of(leaf.first())))
    }

    /// The bytes from one instance of a top-level structure on.
    #[inline(always)]
    pub fn instance(&self, index: u32) -> Bytes {
        self.bytes.skip(Kind::Instances.offset_of(index as usize))
    }
}

/// Where a word of one triangle lies in its leaf.
#[inline(always)]
pub fn triangle_word(count: usize, row: usize, slot: usize) -> usize {
    4 * (row * count + slot)
}

#[inline(always)]
pub fn triangle_name(leaf: Bytes, count: usize, slot: usize) -> Name {
    let word = |row| leaf.read(triangle_word(count, COORDINATE_ROWS + row, slot));
    Name { primitive: word(0), geometry: word(1) }
}
