//! Keeps loads from buffers where the shader has them, for buffers that may be unmapped if it does not reach them.

use super::rebuild;
use crate::shader::ir::{Access, Function, Memory, Op};

pub fn run(function: &Function) -> Function {
    rebuild("pin_loads", function, |copier| {
        let b = copier.b;
        b.splice(function, &mut |op, args| {
            let Op::Load(access @ Access { bounded: true, memory: Memory::Constant, .. }) = op else {
                return None;
            };
            Some(b.load(Access { memory: Memory::ReadOnly, ..access }, args[0], args[1], Some(args[2])))
        })
    })
}
