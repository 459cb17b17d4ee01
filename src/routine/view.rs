//! Reads a view's layout, and finds its texels.

use std::mem::offset_of;

use super::texel::{self, Texel};
use crate::resource::{SUB_TEXELS, Swizzle, TextureDescriptor, ViewLayout, ViewLevel, ViewState};
use crate::shader::ir::{Builder, Type, Value};

/// The axis of the depth of a 3D view, and of the layers of any other.
pub const SLICES: usize = 2;
pub const SAMPLES: usize = 3;

#[derive(Clone, Copy)]
pub struct View<'a> {
    b: &'a Builder,
    pub state: ViewState,
    layout: Value,
    /// A layout that is the same but for its addresses.
    model: Value,
}

/// One level of a view, or one for each lane.
#[derive(Clone, Copy)]
pub struct Level<'a> {
    view: View<'a>,
    /// Within the view's layout.
    offset: Value,
}

impl<'a> View<'a> {
    /// `descriptor` is the address of a descriptor whose key is that of `state`, and `model` of one with its shape.
    pub fn new(b: &'a Builder, state: ViewState, descriptor: Value, model: Value) -> Self {
        let [layout, model] =
            [descriptor, model].map(|at| b.field(Type::I64, at, offset_of!(TextureDescriptor, image.layout)));
        Self { b, state, layout, model }
    }

    /// One YCbCr part of a view that has a conversion, as an ordinary view. Any other view is its own part.
    pub fn part(self, index: usize) -> Self {
        let Some(part) = self.state.conversion.and(self.state.format.ycbcr_parts().nth(index)) else {
            return self;
        };
        let state =
            ViewState { format: part.format, swizzle: Swizzle::IDENTITY, conversion: None, ..self.state };
        let [layout, model] =
            [self.layout, self.model].map(|first| self.b.add(first, index * size_of::<ViewLayout>()));
        Self { state, layout, model, ..self }
    }

    pub fn level_count(self) -> Value {
        if self.state.single_level {
            return self.b.value(1);
        }
        self.b.field(Type::I32, self.model, offset_of!(ViewLayout, level_count))
    }

    /// Times `SUB_TEXELS`.
    pub fn min_lod(self) -> Value {
        if self.state.single_level {
            return self.b.value(0);
        }
        self.b.field(Type::I32, self.model, offset_of!(ViewLayout, min_lod))
    }

    /// Whether a level exists, and is not hidden by the view's least level of detail.
    pub fn has_level(self, index: Value) -> Value {
        let (b, first) = (self.b, self.b.udiv(self.min_lod(), SUB_TEXELS));
        b.ult(b.sub(index, first), b.sub(self.level_count(), first))
    }

    pub fn layer_count(self) -> Value {
        self.b.field(Type::I32, self.model, offset_of!(ViewLayout, layer_count))
    }

    /// `index` is below the level count in every lane, active or not.
    pub fn level(self, index: Value) -> Level<'a> {
        Level { view: self, offset: self.b.mul(index, size_of::<ViewLevel>()) }
    }

    pub fn base_level(self) -> Level<'a> {
        self.level(self.b.value(0))
    }

    pub fn swizzle(self, texel: Texel) -> Texel {
        let [zero, .., one] = texel::absent(self.b, self.state.format);
        self.state.swizzle.map(|source| match source {
            Swizzle::Zero => zero,
            Swizzle::One => one,
            channel => texel[channel as usize],
        })
    }
}

impl Level<'_> {
    fn field(self, ty: Type, offset: usize) -> Value {
        self.field_of(self.view.model, ty, offset)
    }

    fn field_of(self, layout: Value, ty: Type, offset: usize) -> Value {
        let b = self.view.b;
        b.field(ty, b.offset_address(layout, self.offset), offset_of!(ViewLayout, levels) + offset)
    }

    /// The width, the height, [`SLICES`] or [`SAMPLES`].
    pub fn extent(self, axis: usize) -> Value {
        self.field(Type::I32, offset_of!(ViewLevel, extent) + axis * size_of::<u32>())
    }

    pub fn float_extent(self, axis: usize) -> Value {
        self.view.b.mul(self.sub_texel_extent(axis), 1.0 / SUB_TEXELS as f32)
    }

    pub fn sub_texel_extent(self, axis: usize) -> Value {
        self.field(Type::F32, offset_of!(ViewLevel, sub_texel_extent) + axis * size_of::<f32>())
    }

    pub fn last(self, axis: usize) -> Value {
        self.field(Type::I32, offset_of!(ViewLevel, last) + axis * size_of::<u32>())
    }

    pub fn address(self) -> Value {
        self.field_of(self.view.layout, Type::I64, offset_of!(ViewLevel, address))
    }

    /// The bytes from one texel to the next along an axis.
    pub fn pitch(self, axis: usize) -> Value {
        match axis {
            0 => self.view.b.value(self.view.state.format.bytes()),
            1 => self.field(Type::I32, offset_of!(ViewLevel, row_pitch)),
            SLICES => self.field(Type::I32, offset_of!(ViewLevel, slice_pitch)),
            _ => self.field(Type::I32, offset_of!(ViewLevel, sample_pitch)),
        }
    }

    /// From the level's address to the texel with these indices along the first axes.
    pub fn offset(self, indices: &[Value]) -> Value {
        let b = self.view.b;
        let steps = indices.iter().enumerate().map(|(axis, &index)| b.mul(index, self.pitch(axis)));
        steps.fold(b.value(0), |sum, step| b.add(sum, step))
    }
}
