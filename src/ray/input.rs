//! Reads the application's triangles, boxes and instances. What lies outside its buffer reads zero.

use std::array;

use ash::vk;
use bytemuck::{Pod, Zeroable};

use super::bounds::Bounds;
use super::layout::{
    COORDINATE_ROWS, Entrance, Instance, Kind, Matrix, Name, OPAQUE, Tree, WIDTH, transform_point,
    triangle_word,
};
use super::{Addresses, Bytes};
use crate::format::Format;
use crate::format::texel::TexelCodec;

/// One geometry of a build.
#[derive(Clone, Copy, Debug)]
pub struct Geometry {
    pub source: Source,
    pub is_opaque: bool,
    pub range: vk::AccelerationStructureBuildRangeInfoKHR,
}

/// Every address is a device address.
#[derive(Clone, Copy, Debug)]
pub enum Source {
    /// Without indices `index_bytes` is 0, as is `transform` without one.
    Triangles {
        format: Format,
        vertices: u64,
        stride: u32,
        indices: u64,
        index_bytes: u8,
        transform: u64,
    },
    Boxes {
        address: u64,
        stride: u32,
    },
    Instances {
        address: u64,
        are_pointers: bool,
    },
}

impl Source {
    pub fn kind(&self) -> Kind {
        match self {
            Self::Triangles { .. } => Kind::Triangles,
            Self::Boxes { .. } => Kind::Boxes,
            Self::Instances { .. } => Kind::Instances,
        }
    }
}

/// The geometries of one build, found in their buffers.
pub struct Input {
    pub(super) kind: Kind,
    addresses: Addresses,
    parts: Vec<Part>,
}

struct Part {
    count: u32,
    /// Its index, with [`OPAQUE`].
    name: u32,
    reader: Reader,
}

enum Reader {
    Triangles(Triangles),
    Boxes { bytes: Bytes, stride: usize },
    Instances { bytes: Bytes, are_pointers: bool },
}

struct Triangles {
    vertices: Bytes,
    stride: usize,
    /// `None` if a vertex starts with three floats.
    codec: Option<TexelCodec>,
    indices: Bytes,
    index_bytes: u8,
    transform: Option<Matrix>,
}

/// A `VkAccelerationStructureInstanceKHR`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct GivenInstance {
    rows: [[f32; 4]; 3],
    custom_index_and_mask: u32,
    record_offset_and_flags: u32,
    structure: u64,
}

impl Input {
    /// A geometry of another kind than the structure's counts as empty.
    pub fn new(kind: Kind, geometries: impl Iterator<Item = Geometry>, addresses: Addresses) -> Self {
        let part = |(index, geometry): (u32, Geometry)| Part {
            count: if geometry.source.kind() == kind { geometry.range.primitive_count } else { 0 },
            name: index | if geometry.is_opaque { OPAQUE } else { 0 },
            reader: Reader::new(&geometry, addresses),
        };
        Self { kind, addresses, parts: (0..).zip(geometries).map(part).collect() }
    }

    /// Inactive primitives count too.
    pub fn count(&self) -> usize {
        self.counts().map(|count| count as usize).sum()
    }

    pub(super) fn counts(&self) -> impl Iterator<Item = u32> {
        self.parts.iter().map(|part| part.count)
    }

    fn part(&self, name: Name) -> Option<&Part> {
        self.parts.get((name.geometry & !OPAQUE) as usize).filter(|part| name.primitive < part.count)
    }

    /// Finite, or `None` if the primitive is inactive or does not exist.
    #[inline]
    pub(super) fn bounds(&self, name: Name) -> Option<Bounds> {
        let index = name.primitive as usize;
        match self.part(name)?.reader {
            Reader::Triangles(ref triangles) => {
                let corners = triangles.transformed(triangles.vertices_of(index));
                let has_nan = corners.as_flattened().iter().fold(false, |found, x| found | x.is_nan());
                let [a, b, c] = corners;
                Bounds::new(a, a)
                    .union(Bounds::new(b, b))
                    .union(Bounds::new(c, c))
                    .finite()
                    .filter(|_| !has_nan)
            }
            Reader::Boxes { bytes, stride } => {
                let [low, high] = bytes.read::<[[f32; 3]; 2]>(index * stride);
                Bounds::new(low, high).finite()
            }
            Reader::Instances { bytes, are_pointers } => {
                let given = self.instance(bytes, are_pointers, index);
                (given.structure != 0).then(|| self.instance_bounds(&given))
            }
        }
    }

    /// Writes these primitives as the leaf that starts `leaf`.
    pub(super) fn write_leaf(&self, leaf: Bytes, names: impl ExactSizeIterator<Item = Name>) {
        let count = names.len();
        // Every write to the structure asks for holes, so triangles are put together first.
        let mut words = [0_u32; (COORDINATE_ROWS + 2) * WIDTH];
        for (slot, name) in names.enumerate() {
            let Some(part) = self.part(name) else { continue };
            let (index, name) = (name.primitive as usize, Name { geometry: part.name, ..name });
            match part.reader {
                Reader::Triangles(ref triangles) => {
                    let corners = triangles.transformed(collapse_line(triangles.vertices_of(index)));
                    let mut put = |row, word| words[triangle_word(count, row, slot) / 4] = word;
                    for (row, coordinate) in corners.as_flattened().iter().enumerate() {
                        put(row, coordinate.to_bits());
                    }
                    put(COORDINATE_ROWS, name.primitive);
                    put(COORDINATE_ROWS + 1, name.geometry);
                }
                Reader::Boxes { .. } => leaf.write(0, name),
                Reader::Instances { bytes, are_pointers } => {
                    leaf.write(0, self.instance(bytes, are_pointers, index).prepare(name.primitive));
                }
            }
        }
        if self.kind == Kind::Triangles {
            leaf.write_words(&words[..(COORDINATE_ROWS + 2) * count]);
        }
    }

    fn instance(&self, bytes: Bytes, are_pointers: bool, index: usize) -> GivenInstance {
        if are_pointers {
            self.addresses.bytes(bytes.read(index * size_of::<u64>())).read(0)
        } else {
            bytes.read(index * size_of::<GivenInstance>())
        }
    }

    /// Around the children of its structure's root, which fit a turned object better than one box does. An instance
    /// with nothing to hit is a point, as an update may still give it something.
    fn instance_bounds(&self, given: &GivenInstance) -> Bounds {
        let tree =
            Tree::open(self.addresses.bytes(given.structure)).filter(|tree| tree.kind != Kind::Instances);
        let around = |tree: Tree| {
            let root = tree.node(0);
            let children =
                (0..WIDTH).map(|slot| root.bounds(slot)).filter(|child| child.low(0) <= child.high(0));
            children.filter_map(|child| transform_bounds(&given.rows, child).finite()).reduce(Bounds::union)
        };
        let origin = given.rows.map(|row| row[3]);
        tree.and_then(around).or_else(|| Bounds::new(origin, origin).finite()).unwrap_or(Bounds::zeroed())
    }
}

impl Reader {
    fn new(geometry: &Geometry, addresses: Addresses) -> Self {
        let range = geometry.range;
        // Only the sum need lie in a buffer.
        let at = |address: u64, offset: u64| addresses.bytes(address.wrapping_add(offset));
        let from_offset = |address| at(address, range.primitive_offset.into());
        match geometry.source {
            Source::Triangles { format, vertices, stride, indices, index_bytes, transform } => {
                let skipped = u64::from(range.first_vertex) * u64::from(stride)
                    + if index_bytes == 0 { range.primitive_offset.into() } else { 0 };
                let is_plain = matches!(format, Format::R32G32B32_SFLOAT | Format::R32G32B32A32_SFLOAT);
                let rows = || at(transform, range.transform_offset.into()).read(0);
                Self::Triangles(Triangles {
                    vertices: at(vertices, skipped),
                    stride: stride as usize,
                    codec: (!is_plain).then(|| TexelCodec::new(format)),
                    indices: from_offset(indices),
                    index_bytes,
                    transform: (transform != 0).then(|| columns(&rows())),
                })
            }
            Source::Boxes { address, stride } => {
                Self::Boxes { bytes: from_offset(address), stride: stride as usize }
            }
            Source::Instances { address, are_pointers } => {
                Self::Instances { bytes: from_offset(address), are_pointers }
            }
        }
    }
}

impl Triangles {
    #[inline(always)]
    fn vertices_of(&self, triangle: usize) -> [[f32; 3]; 3] {
        let [a, b, c] = match self.index_bytes {
            0 => [3 * triangle, 3 * triangle + 1, 3 * triangle + 2],
            2 => self.indices.read::<[u16; 3]>(6 * triangle).map(usize::from),
            _ => self.indices.read::<[u32; 3]>(12 * triangle).map(|index| index as usize),
        };
        [self.vertex(a), self.vertex(b), self.vertex(c)]
    }

    #[inline(always)]
    fn vertex(&self, index: usize) -> [f32; 3] {
        let offset = index.saturating_mul(self.stride);
        match &self.codec {
            None => self.vertices.read(offset),
            Some(codec) => decode(codec, self.vertices.skip(offset)),
        }
    }

    #[inline(always)]
    fn transformed(&self, [a, b, c]: [[f32; 3]; 3]) -> [[f32; 3]; 3] {
        match &self.transform {
            None => [a, b, c],
            Some(matrix) => {
                [transform_point(matrix, a), transform_point(matrix, b), transform_point(matrix, c)]
            }
        }
    }
}

/// A triangle on a line along an axis is degenerate, and Vulkan lets no ray hit it. Rounding in a ray's space could
/// open it into a sliver, so it becomes a point.
#[inline(always)]
fn collapse_line([a, b, c]: [[f32; 3]; 3]) -> [[f32; 3]; 3] {
    let is_flat = |axis: usize| u8::from((a[axis] == b[axis]) & (a[axis] == c[axis]));
    if is_flat(0) + is_flat(1) + is_flat(2) >= 2 { [a; 3] } else { [a, b, c] }
}

/// Byte by byte, since the last vertex may lack the fourth component, which is not used.
fn decode(codec: &TexelCodec, vertex: Bytes) -> [f32; 3] {
    let bytes: [u8; 16] = array::from_fn(|index| if index < codec.bytes { vertex.read(index) } else { 0 });
    let [x, y, z, _] = codec.decode(&bytes).map(f32::from_bits);
    [x, y, z]
}

impl GivenInstance {
    fn prepare(&self, index: u32) -> Instance {
        let Self { ref rows, custom_index_and_mask, record_offset_and_flags, structure } = *self;
        let entrance =
            Entrance { to_object: inverse(rows), structure, custom_index_and_mask, record_offset_and_flags };
        Instance { entrance, to_world: columns(rows), index, padding: [0; 3] }
    }
}

fn columns(rows: &[[f32; 4]; 3]) -> Matrix {
    array::from_fn(|column| rows.map(|row| row[column]))
}

/// By cofactors. That of a singular matrix is not finite, so that no ray enters the instance.
fn inverse(rows: &[[f32; 4]; 3]) -> Matrix {
    let at = |row: usize, column: usize| f64::from(rows[row % 3][column % 3]);
    let cofactor =
        |r: usize, c: usize| at(r + 1, c + 1) * at(r + 2, c + 2) - at(r + 1, c + 2) * at(r + 2, c + 1);
    let determinant: f64 = (0..3).map(|column| at(0, column) * cofactor(0, column)).sum();
    let linear: [[f64; 3]; 3] =
        array::from_fn(|column| array::from_fn(|row| cofactor(column, row) / determinant));
    let shift = array::from_fn(|row| -(0..3).map(|k| linear[k][row] * f64::from(rows[k][3])).sum::<f64>());
    // Adding zero turns a negative zero into a positive one.
    [linear[0], linear[1], linear[2], shift].map(|column| column.map(|element| element as f32 + 0.0))
}

/// Arvo's method, with a margin for the rounding of a ray on its way into the object's space.
fn transform_bounds(rows: &[[f32; 4]; 3], bounds: Bounds) -> Bounds {
    const MARGIN: f64 = 4.0 * f32::EPSILON as f64;
    let ends = rows.map(|row| {
        let (mut low, mut high, mut magnitude) =
            (f64::from(row[3]), f64::from(row[3]), f64::from(row[3].abs()));
        for (axis, &factor) in row[..3].iter().enumerate() {
            let [a, b] = [bounds.low(axis), bounds.high(axis)].map(|end| f64::from(end) * f64::from(factor));
            let (least, most) = if a < b { (a, b) } else { (b, a) };
            (low, high, magnitude) = (low + least, high + most, magnitude + a.abs().max(b.abs()));
        }
        [(low - MARGIN * magnitude) as f32, (high + MARGIN * magnitude) as f32]
    });
    Bounds::new(ends.map(|[low, _]| low), ends.map(|[_, high]| high))
}
