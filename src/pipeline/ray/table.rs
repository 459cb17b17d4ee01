//! Shader binding tables. A record that names no shader of the right stage in the pipeline runs nothing.

use std::sync::atomic::Ordering;

use super::{GroupHandle, Launch};
use crate::ray::Bytes;
use crate::shader::StageKind;
use crate::shader::ir::ray::Details;

/// Those of ray generation, miss, hit and callable shaders.
pub type Tables = [Table; 4];

const NAMES: [&str; 4] = ["ray generation", "miss", "hit", "callable"];

#[derive(Clone, Copy)]
pub struct Table {
    /// To the end of the buffer. Applications give too small a size, and GPUs do not look at it.
    pub bytes: Bytes,
    pub stride: u64,
    pub size: u64,
}

/// A shader to run for one lane.
#[derive(Clone, Copy, Default)]
pub(super) struct Callee {
    /// Among the pipeline's stages.
    pub shader: u32,
    /// Where its record's data starts in the table.
    pub record: u32,
    /// What it needs to be told of a hit.
    pub details: Details,
}

#[inline(always)]
pub(super) fn table_of(stage: StageKind) -> usize {
    match stage {
        StageKind::RayGeneration => 0,
        StageKind::Miss => 1,
        StageKind::ClosestHit | StageKind::AnyHit | StageKind::Intersection => 2,
        StageKind::Callable => 3,
        other => unreachable!("{other:?} is not a ray tracing stage"),
    }
}

/// The records that one worker has read in one launch, during which no table may change.
#[derive(Default)]
pub(super) struct RecordCache([[Option<KnownRecord>; Self::PER_STAGE]; 6]);

/// An index, and what it names for one stage.
type KnownRecord = (u32, Option<Callee>);

impl RecordCache {
    const PER_STAGE: usize = 16;

    #[inline(always)]
    pub fn callee(&mut self, launch: &Launch, stage: StageKind, index: u32) -> Option<Callee> {
        let row = match stage {
            StageKind::AnyHit => 4,
            StageKind::Intersection => 5,
            _ => table_of(stage),
        };
        match &mut self.0[row][index as usize % Self::PER_STAGE] {
            &mut Some((known, callee)) if known == index => callee,
            entry => entry.insert((index, launch.callee(stage, index))).1,
        }
    }
}

impl Launch<'_> {
    #[inline(never)]
    fn callee(&self, stage: StageKind, index: u32) -> Option<Callee> {
        let table = &self.tables[table_of(stage)];
        let offset = table.stride.saturating_mul(index.into());
        let end = offset.saturating_add(size_of::<GroupHandle>() as u64);
        let size = table.size.min(table.bytes.len() as u64);
        // A table that is left out altogether stands for groups without shaders.
        if end > size && table.size != 0 {
            self.complain(stage, || {
                let records = size.checked_div(table.stride).unwrap_or(0);
                format!("out of bounds: record {index} of {records}")
            });
        }
        let handle: GroupHandle = table.bytes.read(offset as usize);
        let name = match stage {
            StageKind::AnyHit => handle.any_hit,
            StageKind::Intersection => handle.intersection,
            _ => handle.main,
        };
        if name == 0 {
            return None;
        }
        let shader = self.pipeline.index_by_name.get(&name).copied();
        let shader = shader.filter(|&shader| self.pipeline.stages[shader].info.stage == stage);
        if shader.is_none() {
            self.complain(stage, || {
                format!("no {stage:?} shader of the pipeline has the handle of record {index}")
            });
        }
        // The any-hit shader that follows a report reads the intersection shader's block.
        let needs = match stage {
            StageKind::Intersection => &self.pipeline.needs,
            _ => &self.pipeline.stages[shader?].info.ray,
        };
        Some(Callee { shader: shader? as u32, record: end as u32, details: needs.details })
    }

    /// Once for each table of a pipeline.
    #[cold]
    fn complain(&self, stage: StageKind, what: impl FnOnce() -> String) {
        let table = table_of(stage);
        if let Some(report) = self.report
            && !self.pipeline.reported[table].swap(true, Ordering::Relaxed)
        {
            report(format!("{} in the {} shader binding table", what(), NAMES[table]));
        }
    }
}
