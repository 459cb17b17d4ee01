//! Makes bounded loads safe at the very end of a mapping. A load of several elements may read past its buffer.

use super::rebuild;
use crate::shader::ir::{Access, Function, Op};

pub fn run(function: &Function) -> Function {
    let split = rebuild("split_loads", function, |copier| {
        let b = copier.b;
        b.splice(function, &mut |op, args| {
            let Op::Load(access @ Access { bounded: true, count: 2.., .. }) = op else { return None };
            let element = |index: u8| {
                let offset = b.add(args[1], u32::from(index * access.element_bytes));
                b.load(Access { count: 1, ..access }, args[0], offset, Some(args[2]))[0]
            };
            Some((0..access.count).map(element).collect())
        })
    });
    Function { reads_exactly: true, ..split }
}
