//! Finds the texels of a partially resident image, through its table of blocks.

use std::mem::offset_of;

use super::texel;
use super::view::{SAMPLES, SLICES, per_level};
use crate::format::Format;
use crate::resource::{DECODER_INDEX_ROW, NO_TEXEL, PerLevel, SPARSE_BLOCK, ViewTiles};
use crate::shader::ir::{Access, Builder, Memory, Op, Type, Value, Values};

/// One level of a view's tiles, or one for each lane.
#[derive(Clone, Copy)]
pub struct Tiles<'a> {
    pub b: &'a Builder,
    /// The address of the [`ViewTiles`].
    pub layout: Value,
    pub memory: Memory,
    pub level: Value,
    /// As stored, so it may be compressed.
    pub format: Format,
    pub samples: u32,
}

/// A texel's place, as the operands of a bounded access. An unbound block has no size, so it reads zero and drops writes.
#[derive(Clone, Copy)]
pub struct TilePlace {
    pub address: Value,
    pub offset: Value,
    pub size: Value,
}

impl TilePlace {
    pub fn is_unbound(self, b: &Builder) -> Value {
        b.eq(self.size, 0)
    }
}

impl Tiles<'_> {
    fn field(self, ty: Type, offset: usize) -> Value {
        self.b.load_scalar(ty, self.memory, self.layout, offset)
    }

    fn of_level(self, table: usize) -> Value {
        per_level(self.b, self.memory, self.layout, table, self.level)
    }

    /// `indices` are x, y, [`SLICES`] and [`SAMPLES`], and lie in the level in every lane, active or not.
    pub fn locate(self, indices: [Value; 4]) -> TilePlace {
        let b = self.b;
        let [x, y] = [0, 1].map(|axis| b.udiv(indices[axis], self.format.info().block_extent[axis]));
        let z = b.add(indices[SLICES], self.field(Type::I32, offset_of!(ViewTiles, first_slice)));
        let shift =
            |axis: usize| self.of_level(offset_of!(ViewTiles, shifts) + axis * size_of::<PerLevel<u32>>());
        let ([x, y, z], shifts) = ([x, y, z], [0, 1, 2].map(shift));
        let [column, row, slab] = [(x, 0), (y, 1), (z, 2)].map(|(index, axis)| b.ushr(index, shifts[axis]));
        let texel = [(z, slab, 2), (y, row, 1), (x, column, 0)]
            .into_iter()
            .fold(indices[SAMPLES], |outer, (index, tile, axis)| {
                b.add(b.shl(b.sub(outer, tile), shifts[axis]), index)
            });

        let steps = [(row, offset_of!(ViewTiles, tiles_across)), (slab, offset_of!(ViewTiles, slab_tiles))];
        let first = b.add(self.of_level(offset_of!(ViewTiles, first_tile)), column);
        let tile =
            steps.into_iter().fold(first, |sum, (index, step)| b.add(sum, b.mul(index, self.of_level(step))));
        let texel_bits = self.format.bytes().next_power_of_two().ilog2();
        let tile_bits =
            shifts.into_iter().fold(b.value(texel_bits + self.samples.ilog2()), |x, y| b.add(x, y));
        let slab_start = b.mul(slab, self.field(Type::I32, offset_of!(ViewTiles, slab_blocks)));
        let block = b.add(
            b.add(self.of_level(offset_of!(ViewTiles, first_block)), slab_start),
            b.ushr(tile, b.sub(SPARSE_BLOCK.ilog2(), tile_bits)),
        );
        let entries = self.field(Type::I64, offset_of!(ViewTiles, entries));
        let address = b.load_scalar(Type::I64, Memory::ReadOnly, entries, b.shl(block, 3));
        TilePlace {
            address,
            offset: b.and(b.add(b.shl(tile, tile_bits), b.mul(texel, self.format.bytes())), SPARSE_BLOCK - 1),
            size: b.select(b.eq(address, 0), 0, SPARSE_BLOCK),
        }
    }

    /// The words of a texel, decoded from its block if it has one. `indices` are as for [`Self::locate`].
    pub fn load(self, memory: Memory, indices: [Value; 4]) -> Values {
        let (b, place) = (self.b, self.locate(indices));
        let words = texel::load(b, self.format, memory, place.address, place.offset, Some(place.size));
        if !self.format.is_compressed() {
            return words;
        }
        let [width, height] = self.format.info().block_extent;
        let index = b.add(b.mul(b.urem(indices[1], height), width), b.urem(indices[0], width));
        self.decode(&words, b.select(place.is_unbound(b), NO_TEXEL, index))
    }

    fn decode(self, block: &[Value], index: Value) -> Values {
        const ROW: Access = Access::words(1, Memory::Exclusive);
        let b = self.b;
        let start = |row: usize| row as u32 * b.lanes() * 4;
        let rows = b.emit_one(Op::StackSlot(start(DECODER_INDEX_ROW + 1)), &[], Type::I64);
        let padded = block.iter().copied().chain(std::iter::repeat(b.value(0))).take(DECODER_INDEX_ROW);
        for (row, word) in padded.chain([index]).enumerate() {
            b.emit(Op::StoreLinear(ROW, 4), &[rows, b.value(start(row)), word], &[]);
        }
        let [lanes, format] = [b.lanes(), self.format as u32].map(|it| b.constant(Type::I64, it.into()));
        b.emit(
            Op::Call,
            &[self.field(Type::I64, offset_of!(ViewTiles, decoder)), rows, lanes, format, format],
            &[],
        );
        let word = |row| b.emit_one(Op::LoadLinear(ROW, 4), &[rows, b.value(start(row))], Type::I32);
        (0..self.format.decoded().bytes().div_ceil(4)).map(word).collect()
    }
}
