//! The generated functions of task and mesh shaders. Each call runs one workgroup.

mod assembly;
mod launch;
mod outputs;
mod task;

pub use assembly::Primitives;
pub use launch::Workgroup;
pub use task::TaskProgram;

use smallvec::smallvec;

use self::launch::{Launch, WorkgroupKernel};
use self::outputs::Columns;
use crate::jit::Tier;
use crate::pipeline::Stage;
use crate::raster::VertexLayout;
use crate::resource::Bindings;
use crate::shader::interface::{SlotSet, slot};
use crate::shader::ir::{Builder, Intrinsic, Values};

/// `maxTaskWorkGroupCount` and `maxMeshWorkGroupCount`.
pub const MAX_WORKGROUPS_PER_AXIS: u32 = 1 << 16;
/// `maxTaskWorkGroupTotalCount` and `maxMeshWorkGroupTotalCount`.
pub const MAX_WORKGROUPS: u32 = 1 << 22;

/// The records that leave a mesh shader, if the fragment shader has `read` these slots.
pub fn output_layout(stage: &Stage, read: SlotSet) -> VertexLayout {
    // The ID costs a copy of a vertex, so it is kept only if it is read. Unwritten, it is then 0, not a running number.
    let id = SlotSet::range(slot::PRIMITIVE_ID..slot::PRIMITIVE_ID + 1);
    let rasterized = SlotSet::range(slot::POINT_SIZE..slot::PRIMITIVE_ID)
        | SlotSet::range(slot::PRIMITIVE_ID + 1..slot::VERTEX_COUNT);
    VertexLayout::new(stage.outputs & (rasterized | read) | id & read)
}

pub struct MeshProgram {
    pub kernel: WorkgroupKernel,
    columns: Columns,
}

impl MeshProgram {
    pub fn new(stage: &Stage, layout: VertexLayout, tier: Tier) -> Self {
        let columns = Columns::new(stage, layout);
        let build = |b: &Builder, launch: &Launch| build(b, launch, &columns);
        Self { kernel: WorkgroupKernel::new(stage, &layout, tier, columns.bytes(), build), columns }
    }

    /// Runs a workgroup on the payload that is in `scratch`, and appends what it emits to `primitives`.
    ///
    /// # Safety
    ///
    /// What `bindings` points at must be alive, and `scratch` must be aligned to 64 bytes.
    pub unsafe fn run(
        &self,
        scratch: &mut [u8],
        bindings: &Bindings,
        workgroup: Workgroup,
        primitives: &mut Primitives,
    ) {
        let (records, record_words) = (&mut *primitives.records, self.columns.layout.words());
        let start = records.len();
        records.reserve(self.columns.length * record_words);
        let spare = records.spare_capacity_mut().as_mut_ptr().cast();
        // SAFETY: there is room for a record for each element of a column, and the caller vouches for the rest.
        let ([vertex_count, count, _], outputs) =
            unsafe { self.kernel.run(scratch, bindings, workgroup, spare) };
        let count = count.min(self.columns.max_primitives) as usize;
        let vertex_count = vertex_count.min(self.columns.max_vertices);
        if count > 0 {
            // SAFETY: the function has written every word of these records.
            unsafe { records.set_len(start + vertex_count as usize * record_words) };
            primitives.append(&self.columns, outputs, vertex_count, count);
        }
    }
}

fn build(b: &Builder, launch: &Launch, columns: &Columns) {
    launch.run_shader(b, |intrinsic, args| match intrinsic {
        Intrinsic::StoreOutput(range) => {
            columns.store(b, launch.outputs, range, [args[0], args[1], args[2]]);
            Some(Values::new())
        }
        Intrinsic::LoadOutput(range) => {
            Some(smallvec![columns.load(b, launch.outputs, range, [args[0], args[1]])])
        }
        _ => None,
    });
    columns.write_records(b, launch.outputs, launch.first_count(b), launch.records);
}
