//! Image instructions, which all become [`Intrinsic::Image`].

use super::error::{Result, bail, ensure, error};
use super::instruction::{Id, Operands};
use super::number::{Class, Scalar, join_words, split_words};
use super::object::{Descriptor, Handle, MemoryPlace, Numbers, Object, Place, Pointer};
use super::translator::{Operation, Translator};
use super::types::Kind;
use crate::shader::ir::{
    ImageArgs, ImageOp, ImageOpKind, ImageShape, Intrinsic, Lookup, Memory, Type, Value, Values, WideSwizzle,
};
use spirv::{Dim, ImageOperands, Op};

const TEXEL: [Type; 4] = [Type::I32; 4];

/// One image instruction, while its operands are collected.
#[derive(Clone)]
struct Request {
    image: Descriptor,
    sampler: Option<Descriptor>,
    shape: ImageShape,
    args: ImageArgs,
    /// The four pairs of a gather with an offset for each texel.
    gather_offsets: Option<Values>,
}

impl Request {
    /// Of coordinates, levels and gradients.
    fn class(&self) -> Class {
        if self.sampler.is_some() { Class::Float } else { Class::Int }
    }

    /// Without the layer.
    fn dimensions(&self) -> usize {
        match self.shape.dim {
            Dim::Dim1D | Dim::DimBuffer => 1,
            Dim::Dim3D | Dim::DimCube => 3,
            _ => 2,
        }
    }

    fn coordinate_count(&self) -> usize {
        // Without a sampler, the third coordinate of a cube counts both faces and layers.
        let has_layer = self.shape.arrayed && (self.shape.dim != Dim::DimCube || self.sampler.is_some());
        self.dimensions() + usize::from(has_layer && self.shape.dim != Dim::DimSubpassData)
    }
}

impl Translator<'_> {
    fn handle(&mut self, id: Id) -> Result<Handle> {
        match self.object(id)? {
            Object::Handle(handle) => Ok(handle),
            _ => bail!("%{id} is not an image or a sampler"),
        }
    }

    pub fn derive_handle(&mut self, o: &Operation) -> Result<Handle> {
        let image = self.handle(o.args.word(0)?)?.image;
        let sampler = if o.op == Op::SampledImage { self.handle(o.args.word(1)?)?.sampler } else { None };
        Ok(Handle { image, sampler })
    }

    fn request(&mut self, id: Id, is_sampled: bool) -> Result<Request> {
        let Handle { image, sampler } = self.handle(id)?;
        let (image, shape) = image.ok_or_else(|| error!("%{id} is not an image"))?;
        ensure!(sampler.is_some() || !is_sampled, "%{id} has no sampler");
        new_request(image, sampler.filter(|_| is_sampled), shape)
    }

    /// The first `count` components of an operand, as `F32`s or `I32`s.
    fn image_operand(&self, id: Id, class: Class, count: usize) -> Result<Values> {
        let Numbers { scalar, values } = self.numbers(id, class)?;
        let values = values.get(..count).ok_or_else(|| error!("%{id} has fewer than {count} components"))?;
        let convert = |&x: &Value| match class {
            Class::Float => self.b.convert(x, Type::F32),
            _ => scalar.resize(self.b, x, scalar.signed, Type::I32),
        };
        Ok(values.iter().map(convert).collect())
    }

    fn read_optional_operands(&mut self, request: &mut Request, operands: Operands) -> Result<()> {
        let mask = ImageOperands::from_bits_retain(operands.optional(0).unwrap_or(0));
        let (class, dimensions, args) = (request.class(), request.dimensions(), &mut request.args);
        let mut ids = operands.skip(1).0.iter().copied();
        let mut next = || ids.next().ok_or_else(|| error!("an image operand is missing"));
        for operand in mask.iter() {
            let mut take = |class, count| self.image_operand(next()?, class, count);
            match operand {
                ImageOperands::BIAS => args.bias = Some(take(Class::Float, 1)?[0]),
                ImageOperands::LOD => args.lod = Some(take(class, 1)?[0]),
                ImageOperands::GRAD => {
                    (args.ddx, args.ddy) = (take(Class::Float, dimensions)?, take(Class::Float, dimensions)?);
                }
                ImageOperands::CONST_OFFSET | ImageOperands::OFFSET => {
                    args.offset = take(Class::Int, dimensions)?
                }
                ImageOperands::SAMPLE => args.sample = Some(take(Class::Int, 1)?[0]),
                ImageOperands::MIN_LOD => args.min_lod = Some(take(Class::Float, 1)?[0]),
                ImageOperands::CONST_OFFSETS | ImageOperands::OFFSETS => {
                    let (ty, values) = self.data(next()?)?;
                    let scalar = ty.without_arrays().scalar()?;
                    ensure!(
                        values.len() == 8 && scalar.class == Class::Int,
                        "a gather takes four pairs of offsets"
                    );
                    let offsets = values.iter().map(|&x| scalar.resize(self.b, x, true, Type::I32));
                    request.gather_offsets = Some(offsets.collect());
                }
                ImageOperands::MAKE_TEXEL_AVAILABLE | ImageOperands::MAKE_TEXEL_VISIBLE => drop(next()?),
                // The format decides how a texel extends, and no access to an image is cached.
                _ => {}
            }
        }
        Ok(())
    }

    fn issue(&self, request: &Request, kind: ImageOpKind, results: &[Type]) -> Values {
        let index =
            |descriptor: Descriptor| Some(descriptor.index).filter(|&i| self.b.constant_bits(i) != Some(0));
        let (image_index, sampler_index) = (index(request.image), request.sampler.and_then(index));
        let named = ImageArgs { image_index, sampler_index, ..request.args.clone() };
        let (layout, args) = named.pack();
        let sampler = request.sampler.map(|sampler| sampler.binding);
        let op = ImageOp { image: request.image.binding, sampler, shape: request.shape, kind, layout };
        self.check_texel(&op, &named);
        self.intrinsic(Intrinsic::Image(op), &args, results)
    }

    pub fn image_operation(&mut self, o: &Operation) -> Result<Option<Values>> {
        if let Some(plain) = without_residency(o.op) {
            let Kind::Struct(members) = &o.ty.kind else { bail!("the result is not a structure") };
            let [code, texel] = &members[..] else { bail!("the result does not have two members") };
            let (code, (request, kind)) = (code.ty.scalar()?, self.lookup(plain, o.args)?);
            ensure!(code.class == Class::Int, "the residency code is not an integer");
            let code = code.narrow(self.b, self.b.uconvert(self.residency(&request, kind), code.ir_bits()));
            let components = self.texel_components(texel.ty.scalar()?, &request, kind);
            return Ok(Some([code].into_iter().chain(components).take(o.ty.scalars as usize).collect()));
        }
        let components = match o.op {
            Op::ImageSampleImplicitLod
            | Op::ImageSampleExplicitLod
            | Op::ImageSampleDrefImplicitLod
            | Op::ImageSampleDrefExplicitLod
            | Op::ImageSampleProjImplicitLod
            | Op::ImageSampleProjExplicitLod
            | Op::ImageSampleProjDrefImplicitLod
            | Op::ImageSampleProjDrefExplicitLod
            | Op::ImageGather
            | Op::ImageDrefGather
            | Op::ImageFetch
            | Op::ImageRead => {
                let (request, kind) = self.lookup(o.op, o.args)?;
                self.texel_components(o.ty.scalar()?, &request, kind)
            }
            Op::ImageSparseTexelsResident => {
                let code = self.image_operand(o.args.word(0)?, Class::Int, 1)?[0];
                return Ok(Some(Values::from_slice(&[self.b.eq(code, 0)])));
            }
            Op::ImageQueryLod => {
                let mut request = self.request(o.args.word(0)?, true)?;
                request.args.coords =
                    self.image_operand(o.args.word(1)?, Class::Float, request.dimensions())?;
                let result = o.ty.scalar()?;
                ensure!(result.bits < 64, "a level of detail does not have 64 bits");
                let words = self.issue(&request, ImageOpKind::QueryLod, &TEXEL[..2]);
                words.iter().map(|&word| result.of_word(self.b, word)).collect()
            }
            Op::ImageQuerySize | Op::ImageQuerySizeLod | Op::ImageQueryLevels | Op::ImageQuerySamples => {
                let result = o.ty.scalar()?;
                let answers = self.query(o)?;
                let resize = |&x: &Value| result.narrow(self.b, self.b.uconvert(x, result.ir_bits()));
                ensure!(result.class == Class::Int, "the result is not an integer");
                return Ok(Some(answers.iter().map(resize).collect()));
            }
            _ => return Ok(None),
        };
        Ok(Some(components.into_iter().take(o.ty.scalars as usize).collect()))
    }

    /// The four components of a lookup.
    fn texel_components(&self, scalar: Scalar, request: &Request, kind: ImageOpKind) -> Values {
        let b = self.b;
        if scalar.bits < 64 {
            return self.fetch(request, kind).iter().map(|&word| scalar.of_word(b, word)).collect();
        }
        let wide = |words, index| join_words(b, WideSwizzle::component(b, words, index), scalar.ir());
        if let ImageOpKind::Gather { component } = kind {
            // Each gather brings one word of the four texels.
            let words = [0, 1, 2, 3].map(|word| self.fetch(request, ImageOpKind::Gather { component: word }));
            return (0..4)
                .map(|texel| wide(words.each_ref().map(|all| all[texel]), component.into()))
                .collect();
        }
        let words = self.fetch(request, kind);
        (0..4).map(|index| wide([words[0], words[1], words[2], words[3]], index)).collect()
    }

    /// For instructions that begin with an image and coordinates, and have their optional operands at `rest`.
    fn located_request(&mut self, args: Operands, is_sampled: bool, rest: usize) -> Result<Request> {
        let mut request = self.request(args.word(0)?, is_sampled)?;
        request.args.coords =
            self.image_operand(args.word(1)?, request.class(), request.coordinate_count())?;
        self.read_optional_operands(&mut request, args.skip(rest))?;
        Ok(request)
    }

    /// For an instruction that samples, gathers or reads.
    fn lookup(&mut self, op: Op, args: Operands) -> Result<(Request, ImageOpKind)> {
        let (compares, is_projective) = match op {
            Op::ImageGather | Op::ImageDrefGather => return self.gather_request(op, args),
            Op::ImageFetch | Op::ImageRead => {
                let request = self.located_request(args, false, 2)?;
                self.info.fragment.reads_attachments |= request.shape.dim == Dim::DimSubpassData;
                return Ok((request, ImageOpKind::Read));
            }
            Op::ImageSampleDrefImplicitLod | Op::ImageSampleDrefExplicitLod => (true, false),
            Op::ImageSampleProjImplicitLod | Op::ImageSampleProjExplicitLod => (false, true),
            Op::ImageSampleProjDrefImplicitLod | Op::ImageSampleProjDrefExplicitLod => (true, true),
            _ => (false, false),
        };
        let mut request = self.located_request(args, true, 2 + usize::from(compares))?;
        if compares {
            request.args.reference = Some(self.image_operand(args.word(2)?, Class::Float, 1)?[0]);
        }
        if is_projective {
            let count = request.dimensions();
            let divisor = self.image_operand(args.word(1)?, Class::Float, count + 1)?[count];
            let projected = request.args.coords.iter_mut().chain(&mut request.args.reference);
            projected.for_each(|x| *x = self.b.div(*x, divisor));
        }
        Ok((request, ImageOpKind::Sample))
    }

    fn gather_request(&mut self, op: Op, args: Operands) -> Result<(Request, ImageOpKind)> {
        let mut request = self.located_request(args, true, 3)?;
        ensure!(
            request.dimensions() == 2 || request.shape.dim == Dim::DimCube,
            "this image cannot be gathered"
        );
        let mut component = 0;
        if op == Op::ImageGather {
            component = self.constant_word(args.word(2)?)?.min(3) as u8;
        } else {
            request.args.reference = Some(self.image_operand(args.word(2)?, Class::Float, 1)?[0]);
        }
        Ok((request, ImageOpKind::Gather { component }))
    }

    /// The four words of a lookup.
    fn fetch(&self, request: &Request, kind: ImageOpKind) -> Values {
        let is_gather = matches!(kind, ImageOpKind::Gather { .. } | ImageOpKind::Residency(Lookup::Gather));
        let Some(offsets) = request.gather_offsets.as_ref().filter(|_| is_gather) else {
            return self.issue(request, kind, &TEXEL);
        };
        // The last texel of a gather is the one at the offset itself.
        let texel = |offset: &[Value]| {
            let mut moved = request.clone();
            moved.args.offset = offset.into();
            self.issue(&moved, kind, &TEXEL)[3]
        };
        offsets.chunks(2).map(texel).collect()
    }

    /// A lookup's residency code, which is zero if it is resident. A shader that ignores it pays nothing for it.
    fn residency(&self, request: &Request, kind: ImageOpKind) -> Value {
        let (lookup, texels) = match kind {
            ImageOpKind::Gather { .. } => (Lookup::Gather, 4),
            ImageOpKind::Read => (Lookup::Read, 1),
            _ => (Lookup::Sample, 1),
        };
        let mut request = request.clone();
        request.args.reference = None;
        let words = self.fetch(&request, ImageOpKind::Residency(lookup));
        words[..texels].iter().fold(self.b.value(0), |code, &word| self.b.or(code, word))
    }

    fn query(&mut self, o: &Operation) -> Result<Values> {
        let mut request = self.request(o.args.word(0)?, false)?;
        match o.op {
            Op::ImageQueryLevels => return Ok(self.issue(&request, ImageOpKind::QueryLevels, &[Type::I32])),
            Op::ImageQuerySamples => {
                return Ok(self.issue(&request, ImageOpKind::QuerySamples, &[Type::I32]));
            }
            Op::ImageQuerySizeLod => request.args.lod = Some(self.index(o.args.word(1)?)?),
            _ => {}
        }
        let size = self.issue(&request, ImageOpKind::QuerySize, &TEXEL);
        let sides = if request.shape.dim == Dim::DimCube { 2 } else { request.dimensions() };
        Ok(size[..sides].iter().copied().chain(request.shape.arrayed.then_some(size[3])).collect())
    }

    pub fn image_write(&mut self, operands: Operands) -> Result<()> {
        let mut request = self.located_request(operands, false, 3)?;
        let (b, Numbers { scalar, values }) = (self.b, self.any_numbers(operands.word(2)?)?);
        request.args.texel = match scalar.bits {
            64 => split_words(b, values[0]).into_iter().collect(),
            _ => values.iter().map(|&x| scalar.to_word(b, x)).collect(),
        };
        request.args.texel.resize(TEXEL.len(), b.value(0));
        self.info.writes_memory = true;
        self.issue(&request, ImageOpKind::Write, &[]);
        Ok(())
    }

    pub fn texel_pointer(&mut self, o: &Operation) -> Result<Pointer> {
        let is_untyped = o.op == Op::UntypedImageTexelPointerEXT;
        let [image, coordinates, sample] = o.args.skip(is_untyped.into()).first()?;
        let mut image = self.pointer(image)?;
        if is_untyped {
            image = image.reinterpret(&self.ty(o.args.word(0)?)?)?;
        }
        let (Some(descriptor), &Kind::Image(shape)) = (image.descriptor(), &image.pointee.kind) else {
            bail!("the pointer is not to an image");
        };
        let mut request = new_request(descriptor, None, shape)?;
        request.args.coords = self.image_operand(coordinates, Class::Int, request.coordinate_count())?;
        request.args.sample = Some(self.index(sample)?).filter(|_| shape.multisampled);
        let found = self.issue(&request, ImageOpKind::TexelPointer, &[Type::I64, Type::I32, Type::I32]);
        let (address, size, offset) = (found[0], Some(found[1]), found[2]);
        let place =
            Place::Memory(MemoryPlace { address, size, offset, memory: Memory::Shared, matrix: None });
        Ok(Pointer { ty: o.ty.clone(), pointee: self.pointee(&o.ty)?.0, place })
    }
}

/// The instruction that gives the texel of a sparse one.
fn without_residency(op: Op) -> Option<Op> {
    Some(match op {
        Op::ImageSparseSampleImplicitLod => Op::ImageSampleImplicitLod,
        Op::ImageSparseSampleExplicitLod => Op::ImageSampleExplicitLod,
        Op::ImageSparseSampleDrefImplicitLod => Op::ImageSampleDrefImplicitLod,
        Op::ImageSparseSampleDrefExplicitLod => Op::ImageSampleDrefExplicitLod,
        Op::ImageSparseSampleProjImplicitLod => Op::ImageSampleProjImplicitLod,
        Op::ImageSparseSampleProjExplicitLod => Op::ImageSampleProjExplicitLod,
        Op::ImageSparseSampleProjDrefImplicitLod => Op::ImageSampleProjDrefImplicitLod,
        Op::ImageSparseSampleProjDrefExplicitLod => Op::ImageSampleProjDrefExplicitLod,
        Op::ImageSparseGather => Op::ImageGather,
        Op::ImageSparseDrefGather => Op::ImageDrefGather,
        Op::ImageSparseFetch => Op::ImageFetch,
        Op::ImageSparseRead => Op::ImageRead,
        _ => return None,
    })
}

fn new_request(image: Descriptor, sampler: Option<Descriptor>, shape: ImageShape) -> Result<Request> {
    let is_supported = match shape.dim {
        Dim::Dim1D | Dim::Dim2D | Dim::DimCube => true,
        Dim::Dim3D => !shape.arrayed,
        Dim::DimBuffer => !shape.arrayed && sampler.is_none(),
        Dim::DimSubpassData => sampler.is_none(),
        _ => false,
    };
    ensure!(is_supported, "this use of an image of the shape {shape:?} is not supported");
    Ok(Request { image, sampler, shape, args: ImageArgs::default(), gather_offsets: None })
}
