//! Shared routines: an image operation compiled once for a view and a sampler, and the calls that reach it.
//!
//! A call passes a block of its stack: a [`CallHeader`], then rows of one word a lane, which hold the four
//! results and then each argument.

use std::mem::offset_of;

use spirv::Dim;

use super::image::{self, Operation, Texture};
use crate::resource::packed_key::{FieldReader, pack_fields};
use crate::resource::{SamplerKey, TextureDescriptor, ViewKey};
use crate::shader::ir::{
    Access, Builder, Function, ImageArgs, ImageArgsLayout, ImageOpKind, ImageShape, Lookup, Memory, Op, Type,
    Value, Values,
};

const RESULT_ROWS: usize = 4;
const ROW: Access = Access::words(1, Memory::Exclusive);
const KINDS: [ImageOpKind; 15] = [
    ImageOpKind::Sample,
    ImageOpKind::Gather { component: 0 },
    ImageOpKind::Gather { component: 1 },
    ImageOpKind::Gather { component: 2 },
    ImageOpKind::Gather { component: 3 },
    ImageOpKind::Read,
    ImageOpKind::Write,
    ImageOpKind::TexelPointer,
    ImageOpKind::QuerySize,
    ImageOpKind::QueryLevels,
    ImageOpKind::QuerySamples,
    ImageOpKind::QueryLod,
    ImageOpKind::Residency(Lookup::Sample),
    ImageOpKind::Residency(Lookup::Gather),
    ImageOpKind::Residency(Lookup::Read),
];

/// The first field of what `Bindings::routines` points to. It takes that address, the call's block, and the
/// descriptors of the view and the sampler. It passes the last three on to the routine for their key.
pub type Dispatch =
    unsafe extern "C" fn(u64, *mut CallHeader, *const TextureDescriptor, *const TextureDescriptor) -> u64;

#[repr(C)]
pub struct CallHeader {
    pub signature: Signature,
    /// One bit for each lane that the routine serves.
    active: u32,
    /// Those of a raw texel buffer.
    texel_bytes: u32,
    texel_address: u64,
}

/// An operation, the arguments that it has and the lane count, packed so that code can hold it as a constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Signature(u64);

impl Signature {
    fn new(
        Operation { shape, kind }: Operation,
        layout: ImageArgsLayout,
        lanes: u32,
        has_texels: bool,
    ) -> Self {
        let kind = KINDS.iter().position(|&known| known == kind).expect("every kind is listed") as u32;
        let mut fields =
            vec![(shape.dim as u32, 3), (shape.arrayed.into(), 1), (shape.multisampled.into(), 1), (kind, 4)];
        fields.extend(layout.present.map(|present| (present.into(), 1)));
        fields.extend(layout.lengths.map(|length| (length.into(), 3)));
        fields.extend([(lanes, 6), (has_texels.into(), 1)]);
        Self(pack_fields(&fields))
    }

    fn unpack(self) -> Option<(Operation, ImageArgsLayout, u32, bool)> {
        let mut fields = FieldReader(self.0);
        let dim = Dim::from_u32(fields.take(3))?;
        let shape = ImageShape { dim, arrayed: fields.flag(), multisampled: fields.flag() };
        let operation = Operation { shape, kind: fields.pick(4, &KINDS)? };
        let present = std::array::from_fn(|_| fields.flag());
        let lengths = std::array::from_fn(|_| fields.take(3) as u8);
        Some((operation, ImageArgsLayout { present, lengths }, fields.take(6), fields.flag()))
    }
}

/// All that a shared routine depends on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RoutineKey {
    pub signature: Signature,
    pub view: ViewKey,
    pub sampler: SamplerKey,
}

impl RoutineKey {
    /// The routine, whose arguments after its frame are the last three of [`Dispatch`].
    pub fn build(self) -> Function {
        let (operation, layout, lanes, has_texels) =
            self.signature.unpack().expect("a call site packed the signature");
        let builder = Builder::new(lanes);
        let b = &builder;
        let block = CallSite { block: b.param(1) };
        let present = layout.present.iter().filter(|&&present| present).count();
        let count = present + layout.lengths.iter().map(|&length| usize::from(length)).sum::<usize>();
        let values: Values = (0..count).map(|index| block.load_row(b, RESULT_ROWS + index)).collect();
        let header = |ty, field| b.load_scalar(ty, Memory::ReadOnly, block.block, field);
        let texture = Texture {
            view: self.view,
            sampler: self.sampler,
            descriptors: [b.param(2), b.param(3)],
            model: b.param(2),
            layout_memory: Memory::Constant,
            texels: has_texels.then(|| {
                [
                    header(Type::I64, offset_of!(CallHeader, texel_address)),
                    header(Type::I32, offset_of!(CallHeader, texel_bytes)),
                ]
            }),
        };
        let run = || image::generate(b, operation, texture, &ImageArgs::unpack(layout, &values));

        let active = header(Type::I32, offset_of!(CallHeader, active));
        let is_served = b.ne(b.and(active, b.shl(1, b.lane_index())), 0);
        if operation.kind == ImageOpKind::Write {
            b.when(is_served, || _ = run());
        } else {
            // The other lanes may hold the results of another descriptor.
            for (row, word) in run().into_iter().enumerate() {
                block.store_row(b, row, b.select(is_served, word, block.load_row(b, row)));
            }
        }
        Function { name: format!("{:?} {:?}", operation.kind, operation.shape.dim), ..builder.finish() }
    }
}

/// The block of one call.
pub(super) struct CallSite {
    block: Value,
}

impl CallSite {
    pub fn new(b: &Builder, operation: Operation, args: &ImageArgs, has_texels: bool) -> Self {
        let (layout, values) = args.pack();
        let bytes = row_offset(b, RESULT_ROWS + values.len()) as u32;
        let site = Self { block: b.emit_one(Op::StackSlot(bytes), &[], Type::I64) };
        let signature = b.constant(Type::I64, Signature::new(operation, layout, b.lanes(), has_texels).0);
        b.store_scalar(site.block, offset_of!(CallHeader, signature), signature);
        for (index, &value) in values.iter().enumerate() {
            site.store_row(b, RESULT_ROWS + index, b.as_int(value));
        }
        site
    }

    /// For the lanes that no call serves.
    pub fn clear_results(&self, b: &Builder) {
        (0..RESULT_ROWS).for_each(|row| self.store_row(b, row, b.value(0)));
    }

    /// Comes before each call of a site that has texels. They are uniform.
    pub fn pass_texels(&self, b: &Builder, [address, bytes]: [Value; 2]) {
        b.store_scalar(self.block, offset_of!(CallHeader, texel_address), address);
        b.store_scalar(self.block, offset_of!(CallHeader, texel_bytes), bytes);
    }

    /// The descriptors' addresses are uniform.
    pub fn call(&self, b: &Builder, routines: Value, [view, sampler]: [Value; 2], served: Value) {
        b.store_scalar(self.block, offset_of!(CallHeader, active), b.ballot(served));
        b.emit_one(
            Op::Call,
            &[b.field(Type::I64, routines, 0), routines, self.block, view, sampler],
            Type::I64,
        );
    }

    pub fn results(&self, b: &Builder) -> [Value; 4] {
        std::array::from_fn(|row| self.load_row(b, row))
    }

    /// Inactive lanes are passed too, since derivatives read them.
    fn store_row(&self, b: &Builder, row: usize, word: Value) {
        b.emit(Op::StoreLinear(ROW, 4), &[self.block, b.value(row_offset(b, row)), word], &[]);
    }

    fn load_row(&self, b: &Builder, row: usize) -> Value {
        b.emit_one(Op::LoadLinear(ROW, 4), &[self.block, b.value(row_offset(b, row))], Type::I32)
    }
}

fn row_offset(b: &Builder, row: usize) -> usize {
    // In wide code the block is aligned to a cache line, and so are the rows.
    size_of::<CallHeader>().next_multiple_of(64) + row * b.lanes() as usize * size_of::<u32>()
}
