//! What the functions of task and mesh shaders share: their arguments, their memory and their built-ins.

use std::array;
use std::hash::Hash;
use std::mem::offset_of;

use smallvec::smallvec;

use crate::jit::Tier;
use crate::pipeline::Stage;
use crate::pipeline::program::kernel::Kernel;
use crate::pipeline::program::workgroup::{self, Group};
use crate::resource::Bindings;
use crate::routine::Resources;
use crate::shader::ir::{Builder, BuiltIn, Intrinsic, Memory, MeshBuiltIn, Type, Value, Values};

/// Which workgroup to run.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Workgroup {
    pub id: [u32; 3],
    /// The size of the whole grid.
    pub count: [u32; 3],
    pub draw_index: u32,
    pub view: u32,
}

#[repr(C)]
struct Args {
    workgroup: Workgroup,
    memory: *mut u8,
    records: *mut u32,
}

/// Room for the operands of `OpSetMeshOutputsEXT` or `OpEmitMeshTasksEXT`. It is one step of a clear.
const COUNTS_BYTES: usize = workgroup::CLEAR_STEP;

/// Where each part of a workgroup's memory starts. The counts come first, and the outputs right after them.
#[derive(Clone, Copy)]
struct Areas {
    payload: usize,
    shared: usize,
    frame: usize,
}

pub struct WorkgroupKernel {
    kernel: Kernel,
    areas: Areas,
    payload_bytes: usize,
    pub invocations: usize,
}

impl WorkgroupKernel {
    /// `output_bytes` is a multiple of [`workgroup::CLEAR_STEP`]. `key` must determine all that `build` uses.
    pub(super) fn new(
        stage: &Stage,
        key: &impl Hash,
        tier: Tier,
        output_bytes: usize,
        build: impl FnOnce(&Builder, &Launch),
    ) -> Self {
        debug_assert!(output_bytes.is_multiple_of(workgroup::CLEAR_STEP));
        let (payload, payload_bytes) = (COUNTS_BYTES + output_bytes, stage.info.mesh.payload_bytes);
        let shared = payload + workgroup::padded(payload_bytes);
        let areas =
            Areas { payload, shared, frame: shared + workgroup::padded(stage.info.compute.shared_bytes) };
        let kernel = Kernel::new(stage, key, tier, |b, resources, args| {
            let [memory, records] = [offset_of!(Args, memory), offset_of!(Args, records)]
                .map(|offset| b.field(Type::I64, args, offset));
            let outputs = b.add(memory, COUNTS_BYTES);
            build(b, &Launch { stage, resources, areas, args, memory, outputs, records });
        });
        let invocations = stage.info.compute.invocations() as usize;
        Self { kernel, areas, payload_bytes: payload_bytes as usize, invocations }
    }

    pub fn scratch_bytes(&self) -> usize {
        self.areas.frame + self.kernel.frame_bytes()
    }

    /// Where in `scratch` the shader reads or writes its payload.
    pub fn payload<'a>(&self, scratch: &'a mut [u8]) -> &'a mut [u8] {
        &mut scratch[self.areas.payload..][..self.payload_bytes]
    }

    /// Gives the counts that the workgroup has set, and its outputs.
    ///
    /// # Safety
    ///
    /// What `bindings` points at must be alive, `scratch` must be aligned to 64 bytes, and `records` must have room
    /// for all that the function writes there.
    pub(super) unsafe fn run<'a>(
        &self,
        scratch: &'a mut [u8],
        bindings: &Bindings,
        workgroup: Workgroup,
        records: *mut u32,
    ) -> ([u32; 3], &'a [u32]) {
        debug_assert!(scratch.as_ptr().addr().is_multiple_of(64) && self.areas.frame.is_multiple_of(64));
        let (memory, frame) = scratch.split_at_mut(self.areas.frame);
        let args = Args { workgroup, memory: memory.as_mut_ptr(), records };
        // SAFETY: the arguments are those that `new` reads, with every area, and the caller vouches for the rest.
        unsafe { self.kernel.call(frame, bindings, &args, self.invocations) };
        let words: &[u32] = bytemuck::cast_slice(&memory[..self.areas.payload]);
        ([words[0], words[1], words[2]], &words[COUNTS_BYTES / 4..])
    }
}

/// The function that is being built.
pub(super) struct Launch<'a> {
    stage: &'a Stage,
    resources: &'a Resources<'a>,
    areas: Areas,
    args: Value,
    memory: Value,
    pub outputs: Value,
    pub records: Value,
}

impl Launch<'_> {
    /// The counts and outputs start as zero. `lower` has the first say on each intrinsic.
    pub fn run_shader(&self, b: &Builder, lower: impl Fn(Intrinsic, &[Value]) -> Option<Values>) {
        let field = |offset: usize| b.field(Type::I32, self.args, offset_of!(Args, workgroup) + offset);
        let vector = |offset: usize| array::from_fn(|axis| field(offset + 4 * axis));
        workgroup::clear(b, self.memory, self.areas.payload as u32);
        let group = Group {
            id: vector(offset_of!(Workgroup, id)),
            count: vector(offset_of!(Workgroup, count)),
            shared: b.add(self.memory, self.areas.shared),
        };
        group.run(b, self.stage, |intrinsic, args, position| {
            lower(intrinsic, args).or_else(|| {
                Some(match intrinsic {
                    Intrinsic::BuiltIn(BuiltIn::ViewIndex) => smallvec![field(offset_of!(Workgroup, view))],
                    Intrinsic::BuiltIn(BuiltIn::Mesh(MeshBuiltIn::DrawIndex)) => {
                        smallvec![field(offset_of!(Workgroup, draw_index))]
                    }
                    Intrinsic::TaskPayload => {
                        let bytes = b.value(self.stage.info.mesh.payload_bytes);
                        smallvec![b.add(self.memory, self.areas.payload), bytes]
                    }
                    Intrinsic::SetCounts => {
                        // SPV_EXT_mesh_shader takes the operands from the workgroup's first invocation.
                        b.when(b.eq(position, 0), || {
                            for (index, &count) in args.iter().enumerate() {
                                b.store_scalar(self.memory, 4 * index, b.read_lane(count, 0));
                            }
                        });
                        Values::new()
                    }
                    _ => return self.resources.lower(b, intrinsic, args),
                })
            })
        });
    }

    pub fn first_count(&self, b: &Builder) -> Value {
        b.load_scalar(Type::I32, Memory::Exclusive, self.memory, 0)
    }
}
