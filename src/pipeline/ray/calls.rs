//! The shader call instructions. Generated code hands each to the driver with the lanes that make it. The driver
//! walks their rays, sorts them by the shader that they need, and calls each shader once, with its lanes in place.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};

use smallvec::SmallVec;

use super::level::{Batch, LaneState};
use super::program::{Args, Program};
use super::table::{Callee, table_of};
use super::{Launch, Stack, Tile, Trouble};
use crate::config::stack;
use crate::ray::{self, Hit, Lane, flags};
use crate::shader::StageKind;
use crate::shader::ir::ray::{Field, HitField, Intersection, ShaderCall, Verdict};
use crate::simd::set_bits;

/// How deep shaders may call each other. Only callable ones can get there.
const MAX_NESTING: u32 = 1024;
/// What is left of a stack for the driver's own calls, which may have to compile.
const RESERVED_STACK: usize = stack::THREAD_BYTES / 2;

/// A running shader, or the launch itself.
pub(super) struct Caller<'a> {
    launch: &'a Launch<'a>,
    tile: Tile,
    incoming: Batch,
    outgoing: Batch,
    /// For its callees.
    stack: &'a mut Stack,
    /// The number of traces, and of all calls, that it runs within.
    recursion: u32,
    nesting: u32,
    /// How much of the machine's stack generated code may use below this structure.
    room: usize,
}

#[repr(C)]
struct Invocation<'a> {
    args: Args,
    caller: Caller<'a>,
}

/// The shader that each of some lanes is to run.
#[derive(Default)]
struct Calls {
    /// Each shader with its lanes, in the order of their lowest lanes.
    shaders: SmallVec<[(u32, u32); 8]>,
}

impl Calls {
    #[inline(always)]
    fn add(&mut self, rows: Lane, lane: usize, callee: Callee) {
        rows.set(Field::Record, callee.record);
        match self.shaders.iter_mut().find(|(shader, _)| *shader == callee.shader) {
            Some((_, lanes)) => *lanes |= 1 << lane,
            None => self.shaders.push((callee.shader, 1 << lane)),
        }
    }
}

fn lanes_of(mask: u32) -> impl Iterator<Item = usize> {
    set_bits(mask.into())
}

/// # Safety
///
/// `args` must be the start of the [`Invocation`] that the calling code was given.
unsafe extern "C" fn call(
    args: *mut Args,
    call: ShaderCall,
    lanes: u64,
    _: u64,
    stop: Option<&AtomicBool>,
) -> u64 {
    // SAFETY: the caller's contract. Generated code reads only `args`.
    let caller = unsafe { &mut (*args.cast::<Invocation>()).caller };
    if stop.is_some_and(|flag| flag.load(Ordering::Relaxed)) || caller.launch.is_in_trouble() {
        return 1;
    }
    let run = AssertUnwindSafe(|| match call {
        ShaderCall::Trace => caller.trace(lanes as u32, stop),
        ShaderCall::Callable => caller.execute_callable(lanes as u32),
        ShaderCall::Report => caller.report(lanes as u32),
    });
    if let Err(panic) = catch_unwind(run) {
        caller.launch.note(Trouble::Panic(panic));
    }
    u64::from(caller.launch.is_in_trouble())
}

impl Caller<'_> {
    /// Runs a ray generation shader.
    pub fn generate(launch: &Launch, tile: Tile, stack: &mut Stack, lanes: u32) {
        let (level, batch) = stack.level(launch.lanes as usize, launch.pipeline.needs.data_words);
        let mut calls = Calls::default();
        let Some(callee) = level.deeper.records.callee(launch, StageKind::RayGeneration, 0) else { return };
        lanes_of(lanes).for_each(|lane| calls.add(batch.lane(lane), lane, callee));
        let (stack, room) = (&mut level.deeper, stack::THREAD_BYTES - RESERVED_STACK);
        Caller { launch, tile, incoming: batch, outgoing: batch, stack, recursion: 0, nesting: 0, room }
            .run_all(&calls, batch, 0);
    }

    /// Has a lane run the shader of a record, if that names one.
    #[inline(always)]
    fn add(
        &mut self,
        calls: &mut Calls,
        rows: Lane,
        lane: usize,
        (stage, index): (StageKind, u32),
    ) -> Option<Callee> {
        self.stack.records.callee(self.launch, stage, index).inspect(|&callee| calls.add(rows, lane, callee))
    }

    /// Runs each shader once, in the order of their lowest lanes.
    fn run_all(&mut self, calls: &Calls, batch: Batch, recursion: u32) {
        for &(shader, mut left) in &calls.shaders {
            let shader = shader as usize;
            let needs_one_record = self.launch.program(shader).needs_one_record;
            while left != 0 {
                let mut alike = left;
                if needs_one_record {
                    let record = |lane| batch.lane(lane).get(Field::Record);
                    let others =
                        lanes_of(left).filter(|&lane| record(lane) != record(left.trailing_zeros() as usize));
                    others.for_each(|lane| alike &= !(1 << lane));
                }
                self.run(shader, alike, batch, recursion);
                left &= !alike;
            }
        }
    }

    fn run(&mut self, shader: usize, active: u32, incoming: Batch, recursion: u32) {
        let (launch, tile, above) = (self.launch, self.tile, std::ptr::from_ref(self).addr());
        let Program { code, bindings, stage, .. } = launch.program(shader);
        let table = launch.tables[table_of(*stage)].bytes;
        let (level, outgoing) = self.stack.level(launch.lanes as usize, launch.pipeline.needs.data_words);
        let (frame, nesting) = (level.frame(code.frame_bytes()), self.nesting + 1);
        let mut enter = |room| {
            let args = Args {
                call,
                incoming: incoming.block(),
                outgoing: outgoing.block(),
                table: table.start(),
                table_size: table.len() as u32,
                record: incoming.lane(active.trailing_zeros() as usize).get(Field::Record),
                active,
                tile,
                launch_size: launch.size,
            };
            let caller = Caller {
                launch,
                tile,
                incoming,
                outgoing,
                stack: &mut level.deeper,
                recursion,
                nesting,
                room,
            };
            let mut invocation = Invocation { args, caller };
            // SAFETY: the code was made for these bindings and this many lanes, and the frame is this level's alone.
            unsafe { code.call(frame, std::ptr::from_ref(bindings) as u64, &raw mut invocation as u64, 0) };
        };
        // If the caller's code has moved to a stack of its own, the distance is too great, which is safe.
        let room = self.room.saturating_sub(above.wrapping_sub((&raw const frame).addr()));
        if code.stack_bound() <= room {
            enter(room);
        } else {
            let room = code.stack_bound() + stack::THREAD_BYTES;
            stack::grow(room + RESERVED_STACK, || enter(room));
        }
    }

    fn execute_callable(&mut self, lanes: u32) {
        if self.nesting >= MAX_NESTING {
            return self
                .launch
                .note(Trouble::TooDeep(format!("callable shaders nest over {MAX_NESTING} deep")));
        }
        let (batch, mut calls) = (self.outgoing, Calls::default());
        for lane in lanes_of(lanes) {
            let rows = batch.lane(lane);
            self.add(&mut calls, rows, lane, (StageKind::Callable, rows.get(Field::ShaderIndex)));
        }
        self.run_all(&calls, batch, self.recursion);
    }

    fn trace(&mut self, lanes: u32, stop: Option<&AtomicBool>) {
        let (launch, batch, limit) = (self.launch, self.outgoing, self.launch.pipeline.max_recursion);
        if self.recursion >= limit {
            let message = format!("rays recurse past the pipeline's maxPipelineRayRecursionDepth of {limit}");
            return launch.note(Trouble::TooDeep(message));
        }
        for lane in lanes_of(lanes) {
            with_lane(batch, lane, |rows, state| rows.start(&mut state.traversal, launch.pipeline.ray_flags));
        }
        let mut decide = |candidates| {
            self.decide(candidates);
            if stop.is_some_and(|flag| flag.load(Ordering::Relaxed)) { 0 } else { candidates }
        };
        // SAFETY: each lane's state starts with its traversal, and shaders reach only its rows.
        unsafe { ray::proceed(lanes, |lane| batch.state(lane).cast(), launch.addresses, stop, &mut decide) };
        let mut calls = Calls::default();
        for lane in lanes_of(lanes) {
            with_lane(batch, lane, |rows, state| self.conclude(&mut calls, rows, lane, state));
        }
        self.run_all(&calls, batch, self.recursion + 1);
    }

    /// Has the any-hit shaders judge the candidates that are triangles, and the intersection shaders search the boxes.
    fn decide(&mut self, lanes: u32) {
        let (batch, mut calls, mut triangles) = (self.outgoing, Calls::default(), 0);
        for lane in lanes_of(lanes) {
            with_lane(batch, lane, |rows, LaneState { traversal, .. }| {
                let is_triangle = traversal.candidate.is_triangle();
                triangles |= u32::from(is_triangle) << lane;
                rows.set(Field::Status, Verdict::Accept as u32);
                let stage = if is_triangle { StageKind::AnyHit } else { StageKind::Intersection };
                let record = (stage, hit_record(rows, &traversal.candidate));
                if let Some(callee) = self.add(&mut calls, rows, lane, record) {
                    rows.set(Field::TMax, traversal.ray.t_max.to_bits());
                    rows.publish(traversal, Intersection::Candidate, callee.details, self.launch.addresses);
                    set_attributes(rows, &traversal.candidate.weights.map(f32::to_bits));
                }
            });
        }
        self.run_all(&calls, batch, self.recursion + 1);
        lanes_of(triangles).for_each(|lane| with_lane(batch, lane, apply_verdict));
    }

    /// Finds a finished ray's closest-hit or miss shader, and prepares its inputs.
    #[inline(always)]
    fn conclude(&mut self, calls: &mut Calls, rows: Lane, lane: usize, state: &LaneState) {
        let (LaneState { traversal, attributes }, launch) = (state, self.launch);
        let hit = &traversal.committed;
        if !hit.exists() {
            self.add(calls, rows, lane, (StageKind::Miss, rows.get(Field::ShaderIndex)));
        } else if traversal.ray.flags & flags::SKIP_CLOSEST_HIT == 0
            && let Some(callee) = self.add(calls, rows, lane, (StageKind::ClosestHit, hit_record(rows, hit)))
        {
            rows.publish(traversal, Intersection::Committed, callee.details, launch.addresses);
            if hit.is_triangle() {
                set_attributes(rows, &hit.weights.map(f32::to_bits));
            } else {
                set_attributes(rows, &attributes[..launch.pipeline.needs.attribute_words as usize]);
            }
        }
    }

    /// `OpReportIntersectionKHR`. The any-hit shaders share the block of the intersection shader, and its record.
    fn report(&mut self, lanes: u32) {
        let (batch, mut calls, mut reached) = (self.incoming, Calls::default(), 0);
        let candidate = |field| Field::Hit(Intersection::Candidate, field);
        for lane in lanes_of(lanes) {
            with_lane(batch, lane, |rows, LaneState { traversal, .. }| {
                if !traversal.propose(rows.float(candidate(HitField::T)), rows.get(candidate(HitField::Kind)))
                {
                    return rows.set(Field::Status, Verdict::Ignore as u32);
                }
                reached |= 1 << lane;
                rows.set(Field::Status, Verdict::Accept as u32);
                if !traversal.candidate.is_opaque() {
                    let record = (StageKind::AnyHit, hit_record(rows, &traversal.candidate));
                    self.add(&mut calls, rows, lane, record);
                }
            });
        }
        self.run_all(&calls, batch, self.recursion);
        let words = self.launch.pipeline.needs.attribute_words as usize;
        for lane in lanes_of(reached) {
            with_lane(batch, lane, |rows, state| {
                if rows.get(Field::Status) != Verdict::Ignore as u32 {
                    let kept = state.attributes[..words].iter_mut().zip(0..);
                    kept.for_each(|(word, index)| *word = rows.get(Field::Attribute(index)));
                }
                apply_verdict(rows, state);
            });
        }
    }
}

/// "Indexing Rules" of the shader binding table.
fn hit_record(rows: Lane, hit: &Hit) -> u32 {
    let by_geometry = hit.geometry.wrapping_mul(rows.get(Field::RecordStride));
    by_geometry.wrapping_add(hit.record_offset + rows.get(Field::RecordOffset))
}

/// `visit` must not run a shader, or come back here for the same lane.
#[inline(always)]
fn with_lane<R>(batch: Batch, lane: usize, visit: impl FnOnce(Lane, &mut LaneState) -> R) -> R {
    // SAFETY: the state is mapped, any bytes of it are valid, and no other reference to it is alive.
    visit(batch.lane(lane), unsafe { &mut *batch.state(lane) })
}

fn set_attributes(rows: Lane, words: &[u32]) {
    words.iter().zip(0..).for_each(|(&word, index)| rows.set(Field::Attribute(index), word));
}

fn apply_verdict(rows: Lane, LaneState { traversal, .. }: &mut LaneState) {
    let verdict = rows.get(Field::Status);
    if verdict == Verdict::Ignore as u32 {
        return;
    }
    if traversal.commit() || verdict == Verdict::AcceptAndEnd as u32 {
        traversal.terminate();
        rows.set(Field::Status, Verdict::AcceptAndEnd as u32);
    }
    rows.set(Field::TMax, traversal.ray.t_max.to_bits());
}
