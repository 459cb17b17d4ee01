//! Ray tracing pipelines. Each shader is a function of its own, compiled when a ray first needs it. A call from one
//! to another goes through the driver, which runs each callee once for all the lanes that want it.

mod calls;
mod launch;
mod level;
mod program;
mod table;

pub use launch::{Launch, Tile, Trouble};
pub use level::Stack;
pub use table::{Table, Tables};

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use bytemuck::{Pod, Zeroable};
use rustc_hash::FxHashMap;

use super::Stage;
use crate::shader::interface::RayInfo;

/// `maxRayRecursionDepth`.
pub const MAX_RECURSION: u32 = 31;

/// Names a group's shaders by their contents, so it is the same in a library, in what that is linked to, and in the
/// next process. Zero names no shader.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct GroupHandle {
    /// The general shader, or the closest-hit one.
    main: u64,
    any_hit: u64,
    intersection: u64,
    unused: u64,
}

impl GroupHandle {
    pub fn new([main, any_hit, intersection]: [Option<&Stage>; 3]) -> Self {
        let name = |stage: Option<&Stage>| stage.map_or(0, name_of);
        Self { main: name(main), any_hit: name(any_hit), intersection: name(intersection), unused: 0 }
    }
}

fn name_of(stage: &Stage) -> u64 {
    stage.hash as u64 | 1
}

pub struct RayPipeline {
    /// Its own and its libraries', each once.
    pub stages: Vec<Arc<Stage>>,
    /// The same with their repeats, as the groups of a pipeline that links this one count them.
    pub listed: Vec<Arc<Stage>>,
    pub groups: Vec<GroupHandle>,
    index_by_name: FxHashMap<u64, usize>,
    max_recursion: u32,
    /// The ray flags that every trace gets.
    ray_flags: u32,
    /// The most that any stage needs.
    needs: RayInfo,
    uses_subgroups: bool,
    /// For each table, whether `SCORIA_CHECK` has spoken of it.
    reported: [AtomicBool; 4],
}

impl RayPipeline {
    pub fn new(given: Vec<Arc<Stage>>, groups: Vec<GroupHandle>, max_recursion: u32, ray_flags: u32) -> Self {
        let (mut stages, mut index_by_name, mut needs) =
            (Vec::new(), FxHashMap::default(), RayInfo::default());
        for stage in &given {
            needs.details.0 |= stage.info.ray.details.0;
            needs.data_words = needs.data_words.max(stage.info.ray.data_words);
            needs.attribute_words = needs.attribute_words.max(stage.info.ray.attribute_words);
            index_by_name.entry(name_of(stage)).or_insert_with(|| {
                stages.push(Arc::clone(stage));
                stages.len() - 1
            });
        }
        Self {
            uses_subgroups: stages.iter().any(|stage| stage.info.uses_subgroups),
            stages,
            listed: given,
            groups,
            index_by_name,
            max_recursion: max_recursion.min(MAX_RECURSION),
            ray_flags,
            needs,
            reported: Default::default(),
        }
    }
}

impl fmt::Debug for RayPipeline {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_tuple("RayPipeline").field(&self.stages).finish()
    }
}
