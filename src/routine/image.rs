//! The one generator of image operations, and those of them that take no sampler.

use smallvec::smallvec;
use spirv::Dim;

use super::holes::is_hole;
use super::sample::Sampling;
use super::texel::{self, Texel};
use super::view::{Level, SAMPLES, SLICES, View};
use crate::resource::{SamplerKey, Storage, ViewKey, ViewType};
use crate::shader::ir::{Builder, ImageArgs, ImageOpKind, ImageShape, Lookup, Memory, Type, Value, Values};

pub const CUBE_FACES: u32 = 6;

#[derive(Clone, Copy)]
pub struct Operation {
    pub shape: ImageShape,
    pub kind: ImageOpKind,
}

#[derive(Clone, Copy)]
pub struct Texture {
    pub view: ViewKey,
    pub sampler: SamplerKey,
    /// The uniform addresses of the descriptors that hold those two keys.
    pub descriptors: [Value; 2],
    /// The address of a descriptor whose view has the same shape, from which the layout's tables are read.
    pub model: Value,
    /// Whether the view's layout may be read ahead of the operation.
    pub layout_memory: Memory,
    /// The uniform address and size of a raw texel buffer, whose view is empty and gives only the format.
    pub texels: Option<[Value; 2]>,
}

/// Gives four words for [`results`]. Arguments may be given as their bits.
///
/// Nothing is fused with the code around it, so inlined and shared uses give the same bits.
pub fn generate(
    b: &Builder,
    Operation { shape, kind }: Operation,
    texture: Texture,
    args: &ImageArgs,
) -> Texel {
    let zeros = [b.value(0); 4];
    // Only a buffer view can be empty, so nothing but a buffer operation may see one.
    let state =
        texture.view.unpack().filter(|state| (state.view_type == ViewType::Buffer) == is_buffer(shape));
    let Some(state) = state else { return zeros };
    let whole = View::new(b, state, texture);
    let view = whole.part(0);
    let state = view.state;
    let sampling = || Sampling::new(b, view, texture, shape, args);
    let first = |word| [word, zeros[1], zeros[2], zeros[3]];
    let words = b.with_exact(true, || match kind {
        ImageOpKind::Sample | ImageOpKind::Gather { .. } | ImageOpKind::QueryLod if is_buffer(shape) => zeros,
        ImageOpKind::Sample => match whole.state.conversion {
            Some(conversion) => sampling().sample_ycbcr(whole, conversion),
            None => sampling().sample(),
        },
        ImageOpKind::Gather { component } => sampling().gather(component.into()),
        ImageOpKind::QueryLod => sampling().query_lod(),
        ImageOpKind::Read => read(b, view, shape, args),
        ImageOpKind::Write => {
            let place = Place::of(b, view, shape, args);
            let texel =
                std::array::from_fn(|index| args.texel.get(index).map_or(zeros[0], |&word| b.as_int(word)));
            let words = texel::encode(b, state.format, texel);
            let (address, offset, size) = place.in_memory(b);
            b.when(place.is_writable(b), || texel::store(b, state.format, address, offset, size, &words));
            zeros
        }
        ImageOpKind::TexelPointer => {
            let place = Place::of(b, view, shape, args);
            let (address, offset, size) = place.in_memory(b);
            let [low, high] = [0, 32].map(|shift| b.uconvert(b.ushr(address, shift), Type::I32));
            let size = size.unwrap_or(b.add(offset, state.format.bytes()));
            [low, high, b.select(place.is_writable(b), size, 0), offset]
        }
        ImageOpKind::Residency(Lookup::Read) => {
            first(b.select(Place::of(b, view, shape, args).is_absent(b), 1, 0))
        }
        ImageOpKind::Residency(_) if !view.is_tiled() => zeros,
        ImageOpKind::Residency(Lookup::Sample) => first(sampling().sample_absence(whole)),
        ImageOpKind::Residency(Lookup::Gather) => sampling().gather_absence(),
        ImageOpKind::QuerySize => {
            let level = view.level(b.umin(args.lod.unwrap_or(zeros[0]), b.sub(view.level_count(), 1)));
            let layers = b.udiv(view.layer_count(), if shape.dim == Dim::DimCube { CUBE_FACES } else { 1 });
            [level.extent(0), level.extent(1), level.extent(SLICES), layers]
        }
        ImageOpKind::QueryLevels => first(view.level_count()),
        ImageOpKind::QuerySamples => first(b.value(state.samples)),
    });
    words.map(|word| b.as_int(word))
}

/// The intrinsic's results.
pub fn results(b: &Builder, kind: ImageOpKind, words: Texel) -> Values {
    match kind {
        ImageOpKind::Write => Values::new(),
        ImageOpKind::TexelPointer => {
            let [low, high] = [words[0], words[1]].map(|word| b.uconvert(word, Type::I64));
            smallvec![b.or(low, b.shl(high, 32)), words[2], words[3]]
        }
        _ => words[..].into(),
    }
}

fn is_buffer(shape: ImageShape) -> bool {
    shape.dim == Dim::DimBuffer
}

/// The axes along which a view of this shape is filtered.
pub fn axis_count(shape: ImageShape) -> usize {
    match shape.dim {
        Dim::Dim1D | Dim::DimBuffer => 1,
        Dim::Dim3D => 3,
        _ => 2,
    }
}

/// The texel that integer coordinates name. Its offset means nothing in lanes where it is not inside the view.
struct Place<'a> {
    view: View<'a>,
    level: Level<'a>,
    indices: [Value; 4],
    offset: Value,
    inside: Value,
}

impl<'a> Place<'a> {
    fn of(b: &Builder, view: View<'a>, shape: ImageShape, args: &ImageArgs) -> Self {
        let (zero, axes) = (b.value(0), axis_count(shape));
        let lod = args.lod.map_or(zero, |lod| b.as_int(lod));
        let level = view.level(b.umin(lod, b.sub(view.level_count(), 1)));
        let mut indices: [Option<Value>; 4] = [None; 4];
        for (axis, &coordinate) in args.coords.iter().enumerate().take(axes + 1) {
            let moved = b.add(b.as_int(coordinate), args.offset.get(axis).copied().unwrap_or(zero));
            indices[if axis < axes { axis } else { SLICES }].get_or_insert(moved);
        }
        indices[SAMPLES] = args.sample;
        if shape.dim == Dim::DimSubpassData {
            // Every view of a multiview pass reads an input attachment that has only one layer.
            indices[SLICES] = indices[SLICES].map(|layer| b.umin(layer, level.last(SLICES)));
            // In multisampled rendering to single-sampled attachments, every sample reads the only one.
            indices[SAMPLES] = indices[SAMPLES].map(|sample| b.umin(sample, b.sub(level.extent(SAMPLES), 1)));
        }

        let mut inside = args.lod.map_or(b.value(true), |_| view.has_level(lod));
        for (axis, index) in indices.into_iter().enumerate() {
            inside = index.map_or(inside, |index| b.and(inside, b.ult(index, level.extent(axis))));
        }
        let indices = indices.map(|index| index.unwrap_or(zero));
        Self { view, level, indices, offset: level.offset(&indices), inside }
    }

    /// Those of some texel of the level, even in lanes that are not inside.
    fn safe_indices(&self, b: &Builder) -> [Value; 4] {
        self.indices.map(|index| b.select(self.inside, index, 0))
    }

    /// The address, the offset and the size for an access.
    fn in_memory(&self, b: &Builder) -> (Value, Value, Option<Value>) {
        match self.level.tiles().map(|tiles| tiles.locate(self.safe_indices(b))) {
            Some(place) => (place.address, place.offset, Some(place.size)),
            None => (self.view.address(), self.offset, None),
        }
    }

    /// Whether it is inside the view, but not wholly bound.
    fn is_absent(&self, b: &Builder) -> Value {
        let is_unbound = match self.view.state.storage {
            Storage::Rows => b.value(false),
            Storage::RowWithHoles => {
                let ends = [0, self.view.state.format.bytes() - 1];
                let [first, last] = ends
                    .map(|end| is_hole(b, self.view.sparse(), self.view.address(), b.add(self.offset, end)));
                b.or(first, last)
            }
            Storage::Tiles(_) => self.in_memory(b).2.map_or(b.value(false), |size| b.eq(size, 0)),
        };
        b.and(self.inside, is_unbound)
    }

    fn is_writable(&self, b: &Builder) -> Value {
        match self.view.state.storage {
            Storage::Rows => self.inside,
            // No valid shader writes to compressed texels, which are not where a decoded one would be.
            Storage::Tiles(format) if format.is_compressed() => b.value(false),
            Storage::RowWithHoles | Storage::Tiles(_) => b.and(self.inside, b.not(self.is_absent(b))),
        }
    }
}

fn read(b: &Builder, view: View, shape: ImageShape, args: &ImageArgs) -> Texel {
    let place @ Place { level, offset, inside, .. } = Place::of(b, view, shape, args);
    let format = view.state.format;
    let words = match level.tiles() {
        Some(tiles) => tiles.load(Memory::Shared, place.safe_indices(b)),
        None => {
            let offset = b.select(inside, offset, 0);
            let address = view.address_with_prefetch(level, offset);
            let size = is_buffer(shape).then(|| b.mul(view.base_level().extent(0), format.bytes()));
            texel::load(b, format, Memory::Shared, address, offset, size)
        }
    };
    let words: Values = words.into_iter().map(|word| b.select(inside, word, 0)).collect();
    view.swizzle(texel::decode(b, format, &words))
}
