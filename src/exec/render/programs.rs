//! The generated functions of a draw, and the keys that choose them.

use std::sync::{Arc, OnceLock};

use crate::pipeline::program::amplify::{AmplifyingPrograms, StageChain};
use crate::pipeline::program::fragment::{FragmentKey, TargetFormats};
use crate::pipeline::program::mesh::{MeshProgram, TaskProgram};
use crate::pipeline::program::vertex::{VertexKey, VertexProgram};
use crate::pipeline::state::GraphicsState;
use crate::pipeline::{GraphicsStages, Stage};
use crate::raster::PrimitiveKind;

#[derive(PartialEq)]
pub struct ProgramKeys {
    pub vertex: VertexKey,
    pub fragment: FragmentKey,
}

impl ProgramKeys {
    pub fn new(
        vertex: &Stage,
        stages: &GraphicsStages,
        state: &GraphicsState,
        formats: &TargetFormats,
        kind: PrimitiveKind,
    ) -> Self {
        let fragment = stages.fragment.as_deref();
        let chain = StageChain::new(vertex, stages);
        let layout = chain.output_layout(fragment.map(|stage| stage.inputs_read).unwrap_or_default());
        Self {
            vertex: VertexKey::new(vertex, state, chain.vertex_layout(layout)),
            fragment: FragmentKey::new(fragment, state, formats, layout, kind),
        }
    }
}

pub struct Programs {
    pub stages: GraphicsStages,
    pub keys: ProgramKeys,
    /// The stage that makes the vertices: a vertex or a mesh shader.
    pub vertex_stage: Arc<Stage>,
    /// One for each tier.
    vertex: [OnceLock<VertexProgram>; 2],
    amplifying: [OnceLock<AmplifyingPrograms>; 2],
    task: [OnceLock<TaskProgram>; 2],
    mesh: [OnceLock<MeshProgram>; 2],
}

impl Programs {
    /// Compiled by the first geometry job that needs it.
    pub fn vertex(&self) -> &VertexProgram {
        let tier = self.vertex_stage.heat.tier();
        self.vertex[tier as usize]
            .get_or_init(|| VertexProgram::new(&self.vertex_stage, &self.keys.vertex, tier))
    }

    /// `stage` is the task shader among these.
    pub fn task(&self, stage: &Stage) -> &TaskProgram {
        let tier = stage.heat.tier();
        self.task[tier as usize].get_or_init(|| TaskProgram::new(stage, tier))
    }

    /// Compiled by the first geometry job that needs it.
    pub fn mesh(&self) -> &MeshProgram {
        let tier = self.vertex_stage.heat.tier();
        self.mesh[tier as usize]
            .get_or_init(|| MeshProgram::new(&self.vertex_stage, self.keys.fragment.layout, tier))
    }

    pub fn chain(&self) -> StageChain<'_> {
        StageChain::new(&self.vertex_stage, &self.stages)
    }

    /// Compiled by the first geometry job that needs them.
    pub fn amplifying(&self) -> &AmplifyingPrograms {
        let tier = self.chain().tier();
        self.amplifying[tier as usize].get_or_init(|| self.chain().compile(self.keys.fragment.layout, tier))
    }
}

/// The programs used lately, so that switching between a few pipelines hashes nothing.
#[derive(Default)]
pub struct RecentPrograms(Vec<Arc<Programs>>);

impl RecentPrograms {
    const CAPACITY: usize = 16;

    pub fn get(&mut self, vertex: &Arc<Stage>, stages: &GraphicsStages, keys: ProgramKeys) -> Arc<Programs> {
        if let Some(found) = self.0.iter().rev().find(|known| {
            Arc::ptr_eq(&known.vertex_stage, vertex) && known.stages.same_as(stages) && known.keys == keys
        }) {
            return found.clone();
        }
        if self.0.len() == Self::CAPACITY {
            self.0.remove(0);
        }
        let programs = Programs {
            stages: stages.clone(),
            keys,
            vertex_stage: vertex.clone(),
            vertex: Default::default(),
            amplifying: Default::default(),
            task: Default::default(),
            mesh: Default::default(),
        };
        self.0.push_mut(Arc::new(programs)).clone()
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }
}
