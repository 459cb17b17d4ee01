//! Graphics state, shader variants and their keys, and the pipeline cache.

pub mod program;
pub mod ray;
pub mod state;

mod archive;
mod cache;
mod graphics;
mod heap_trim;
mod heat;
mod recent_stages;
mod routine_cache;
mod shader_object;
mod source;
mod stage;
mod summary;
mod variants;

pub use archive::code_uuid;
pub use cache::PipelineCache;
pub use graphics::{GraphicsPipeline, GraphicsStages};
pub use recent_stages::RecentStages;
pub use routine_cache::RoutineCache;
pub use shader_object::ShaderObject;
pub use source::StageSource;
pub use stage::{SUBGROUP_SIZE, SUBGROUP_SIZES, Stage};
pub use variants::VariantStore;
