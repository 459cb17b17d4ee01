//! Machine code for hot functions: 256 bits wide with AVX2, and 512 with AVX-512. Cranelift has no such vectors.
//!
//! `select` turns the lowered IR into instructions on virtual registers, `prune` drops those that are not needed,
//! `allocate` assigns registers and slots, and `assemble` writes the bytes.

mod allocate;
mod assemble;
mod encode;
mod machine;
mod opcodes;
mod prune;
mod select;
#[cfg(test)]
mod tests;

use crate::shader::pass::{Features, Lowered};

/// For a processor of at least x86-64-v3.
#[derive(Clone, Copy, Debug)]
pub struct Generator {
    pub has_avx512: bool,
    pub has_fast_gathers: bool,
}

impl Generator {
    pub fn features(self, lanes: u32) -> Features {
        Features {
            half_floats: true,
            fused_doubles: true,
            look_ups: lanes >= 8,
            prefetches: true,
            masked_stores: self.has_avx512,
            word_gathers: self.has_fast_gathers,
            ordered_accesses: super::ORDERS_ACCESSES,
        }
    }

    /// Also gives the size of the frame.
    pub fn generate(self, lowered: &Lowered) -> (Vec<u8>, usize) {
        let mut machine = select::run(lowered, self);
        prune::run(&mut machine);
        let (outputs, slots) = allocate::run(&machine);
        assemble::run(&machine, &outputs, &slots, lowered.frame_bytes)
    }
}
