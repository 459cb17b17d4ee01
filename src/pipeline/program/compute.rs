//! The generated function that runs a compute shader over a row of workgroups.

use std::array;
use std::mem::offset_of;
use std::sync::Arc;

use smallvec::smallvec;

use crate::jit::{Code, Tier};
use crate::pipeline::Stage;
use crate::resource::Bindings;
use crate::routine::{Resources, SiteKeys};
use crate::shader::ir::{
    Access, Builder, BuiltIn, ComputeBuiltIn, Function, Intrinsic, Memory, Op, Type, Value, Values,
};

/// Shared memory is cleared in whole steps of this size, and loads may read this far past its end.
const SHARED_ALIGNMENT: usize = 512;

/// Workgroups that are adjacent in x.
#[repr(C)]
pub struct WorkgroupRow {
    pub first: [u32; 3],
    pub length: u32,
    /// The size of the whole dispatch.
    pub group_count: [u32; 3],
}

pub struct ComputeProgram {
    code: Arc<Code>,
    pub tier: Tier,
    shared_bytes: usize,
}

impl ComputeProgram {
    /// The program for this many `invocations`, run with the images and samplers now in `bindings`.
    ///
    /// # Safety
    ///
    /// What `bindings` points at must be alive.
    pub unsafe fn new(stage: &Stage, bindings: &Bindings, invocations: u64) -> Self {
        // SAFETY: the caller vouches for `bindings`.
        let sites = unsafe { stage.sites.keys(bindings) };
        let shared_bytes = stage.info.compute.shared_bytes as usize;
        let build = |sites: &SiteKeys, tier| build(stage, sites, lane_count(stage, tier));
        let (code, tier) = stage.tiered_variant(&(), (&sites, Tier::Hot), invocations, build);
        Self { code, tier, shared_bytes: shared_bytes.next_multiple_of(SHARED_ALIGNMENT) + SHARED_ALIGNMENT }
    }

    pub fn scratch_bytes(&self) -> usize {
        self.shared_bytes + self.code.frame_bytes()
    }

    /// # Safety
    ///
    /// `bindings` must be those that the program was made with, and `scratch` must be aligned to 64 bytes.
    pub unsafe fn run(&self, scratch: &mut [u8], bindings: &Bindings, row: &WorkgroupRow) {
        let (shared, frame) = scratch[..self.scratch_bytes()].split_at_mut(self.shared_bytes);
        let (bindings, row) = (std::ptr::from_ref(bindings) as u64, std::ptr::from_ref(row) as u64);
        // SAFETY: the arguments are those that `build` reads, and the frame has the size that the code asks for.
        unsafe { self.code.call(frame.as_mut_ptr(), bindings, row, shared.as_mut_ptr() as u64) };
    }
}

/// A hot shader that cannot tell its subgroup size gets two registers' worth of lanes, which hides latency, unless
/// its workgroup's rows are shorter than that. Then it would have to gather what it can otherwise load whole.
fn lane_count(stage: &Stage, tier: Tier) -> u32 {
    /// With this many instructions to each access, gathering them all is the lesser cost.
    const MOSTLY_ARITHMETIC: u64 = 100;
    let info = &stage.info;
    let [width, height, depth] = info.compute.local_size;
    let invocations = width * height * depth;
    let is_arithmetic = stage.estimated_cost >= MOSTLY_ARITHMETIC * stage.estimated_accesses;
    let most = match tier {
        _ if info.uses_subgroups => return stage.lanes,
        Tier::First if info.compute.shared_bytes == 0 => 4,
        Tier::First => 8,
        // Each phase between barriers reloads its values once a subgroup, so fewer and wider ones win.
        Tier::Hot if info.compute.shared_bytes > 0 => 16,
        Tier::Hot => 2 * tier.register_lanes(),
    };
    let suits = |&lanes: &u32| {
        lanes <= most && (width.is_multiple_of(lanes) || invocations.is_multiple_of(lanes) && is_arithmetic)
    };
    let otherwise = if invocations <= 4 || width % 8 == 4 { 4 } else { most.min(8) };
    [32, 16].into_iter().find(suits).unwrap_or(otherwise)
}

fn build(stage: &Stage, keys: &SiteKeys, lanes: u32) -> Function {
    let info = &stage.info.compute;
    let builder = Builder::new(lanes);
    let b = &builder;
    let (bindings, row, shared) = (b.param(1), b.param(2), b.param(3));
    let vector = |offset: usize| array::from_fn(|axis| b.field(Type::I32, row, offset + 4 * axis));
    let [first_x, y, z] = vector(offset_of!(WorkgroupRow, first));
    let group_count = vector(offset_of!(WorkgroupRow, group_count));
    let resources = Resources::new(b, &stage.layout, bindings, keys);
    let invocations: u32 = info.local_size.iter().product();

    b.for_range(0, b.field(Type::I32, row, offset_of!(WorkgroupRow, length)), 1, |step| {
        if info.zero_shared {
            clear(b, shared, info.shared_bytes);
        }
        let group = [b.add(first_x, step), y, z];
        let subgroups = invocations.div_ceil(b.lanes());
        b.subgroups(subgroups, |subgroup| {
            b.assume_at_most(subgroup, subgroups - 1);
            let place = Invocation {
                local_size: info.local_size,
                in_quads: info.in_quads,
                group_count,
                group,
                subgroup,
            };
            let mut lower = |op, args: &[Value]| -> Option<Values> {
                match op {
                    Op::Intrinsic(Intrinsic::BuiltIn(BuiltIn::Compute(name))) => {
                        Some(smallvec![place.built_in(b, name)])
                    }
                    Op::Intrinsic(Intrinsic::SharedMemory) => {
                        Some(smallvec![shared, b.value(info.shared_bytes)])
                    }
                    Op::Intrinsic(intrinsic) => resources.lower(b, intrinsic, args),
                    _ => None,
                }
            };
            let mut run = || b.splice(stage.function(), &mut lower);
            if invocations.is_multiple_of(b.lanes()) {
                run();
            } else {
                b.when(b.ult(place.lane_position(b), invocations), run);
            }
        });
    });
    builder.finish()
}

fn clear(b: &Builder, memory: Value, bytes: u32) {
    b.for_range(0, b.value(bytes), 4 * b.lanes(), |offset| {
        let offset = b.add(offset, b.mul(b.lane_index(), 4));
        b.store(Access::words(1, Memory::Exclusive), memory, offset, None, &[b.value(0)]);
    });
}

/// Where in the dispatch each lane stands.
struct Invocation {
    local_size: [u32; 3],
    in_quads: bool,
    group_count: [Value; 3],
    group: [Value; 3],
    subgroup: Value,
}

impl Invocation {
    fn built_in(&self, b: &Builder, name: ComputeBuiltIn) -> Value {
        use ComputeBuiltIn::*;
        match name {
            NumWorkgroups(axis) => self.group_count[usize::from(axis)],
            WorkgroupId(axis) => self.group[usize::from(axis)],
            WorkgroupSize(axis) => b.value(self.local_size[usize::from(axis)]),
            LocalInvocationIndex if self.in_quads => (0..3).rev().fold(b.value(0), |outer, axis| {
                b.add(b.mul(outer, self.local_size[axis]), self.local_id(b, axis))
            }),
            LocalInvocationIndex => self.index(b),
            LocalInvocationId(axis) => self.local_id(b, axis.into()),
            GlobalInvocationId(axis) => {
                let axis = usize::from(axis);
                b.add(b.mul(self.group[axis], self.local_size[axis]), self.local_id(b, axis))
            }
            SubgroupId => self.subgroup,
            NumSubgroups => b.value(self.local_size.iter().product::<u32>().div_ceil(b.lanes())),
        }
    }

    /// Past the end of the workgroup in lanes that have no invocation.
    fn lane_position(&self, b: &Builder) -> Value {
        b.add(b.mul(self.subgroup, b.lanes()), b.lane_index())
    }

    /// A constant in a workgroup of one, whose code then stays scalar.
    fn index(&self, b: &Builder) -> Value {
        if self.local_size == [1; 3] { b.value(0) } else { self.lane_position(b) }
    }

    /// When no subgroup straddles two rows, x is the lane plus a uniform value, and y and z are uniform.
    /// Accesses that they index then become whole-vector loads and stores.
    fn local_id(&self, b: &Builder, axis: usize) -> Value {
        let [width, height, depth] = self.local_size;
        let (x, row) = if self.in_quads {
            let (quad_row, quad_column) = divide(b, b.ushr(self.index(b), 2), width / 2);
            let within = |quad, bit: u32| b.add(b.shl(quad, 1), b.and(b.ushr(b.lane_index(), bit), 1));
            (within(quad_column, 0), within(quad_row, 1))
        } else if height * depth == 1 {
            (self.index(b), b.value(0))
        } else if width.is_multiple_of(b.lanes()) {
            let (row, column) = divide(b, b.mul(self.subgroup, b.lanes()), width);
            (b.add(column, b.lane_index()), row)
        } else {
            let (row, x) = divide(b, self.index(b), width);
            (x, row)
        };
        let (z, y) = if depth == 1 { (b.value(0), row) } else { divide(b, row, height) };
        [x, y, z][axis]
    }
}

fn divide(b: &Builder, dividend: Value, divisor: u32) -> (Value, Value) {
    (b.udiv(dividend, divisor), b.urem(dividend, divisor))
}
