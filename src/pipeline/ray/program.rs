//! The generated function of one ray tracing shader.

use std::mem::offset_of;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use smallvec::smallvec;

use super::Tile;
use crate::jit::Code;
use crate::pipeline::Stage;
use crate::resource::Bindings;
use crate::routine::rays::{Rows, active_lanes};
use crate::routine::{Resources, SiteKeys};
use crate::shader::StageKind;
use crate::shader::ir::ray::{Block, RayOp, ShaderCall};
use crate::shader::ir::{Builder, Function, Intrinsic, Op, Type, Value, Values};

/// Takes the arguments, the call, a bit for each lane that calls, nothing, and the flag that the code polls.
/// Gives 1 if the device is being lost, and otherwise 0.
pub type CallFunction = unsafe extern "C" fn(*mut Args, ShaderCall, u64, u64, Option<&AtomicBool>) -> u64;

/// Each block has rows for the most data that any stage of the pipeline uses.
#[repr(C)]
pub struct Args {
    pub call: CallFunction,
    pub incoming: *mut u32,
    pub outgoing: *mut u32,
    pub table: *const u8,
    pub table_size: u32,
    /// Where the data of the first active lane's record starts in the table.
    pub record: u32,
    /// A bit for each lane that runs.
    pub active: u32,
    pub tile: Tile,
    pub launch_size: [u32; 3],
}

/// One shader, ready for one launch.
pub struct Program {
    /// Its arguments after the frame are the addresses of `bindings` and of an [`Args`].
    pub code: Arc<Code>,
    pub bindings: Bindings,
    pub stage: StageKind,
    /// Whether a heap mapping reads its record, so that it runs for one record at a time.
    pub needs_one_record: bool,
    /// What `Bindings::snapshot` points to.
    _snapshot: Vec<usize>,
}

impl Program {
    /// For about this many `invocations`, with the images and samplers now in `bindings`.
    ///
    /// # Safety
    ///
    /// What `bindings` points at must be alive, and the table of descriptors pinned.
    pub unsafe fn new(stage: &Stage, bindings: &Bindings, lanes: u32, invocations: u64) -> Self {
        // SAFETY: the caller's contract.
        let textures = unsafe { stage.sites.raw_textures(&*bindings.table_reader, bindings) };
        let snapshot: Vec<_> = std::iter::once(stage.sites.raw_count())
            .chain(textures.map(<*const _>::expose_provenance))
            .collect();
        let bindings = Bindings { snapshot: snapshot.as_ptr(), ..*bindings };
        // SAFETY: as above, and the snapshot is this stage's.
        let sites = unsafe { stage.sites.keys(&bindings) };
        let (code, _) =
            stage.tiered_variant(&lanes, (&sites, ()), invocations, |sites, ()| build(stage, sites, lanes));
        let mappings = stage.layout.mappings.iter().flat_map(|mappings| mappings.values());
        let needs_one_record =
            mappings.flat_map(|it| [it.resource, it.sampler]).flatten().any(|it| it.reads_record());
        Self { code, bindings, stage: stage.info.stage, needs_one_record, _snapshot: snapshot }
    }
}

fn build(stage: &Stage, keys: &SiteKeys, lanes: u32) -> Function {
    let builder = Builder::new(lanes);
    let (b, args) = (&builder, builder.param(2));
    let [size, record] =
        [offset_of!(Args, table_size), offset_of!(Args, record)].map(|at| b.field(Type::I32, args, at));
    let (table, record) = (b.field(Type::I64, args, offset_of!(Args, table)), b.umin(record, size));
    let resources = Resources::new(b, &stage.layout, b.param(1), keys);
    let resources = resources.with_record([b.offset_address(table, record), b.sub(size, record)]);
    let active = b.field(Type::I32, args, offset_of!(Args, active));
    b.when(b.ne(b.and(active, b.shl(1, b.lane_index())), 0), || {
        b.splice(stage.function(), &mut |op, operands| match op {
            Op::Intrinsic(Intrinsic::Ray(op)) if let Some(results) = lower(b, args, op, operands) => {
                Some(results)
            }
            Op::Intrinsic(Intrinsic::Report { site, .. }) => {
                Some(resources.report(b, stage.check_tag(), site, operands))
            }
            Op::Intrinsic(intrinsic) => resources.lower(b, intrinsic, operands),
            _ => None,
        });
    });
    builder.finish()
}

/// `None` for what any stage may do.
fn lower(b: &Builder, args: Value, op: RayOp, operands: &[Value]) -> Option<Values> {
    let (address, word) =
        (|at: usize| b.field(Type::I64, args, at), |at: usize| b.field(Type::I32, args, at));
    let incoming = || Rows { address: address(offset_of!(Args, incoming)), offset: b.value(0) };
    let outgoing = || Rows { address: address(offset_of!(Args, outgoing)), offset: b.value(0) };
    Some(match op {
        RayOp::Read(Block::Incoming, field) => incoming().read(b, field),
        RayOp::Read(Block::Outgoing, field) => outgoing().read(b, field),
        RayOp::Write(Block::Incoming, field) => incoming().write(b, field, operands[0]),
        RayOp::Write(Block::Outgoing, field) => outgoing().write_all_lanes(b, field, operands[0]),
        RayOp::Call(call) => {
            let [call, nothing] = [call as u64, 0].map(|bits| b.constant(Type::I64, bits));
            let arguments = [address(offset_of!(Args, call)), args, call, active_lanes(b), nothing];
            let is_lost = b.emit_one(Op::Call, &arguments, Type::I64);
            smallvec![b.ne(b.uconvert(is_lost, Type::I32), 0)]
        }
        RayOp::Table => smallvec![address(offset_of!(Args, table)), word(offset_of!(Args, table_size))],
        RayOp::LaunchId(axis) => {
            let shift = word(offset_of!(Args, tile.width_shift));
            let row = b.ushr(b.lane_index(), shift);
            let within = [b.sub(b.lane_index(), b.shl(row, shift)), row, b.value(0)][usize::from(axis)];
            smallvec![b.add(word(offset_of!(Args, tile.first) + 4 * usize::from(axis)), within)]
        }
        RayOp::LaunchSize(axis) => smallvec![word(offset_of!(Args, launch_size) + 4 * usize::from(axis))],
        RayOp::Structure(_)
        | RayOp::Read(Block::Query, _)
        | RayOp::Write(Block::Query, _)
        | RayOp::Query(..) => {
            return None;
        }
    })
}
