//! Graphics state, shader variants and their keys, and the pipeline cache.

pub mod state;

mod graphics;
mod stage;

pub use graphics::{GraphicsPipeline, GraphicsStages};
pub use stage::Stage;
