//! The code that runs one workgroup of a compute, task or mesh shader.

use smallvec::smallvec;

use crate::jit::Tier;
use crate::pipeline::Stage;
use crate::shader::ir::{Access, Builder, BuiltIn, ComputeBuiltIn, Intrinsic, Memory, Op, Value, Values};

/// The bytes in the widest vector of words.
pub const CLEAR_STEP: usize = 128;

/// The room for memory of this size, which is cleared in whole steps, and past whose end loads may read.
pub fn padded(bytes: u32) -> usize {
    const ALIGNMENT: usize = 4 * CLEAR_STEP;
    (bytes as usize).next_multiple_of(ALIGNMENT) + ALIGNMENT
}

/// A hot shader that cannot tell its subgroup size gets two registers' worth of lanes, which hides latency, unless
/// its workgroup's rows are shorter than that. Then it would have to gather what it can otherwise load whole.
pub fn lane_count(stage: &Stage, tier: Tier) -> u32 {
    /// With this many instructions to each access, gathering them all is the lesser cost.
    const MOSTLY_ARITHMETIC: u64 = 100;
    let info = &stage.info;
    let (width, invocations) = (info.compute.local_size[0], info.compute.invocations());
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

/// One workgroup of a grid.
pub struct Group {
    pub id: [Value; 3],
    pub count: [Value; 3],
    /// The address of its shared memory.
    pub shared: Value,
}

impl Group {
    /// Splices the shader in. `lower` gets the intrinsics that are not about the workgroup, each with its operands and
    /// with the lanes' places in the workgroup, of which 0 is that of the first invocation.
    pub fn run(
        &self,
        b: &Builder,
        stage: &Stage,
        lower: impl Fn(Intrinsic, &[Value], Value) -> Option<Values>,
    ) {
        let info = &stage.info.compute;
        if info.zero_shared {
            clear(b, self.shared, info.shared_bytes);
        }
        let invocations = info.invocations();
        let subgroups = invocations.div_ceil(b.lanes());
        b.subgroups(subgroups, |subgroup| {
            b.assume_at_most(subgroup, subgroups - 1);
            let place = Invocation {
                local_size: info.local_size,
                in_quads: info.in_quads,
                group_count: self.count,
                group: self.id,
                subgroup,
            };
            let position = place.index(b);
            let mut lower = |op, args: &[Value]| -> Option<Values> {
                match op {
                    Op::Intrinsic(Intrinsic::BuiltIn(BuiltIn::Compute(name))) => {
                        Some(smallvec![place.built_in(b, name)])
                    }
                    Op::Intrinsic(Intrinsic::SharedMemory) => {
                        Some(smallvec![self.shared, b.value(info.shared_bytes)])
                    }
                    Op::Intrinsic(intrinsic) => lower(intrinsic, args, position),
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
    }
}

/// Stores whole vectors, so `memory` must have room up to the next multiple of [`CLEAR_STEP`].
pub fn clear(b: &Builder, memory: Value, bytes: u32) {
    debug_assert!(CLEAR_STEP.is_multiple_of(4 * b.lanes() as usize));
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
