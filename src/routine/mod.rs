//! Fixed-function work written as shader IR, so that it is optimised together with the shader.
