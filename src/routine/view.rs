//! Reads a view's layout, and finds its texels.

use std::mem::offset_of;

use super::image::Texture;
use super::texel::{self, Texel};
use super::tiles::Tiles;
use crate::format::Format;
use crate::resource::{
    PerLevel, SUB_TEXELS, Storage, Swizzle, TextureDescriptor, ViewLayout, ViewState, ViewType,
};
use crate::shader::ir::{Builder, Memory, Type, Value, WideSwizzle};

/// The axis of the depth of a 3D view, and of the layers of any other.
pub const SLICES: usize = 2;
pub const SAMPLES: usize = 3;

const PREFETCH_ROWS: u32 = 4;

#[derive(Clone, Copy)]
pub struct View<'a> {
    b: &'a Builder,
    pub state: ViewState,
    layout: Value,
    /// A layout that is the same but for its address.
    model: Value,
    memory: Memory,
    /// As in [`Texture`].
    texels: Option<[Value; 2]>,
    /// See [`Self::absence`].
    pub is_absence: bool,
}

/// One level of a view, or one for each lane.
#[derive(Clone, Copy)]
pub struct Level<'a> {
    view: View<'a>,
    index: Value,
}

impl<'a> View<'a> {
    /// `state` is that of the texture's view key.
    pub fn new(b: &'a Builder, state: ViewState, texture: Texture) -> Self {
        let layout_of =
            |descriptor| b.field(Type::I64, descriptor, offset_of!(TextureDescriptor, image.layout));
        let [layout, model] = [texture.descriptors[0], texture.model].map(layout_of);
        Self {
            b,
            state,
            layout,
            model,
            memory: texture.layout_memory,
            texels: texture.texels,
            is_absence: false,
        }
    }

    fn field(self, offset: usize) -> Value {
        self.b.load_scalar(Type::I32, self.memory, self.model, offset)
    }

    /// One YCbCr part of a view that has a conversion, as an ordinary view. Any other view is its own part.
    pub fn part(self, index: usize) -> Self {
        let Some(part) = self.state.conversion.and(self.state.format.ycbcr_parts().nth(index)) else {
            return self;
        };
        let storage = if self.is_tiled() { Storage::Tiles(part.format) } else { self.state.storage };
        let state = ViewState {
            format: part.format,
            storage,
            swizzle: Swizzle::IDENTITY,
            conversion: None,
            ..self.state
        };
        let [layout, model] =
            [self.layout, self.model].map(|first| self.b.add(first, index * size_of::<ViewLayout>()));
        Self { state, layout, model, ..self }
    }

    pub fn is_tiled(self) -> bool {
        matches!(self.state.storage, Storage::Tiles(_))
    }

    /// For sampling a tiled view: one of the same shape, with a float that is 1 where this one is not bound.
    pub fn absence(self) -> Self {
        debug_assert!(self.is_tiled());
        let state = ViewState { format: Format::R32_SFLOAT, swizzle: Swizzle::IDENTITY, ..self.state };
        Self { state, is_absence: true, ..self }
    }

    /// See [`ViewLayout::sparse`].
    pub fn sparse(self) -> Value {
        self.b.load_scalar(Type::I64, self.memory, self.layout, offset_of!(ViewLayout, sparse))
    }

    /// Of the first texel of the first level.
    pub fn address(self) -> Value {
        if let Some([address, _]) = self.texels {
            return address;
        }
        self.b.load_scalar(Type::I64, self.memory, self.layout, offset_of!(ViewLayout, address))
    }

    pub fn level_count(self) -> Value {
        if self.state.single_level {
            return self.b.value(1);
        }
        self.field(offset_of!(ViewLayout, level_count))
    }

    /// Times `SUB_TEXELS`.
    pub fn min_lod(self) -> Value {
        if self.state.single_level {
            return self.b.value(0);
        }
        self.field(offset_of!(ViewLayout, min_lod))
    }

    /// Whether a level exists, and is not hidden by the view's least level of detail.
    pub fn has_level(self, index: Value) -> Value {
        let (b, first) = (self.b, self.b.udiv(self.min_lod(), SUB_TEXELS));
        b.ult(b.sub(index, first), b.sub(self.level_count(), first))
    }

    pub fn layer_count(self) -> Value {
        self.field(offset_of!(ViewLayout, layer_count))
    }

    /// `index` is below the level count in every lane, active or not.
    pub fn level(self, index: Value) -> Level<'a> {
        Level { view: self, index }
    }

    pub fn base_level(self) -> Level<'a> {
        self.level(self.b.value(0))
    }

    /// The address, for reading at `offset` in `level`. A pass over a picture goes down each tile in rows that are too
    /// short for the processor to see a stream, so this asks for the texels further down.
    pub fn address_with_prefetch(self, level: Level, offset: Value) -> Value {
        let b = self.b;
        if !matches!(self.state.view_type, ViewType::D2 | ViewType::D2Array) || self.state.single_row {
            return self.address();
        }
        b.span_ends().flatten().fold(self.address(), |address, lane| {
            let ahead =
                b.add(b.read_lane(offset, lane), b.mul(b.read_lane(level.pitch(1), 0), PREFETCH_ROWS));
            b.prefetch(address, ahead)
        })
    }

    /// The address, for reading two `rows` of texels. It asks for those of the next quads to the right, by going on
    /// from the first quad past the last. Gathers would wait for their cache lines one after another.
    pub fn address_with_extrapolation(self, rows: [Value; 2]) -> Value {
        let b = self.b;
        let Some(last_quad) = b.lanes().checked_sub(4).filter(|&lane| lane > 0) else {
            return self.address();
        };
        rows.into_iter().zip([1, 3]).fold(self.address(), |address, (offsets, corner)| {
            let [first, last] = [corner, last_quad + corner].map(|lane| b.read_lane(offsets, lane));
            let ahead = b.add(last, b.shl(b.sub(last, first), 1));
            b.prefetch(address, ahead)
        })
    }

    pub fn swizzle(self, texel: Texel) -> Texel {
        let [zero, .., one] = texel::absent(self.b, self.state.format);
        if self.state.format.is_wide() {
            let swizzle = WideSwizzle {
                is_red: self.state.swizzle.map(|source| source == Swizzle::R),
                is_one: self.state.swizzle.map(|source| matches!(source, Swizzle::A | Swizzle::One)),
            };
            return [texel[0], texel[1], self.b.value(swizzle.word()), one];
        }
        self.state.swizzle.map(|source| match source {
            Swizzle::Zero => zero,
            Swizzle::One => one,
            channel => texel[channel as usize],
        })
    }
}

impl<'a> Level<'a> {
    /// With these, the level has no pitches or offsets.
    pub fn tiles(self) -> Option<Tiles<'a>> {
        let View { b, memory, state, .. } = self.view;
        let Storage::Tiles(format) = state.storage else { return None };
        Some(Tiles {
            b,
            layout: self.view.sparse(),
            memory,
            level: self.index,
            format,
            samples: state.samples,
        })
    }

    /// From the table for one axis, of those that start at `tables`.
    fn look_up(self, tables: usize, axis: usize) -> Value {
        let View { b, memory, model, .. } = self.view;
        per_level(b, memory, model, tables + axis * size_of::<PerLevel<u32>>(), self.index)
    }

    /// The width, the height, [`SLICES`] or [`SAMPLES`].
    pub fn extent(self, axis: usize) -> Value {
        if let (0, Some([_, bytes])) = (axis, self.view.texels) {
            return self.view.b.udiv(bytes, self.view.state.format.bytes());
        }
        self.look_up(offset_of!(ViewLayout, extent), axis)
    }

    pub fn float_extent(self, axis: usize) -> Value {
        self.view.b.mul(self.sub_texel_extent(axis), 1.0 / SUB_TEXELS as f32)
    }

    pub fn sub_texel_extent(self, axis: usize) -> Value {
        self.view.b.as_float(self.look_up(offset_of!(ViewLayout, sub_texel_extent), axis))
    }

    pub fn last(self, axis: usize) -> Value {
        self.look_up(offset_of!(ViewLayout, last), axis)
    }

    /// The bytes from one texel to the next along an axis.
    pub fn pitch(self, axis: usize) -> Value {
        match axis {
            0 => self.view.b.value(self.view.state.format.bytes()),
            _ => self.look_up(offset_of!(ViewLayout, pitch), axis - 1),
        }
    }

    /// From the view's address to the texel with these indices along the first axes.
    pub fn offset(self, indices: &[Value]) -> Value {
        let b = self.view.b;
        let is_base = b.constant_bits(self.index) == Some(0);
        let start = if is_base { b.value(0) } else { self.look_up(offset_of!(ViewLayout, offset), 0) };
        let steps = indices.iter().enumerate().map(|(axis, &index)| b.mul(index, self.pitch(axis)));
        steps.fold(start, |sum, step| b.add(sum, step))
    }
}

/// Each lane's word of the [`PerLevel`] table that lies `table` bytes into `layout`.
pub fn per_level(b: &Builder, memory: Memory, layout: Value, table: usize, level: Value) -> Value {
    match b.constant_bits(level) {
        Some(level) => b.load_scalar(Type::I32, memory, layout, table + 4 * level as usize),
        None => b.look_up(memory, b.add(layout, table), level),
    }
}
