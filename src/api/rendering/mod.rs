//! Render passes, dynamic rendering, draws and dispatches.

pub mod buffers;
pub mod draw;
pub mod dynamic;
pub mod render_pass;
pub mod subpass;
