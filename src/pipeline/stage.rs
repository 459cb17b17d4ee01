//! One shader, ready to be compiled for whatever state it meets.

use std::fmt;
use std::sync::Arc;

use crate::resource::PipelineLayout;
use crate::shader::Shader;

pub struct Stage {
    pub shader: Shader,
    pub layout: Arc<PipelineLayout>,
    pub hash: u128,
}

impl fmt::Debug for Stage {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{:?} {:08x}", self.shader.info.stage, self.hash as u32)
    }
}
