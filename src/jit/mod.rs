//! Shader IR to Cranelift to executable memory.
