//! SPIR-V to shader IR, and the passes over it.
