//! Lowers a shader's access to descriptors and push constants.

use std::mem::offset_of;

use ash::vk;
use smallvec::smallvec;

use super::image::{self, Operation, Texture};
use super::raw::{Range, Raw, source_of};
use super::shared::CallSite;
use super::sites::{Site, SiteKeys, sites_of};
use crate::resource::{
    AddressTable, BindingLayout, Bindings, BufferDescriptor, MAX_SETS, PipelineLayout, SamplerKey, Source,
    ViewKey,
};
use crate::shader::ir::ray::RayOp;
use crate::shader::ir::{
    Access, Binding, Builder, ImageArgs, ImageOp, ImageOpKind, Intrinsic, Memory, Op, Type, Value, Values,
};

pub struct Resources<'a> {
    layout: &'a PipelineLayout,
    bindings: Value,
    keys: &'a SiteKeys,
    subpass_position: [Value; 3],
    record: Range,
}

/// One set's memory.
struct Set {
    address: Value,
    size: Value,
}

impl<'a> Resources<'a> {
    /// `bindings` is the uniform address of a [`Bindings`].
    pub fn new(b: &Builder, layout: &'a PipelineLayout, bindings: Value, keys: &'a SiteKeys) -> Self {
        Self {
            layout,
            bindings,
            keys,
            subpass_position: [b.value(0); 3],
            record: [b.constant(Type::I64, 0), b.value(0)],
        }
    }

    /// The fragment's x, y and layer, as `I32`s, at which it reads input attachments.
    pub fn with_subpass_position(self, subpass_position: [Value; 3]) -> Self {
        Self { subpass_position, ..self }
    }

    /// The uniform address and size of the data in a ray tracing shader's record, for the mappings that read it.
    pub fn with_record(self, record: [Value; 2]) -> Self {
        Self { record, ..self }
    }

    /// `None` for an intrinsic that is not about resources. Helper lanes must not reach an image write.
    pub fn lower(&self, b: &Builder, intrinsic: Intrinsic, args: &[Value]) -> Option<Values> {
        Some(match intrinsic {
            Intrinsic::Buffer(binding) => self.buffer(b, binding, args[0])[..].into(),
            Intrinsic::PushConstants => self.raw(b).push_data()[..].into(),
            Intrinsic::AddressedBuffer => self.follow(b, args[0])[..].into(),
            Intrinsic::HoleDirectory => {
                smallvec![b.field(Type::I64, self.bindings, offset_of!(Bindings, hole_directory))]
            }
            Intrinsic::Image(op) => self.image(b, &op, ImageArgs::unpack(op.layout, args)),
            Intrinsic::DescriptorCount(binding)
                if let Some(source) =
                    source_of(self.layout, binding, false).or(source_of(self.layout, binding, true)) =>
            {
                smallvec![self.raw(b).count(&source)]
            }
            Intrinsic::DescriptorCount(binding) => {
                let count =
                    |(set, found): (Set, &BindingLayout)| b.udiv(bytes_of(b, &set, found), found.stride);
                smallvec![self.find(b, binding).map_or(b.value(0), count)]
            }
            Intrinsic::Report { stage, site } => self.report(b, stage.flag().as_raw(), site, args),
            Intrinsic::Ray(RayOp::Structure(binding)) => {
                smallvec![match source_of(self.layout, binding, false) {
                    Some(source) => self.raw(b).structure(&source, args[0]),
                    None => self.buffer(b, binding, args[0])[0],
                }]
            }
            Intrinsic::Ray(op) => {
                let field = |offset| b.field(Type::I64, self.bindings, offset);
                let [routines, table] =
                    [offset_of!(Bindings, routines), offset_of!(Bindings, address_table)].map(field);
                super::rays::lower_query(b, op, args, routines, table)?
            }
            _ => return None,
        })
    }

    fn raw<'b>(&self, b: &'b Builder) -> Raw<'b> {
        Raw { b, bindings: self.bindings, record: self.record }
    }

    /// Lowers [`Intrinsic::Report`]. `tag` tells the shader from the others that are bound.
    pub fn report(&self, b: &Builder, tag: u32, site: u32, args: &[Value]) -> Values {
        let checker = b.field(Type::I64, self.bindings, offset_of!(Bindings, checker));
        let site = b.constant(Type::I64, u64::from(tag) << 32 | u64::from(site));
        let [index, size] =
            [0, 1].map(|arg| b.uconvert(b.read_lane(args[arg], b.first_lane(b.active())), Type::I64));
        b.emit(Op::Call, &[b.field(Type::I64, checker, 0), checker, site, index, size], &[]);
        Values::new()
    }

    /// A set's element of one of the arrays in [`Bindings`].
    fn per_set(&self, b: &Builder, ty: Type, array: usize, set: u32) -> Value {
        b.field(ty, self.bindings, array + set as usize * if ty.is_wide() { 8 } else { 4 })
    }

    fn find(&self, b: &Builder, Binding { set, binding }: Binding) -> Option<(Set, &'a BindingLayout)> {
        let found = self.layout.binding(set, binding)?;
        (found.info.count > 0 && (set as usize) < MAX_SETS).then(|| {
            let address = self.per_set(b, Type::I64, offset_of!(Bindings, sets), set);
            (Set { address, size: self.per_set(b, Type::I32, offset_of!(Bindings, set_sizes), set) }, found)
        })
    }

    /// The address and the size.
    fn buffer(&self, b: &Builder, binding: Binding, index: Value) -> [Value; 2] {
        if let Some(source) = source_of(self.layout, binding, false) {
            return self.raw(b).buffer(&source, index);
        }
        let null = || [b.constant(Type::I64, 0), b.value(0)];
        let Some((set, found)) = self.find(b, binding) else { return null() };
        if found.info.descriptor_type == vk::DescriptorType::INLINE_UNIFORM_BLOCK {
            return [b.add(set.address, found.offset), bytes_of(b, &set, found)];
        }
        let read = |element_bytes, address, offset, size| {
            let access = Access { element_bytes, bounded: true, ..Access::words(1, Memory::Constant) };
            b.load(access, address, offset, Some(size))[0]
        };
        let Some(within) = found.buffer_offset() else { return null() };
        let (index, element) = element(b, found, index);
        let element = b.add(element, within);
        let mut address =
            read(8, set.address, b.add(element, offset_of!(BufferDescriptor, address)), set.size);
        let size = read(4, set.address, b.add(element, offset_of!(BufferDescriptor, size)), set.size);
        if let Some(first) = found.dynamic_index {
            let offsets = self.per_set(b, Type::I64, offset_of!(Bindings, plain_words), binding.set);
            let count = self.per_set(b, Type::I32, offset_of!(Bindings, plain_word_counts), binding.set);
            address =
                b.offset_address(address, read(4, offsets, b.shl(b.add(index, first), 2), b.shl(count, 2)));
        }
        [address, size]
    }

    /// The address and size of the buffer that a device address with this high word points into.
    fn follow(&self, b: &Builder, index: Value) -> [Value; 2] {
        let table = b.field(Type::I64, self.bindings, offset_of!(Bindings, address_table));
        let index = b.umin(index, AddressTable::LAST_INDEX);
        let entry = b.mul(index, size_of::<BufferDescriptor>());
        let address = b.field(Type::I64, table, b.add(entry, offset_of!(BufferDescriptor, address)));
        let size = b.field(Type::I32, table, b.add(entry, offset_of!(BufferDescriptor, size)));
        // A wild address may name a buffer that another thread is binding or destroying.
        [address, b.select(b.eq(address, 0), 0, size)]
    }

    /// The address of a `TextureDescriptor`, which is a null one if the set lacks the element.
    fn descriptor(
        &self,
        b: &Builder,
        binding: Option<Binding>,
        index: Option<Value>,
        is_sampler: bool,
    ) -> Value {
        if let Some(source) = binding.and_then(|binding| source_of(self.layout, binding, is_sampler)) {
            return self.raw(b).texture(&source, index.unwrap_or(b.value(0)), is_sampler);
        }
        let null = b.field(Type::I64, self.bindings, offset_of!(Bindings, null_descriptor));
        let found = binding.and_then(|binding| self.find(b, binding));
        let found = found.filter(|(_, found)| found.has_textures());
        let Some((set, found)) = found else { return null };
        let (_, element) = element(b, found, index.unwrap_or(b.value(0)));
        b.select(b.ule(b.add(element, found.stride), set.size), b.offset_address(set.address, element), null)
    }

    fn image(&self, b: &Builder, op: &ImageOp, mut args: ImageArgs) -> Values {
        let known = self.known_texture(b, op, &args);
        let indices = [args.image_index.take(), args.sampler_index.take()];
        if op.shape.dim == spirv::Dim::DimSubpassData && op.kind == ImageOpKind::Read {
            args.coords.resize(3, b.value(0));
            args.coords = args.coords.iter().zip(self.subpass_position).map(|(&x, y)| b.add(x, y)).collect();
        }
        let operation = Operation { shape: op.shape, kind: op.kind };
        let words = if let Some(texture) = known {
            // A constant channel would simplify the arithmetic around it, which then rounds otherwise.
            image::generate(b, operation, texture, &args)
                .map(|word| b.emit_one(Op::Opaque, &[word], Type::I32))
        } else {
            let site = CallSite::new(b, operation, &args, self.texel_source(op).is_some());
            if indices.iter().flatten().all(|&index| b.constant_bits(index).is_some()) {
                // Like inlined code, it reads for inactive lanes too, where derivatives may look.
                let served = if op.kind == ImageOpKind::Write { b.active() } else { b.value(true) };
                self.call(b, &site, op, indices, served);
            } else {
                site.clear_results(b);
                for_each_distinct(b, indices, |indices| self.call(b, &site, op, indices, b.active()));
            }
            site.results(b)
        };
        image::results(b, op.kind, words)
    }

    /// Calls the shared routine for one pair of uniform indices.
    fn call(
        &self,
        b: &Builder,
        site: &CallSite,
        op: &ImageOp,
        [image, sampler]: [Option<Value>; 2],
        served: Value,
    ) {
        let descriptors =
            [self.descriptor(b, Some(op.image), image, false), self.descriptor(b, op.sampler, sampler, true)];
        if let Some(texels) = self.texels(b, op, image) {
            site.pass_texels(b, texels);
        } else if op.kind.writes() && source_of(self.layout, op.image, false).is_some() {
            self.raw(b).note_write(descriptors[0]);
        }
        site.call(b, b.field(Type::I64, self.bindings, offset_of!(Bindings, routines)), descriptors, served);
    }

    /// `None` unless the operation is on a raw texel buffer.
    fn texel_source(&self, op: &ImageOp) -> Option<Source> {
        source_of(self.layout, op.image, false).filter(|_| op.shape.dim == spirv::Dim::DimBuffer)
    }

    fn texels(&self, b: &Builder, op: &ImageOp, index: Option<Value>) -> Option<[Value; 2]> {
        Some(self.raw(b).texels(&self.texel_source(op)?, index.unwrap_or(b.value(0))))
    }

    fn known_texture(&self, b: &Builder, op: &ImageOp, args: &ImageArgs) -> Option<Texture> {
        let (view, sampler) = sites_of(self.layout, op, args, |value| b.constant_bits(value))?;
        // An operation that has no sampler never looks at the one that it is given.
        let (view, sampler) = (self.keys.get(view)?, self.keys.get(sampler.unwrap_or(view))?);
        let address = |site: Site| match site {
            Site::Set { set, offset, .. } => {
                b.add(self.per_set(b, Type::I64, offset_of!(Bindings, sets), set), offset)
            }
            Site::Raw { .. } => {
                let snapshot = b.field(Type::I64, self.bindings, offset_of!(Bindings, snapshot));
                b.field(Type::I64, snapshot, size_of::<usize>() * self.keys.place_in_snapshot(site))
            }
        };
        Some(Texture {
            view: ViewKey(view.key),
            sampler: SamplerKey(sampler.key),
            descriptors: [view.site, sampler.model].map(address),
            model: address(view.model),
            layout_memory: if view.site.may_be_stale() { Memory::ReadOnly } else { Memory::Constant },
            texels: self.texels(b, op, args.image_index),
        })
    }
}

/// How much of a binding the set holds.
fn bytes_of(b: &Builder, set: &Set, binding: &BindingLayout) -> Value {
    b.clamp(b.sub(set.size, binding.offset), 0, binding.info.count * binding.stride)
}

/// The index, kept within the binding, and its element's offset in the set.
fn element(b: &Builder, binding: &BindingLayout, index: Value) -> (Value, Value) {
    let index = b.umin(index, binding.info.count - 1);
    (index, b.add(b.mul(index, binding.stride), binding.offset))
}

/// Runs `build`'s code once for each pair of indices that the lanes hold, made uniform, in the lanes that hold it.
fn for_each_distinct(b: &Builder, indices: [Option<Value>; 2], build: impl FnOnce([Option<Value>; 2])) {
    b.repeat(|done| {
        let first_active = b.first_lane(b.active());
        let holds = |same, &index| b.and(same, b.eq(index, b.read_lane(index, first_active)));
        b.when(indices.iter().flatten().fold(b.value(true), holds), || {
            build(indices.map(|index| index.map(|index| b.read_lane(index, first_active))));
            b.jump(done);
        });
    });
}
