//! Loads the texels that a filter reads, as stored words.

use std::array;

use ash::vk;

use super::wrap::Wrapped;
use super::{FRACTION_BITS, Sampling};
use crate::routine::texel;
use crate::routine::view::{Level, SLICES};
use crate::shader::ir::{Access, Builder, Memory, Value, Values};

/// The top left, top right, bottom left and bottom right texels.
pub type Square = [Values; 4];

/// Where a sample lies in a level, and the two texels around it along each filtered axis.
pub struct Footprint<'a> {
    level: Level<'a>,
    /// For each axis, the index of the texel that holds the coordinate.
    nearest: Values,
    /// For each axis, the first texel's index in fixed point. Its fraction is the weight of the second.
    pub positions: Values,
    /// The first texel's x, and its y if there is one.
    corner: (Value, Option<Value>),
    /// Whether each row is one load in every lane. That nearly always holds, and is certain where edges clamp.
    is_whole: Value,
    /// The lanes whose left and right texels are one and the same, at an edge that clamps.
    pub is_narrow: Value,
    /// Of the first texel of each row, were it in the first slice.
    offsets: [Value; 2],
}

impl<'a> Sampling<'a> {
    /// Lanes that are not linear give all the weight to their nearest texel.
    pub(super) fn footprint(&self, level: Level<'a>, coords: &[Value], is_linear: Value) -> Footprint<'a> {
        let b = self.b;
        let nearest: Values =
            (0..coords.len()).map(|axis| self.nearest_index(level, axis, coords[axis])).collect();
        let position = |(axis, &coordinate)| {
            let bound = 1 << (30 - FRACTION_BITS);
            let snapped = b.shl(b.clamp(nearest[axis], -bound, bound), FRACTION_BITS);
            b.select(is_linear, self.linear_position(level, axis, coordinate), snapped)
        };
        let positions: Values = coords.iter().enumerate().map(position).collect();
        let first = |axis: usize| self.wrap_cheaply(level, axis, b.shr(positions[axis], FRACTION_BITS));
        let (x, y) = (first(0), (positions.len() > 1).then(|| first(1)));
        let has_next = |axis, index| {
            let last = level.last(axis);
            if self.wraps_by_mask(axis) { b.lt(index, last) } else { b.ult(index, last) }
        };
        let (column, is_narrow, mut is_whole) = match self.clamps(0) {
            true => (b.clamp(x, 0, level.last(0)), b.not(has_next(0, x)), b.value(true)),
            false => (x, b.value(false), has_next(0, x)),
        };
        let offset = |row| level.offset(&[column, row]);
        let offsets = match y {
            None => [offset(b.value(0)); 2],
            Some(_) if self.view.state.single_row && (self.clamps(1) || self.is_periodic(1)) => {
                [offset(b.value(0)); 2]
            }
            Some(y) if self.clamps(1) => {
                let top = offset(b.clamp(y, 0, level.last(1)));
                [top, b.add(top, b.select(has_next(1, y), level.pitch(1), 0))]
            }
            Some(y) if self.wraps_by_mask(1) => {
                [offset(y), b.select(has_next(1, y), b.add(offset(y), level.pitch(1)), offset(b.value(0)))]
            }
            Some(y) => {
                is_whole = b.and(is_whole, has_next(1, y));
                [offset(y), b.add(offset(y), level.pitch(1))]
            }
        };
        // Neighbours may lie in different tiles.
        let is_whole = if self.view.is_tiled() { b.value(false) } else { b.all(is_whole) };
        Footprint { level, nearest, positions, corner: (x, y), is_whole, is_narrow, offsets }
    }

    fn clamps(&self, axis: usize) -> bool {
        let has_seams = self.face.is_some() && !self.state.non_seamless_cube;
        self.state.address_modes[axis] == vk::SamplerAddressMode::CLAMP_TO_EDGE && !has_seams
    }

    pub(super) fn load_nearest(&self, &Footprint { level, ref nearest, .. }: &Footprint) -> Values {
        let along = |axis| match nearest.get(axis) {
            Some(&index) => self.wrap(level, axis, index),
            None if axis == SLICES => self.layer_slice(level, self.face.map(|face| face.index(self.b))),
            None => within(self.b, self.b.value(0)),
        };
        self.load_wrapped(level, array::from_fn(along))
    }

    /// `step` is 1 for the farther of a 3D footprint's two squares, and otherwise 0.
    pub(super) fn load_square(&self, footprint: &Footprint, step: u32) -> Square {
        self.load_rows(footprint, step, footprint.is_narrow)
    }

    /// As [`Self::load_square`], but the right texels of a narrow lane are arbitrary unless it is in `is_narrow`.
    pub(super) fn load_rows(&self, footprint: &Footprint, step: u32, is_narrow: Value) -> Square {
        let (b, &Footprint { level, corner: (x, y), is_whole, offsets, .. }) = (self.b, footprint);
        let slice = match footprint.positions.get(SLICES) {
            Some(&position) => self.wrap(level, SLICES, b.add(b.shr(position, FRACTION_BITS), step)),
            None => self.layer_slice(level, self.face.map(|face| face.index(b))),
        };
        let load_whole = || {
            let offsets = offsets.map(|offset| b.add(offset, b.mul(slice.index, level.pitch(SLICES))));
            let address = match self.view.state.single_level {
                true => self.view.address_with_prefetch(level, offsets[1]),
                false => self.view.address_with_extrapolation(offsets),
            };
            let load_row = |offset| {
                let mut words = self.load_neighbours(address, offset);
                let length = words.len() / 2;
                (0..length).for_each(|word| {
                    words[length + word] = b.select(is_narrow, words[word], words[length + word])
                });
                words
            };
            offsets.into_iter().flat_map(load_row).collect()
        };
        let load_apart = || {
            let corner = |[right, down]: [u32; 2]| {
                self.load_corner(level, b.add(x, right), y.map(|y| b.add(y, down)), slice)
            };
            [[0, 0], [1, 0], [0, 1], [1, 1]].into_iter().flat_map(corner).collect()
        };
        let words = b.usually(b.and(is_whole, b.not(b.any(slice.is_border))), load_whole, load_apart);
        let length = words.len() / 4;
        array::from_fn(|corner| words[corner * length..][..length].into())
    }

    /// What has one level is usually a picture that an earlier pass drew, and is read in the order of the pixels.
    fn address_for(&self, level: Level, offset: Value) -> Value {
        match self.view.state.single_level {
            true => self.view.address_with_prefetch(level, offset),
            false => self.view.address(),
        }
    }

    fn layer_slice(&self, level: Level, face: Option<Value>) -> Wrapped {
        let b = self.b;
        within(b, face.map_or(self.layer, |face| b.umin(b.add(self.layer, face), level.last(SLICES))))
    }

    fn load_corner(&self, level: Level, x: Value, y: Option<Value>, slice: Wrapped) -> Values {
        let b = self.b;
        let (x, y, slice) = match (self.face, y) {
            (Some(face), Some(y)) if !self.state.non_seamless_cube => {
                let [x, y, face] = face.cross_seam(b, [x, y], level.float_extent(0));
                (x, Some(y), self.layer_slice(level, Some(face)))
            }
            _ => (x, y, slice),
        };
        let y = y.map_or(within(b, b.value(0)), |y| self.wrap(level, 1, y));
        self.load_wrapped(level, [self.wrap(level, 0, x), y, slice])
    }

    fn load_wrapped(&self, level: Level, place: [Wrapped; 3]) -> Values {
        let (b, format) = (self.b, self.view.state.format);
        let [x, y, slice] = place.map(|wrapped| wrapped.index);
        let is_border = b.or(b.or(place[0].is_border, place[1].is_border), place[2].is_border);
        let words = match level.tiles() {
            Some(tiles) if self.view.is_absence => {
                let is_absent =
                    b.and(tiles.locate([x, y, slice, b.value(0)]).is_unbound(b), b.not(is_border));
                return [b.select(is_absent, 1f32.to_bits(), 0)][..].into();
            }
            Some(tiles) => tiles.load(Memory::ReadOnly, [x, y, slice, b.value(0)]),
            None => {
                let offset = level.offset(&[x, y, slice]);
                texel::load(b, format, Memory::ReadOnly, self.address_for(level, offset), offset, None)
            }
        };
        if b.constant_bits(is_border) == Some(0) {
            return words;
        }
        // Rounded to the format, which Vulkan allows, the border is a texel like any other.
        let border = texel::encode(b, format, self.border());
        words.into_iter().zip(border).map(|(word, border)| b.select(is_border, border, word)).collect()
    }

    /// The words of a texel and of the one to its right. Bits past the end of a texel are arbitrary.
    fn load_neighbours(&self, address: Value, offset: Value) -> Values {
        let (b, format) = (self.b, self.view.state.format);
        let load_words = |count| {
            b.load(
                Access { is_clustered: self.view.state.single_row, ..Access::words(count, Memory::ReadOnly) },
                address,
                offset,
                None,
            )
        };
        match format.bytes() {
            bytes @ (1 | 2) => {
                let both = load_words(1)[0];
                [both, b.ushr(both, 8 * bytes)][..].into()
            }
            bytes @ (4 | 8) => load_words(bytes as u8 / 2),
            bytes => {
                let load = |address| texel::load(b, format, Memory::ReadOnly, address, offset, None);
                [address, b.add(address, bytes)].into_iter().flat_map(load).collect()
            }
        }
    }
}

fn within(b: &Builder, index: Value) -> Wrapped {
    Wrapped { index, is_border: b.value(false) }
}
