//! Finds the constant buffers that are read at fixed offsets, where one bounds check can serve all the loads.

use crate::shader::ir::{Access, Function, Inst, Memory, Op, Value, has_barrier};
use crate::shader::pass::Shapes;
use rustc_hash::FxHashMap;

/// This much stack stands ready for each buffer, in case it is too short.
const MAX_BYTES: u32 = 2048;
/// Fewer words are cheaper checked one by one.
const MIN_WORDS: u32 = 4;

#[derive(Default)]
struct Reads {
    end: u32,
    words: u32,
}

/// What is read of each address and size.
pub struct Padding(FxHashMap<[Value; 2], Reads>);

impl Padding {
    pub fn of(function: &Function, shapes: &Shapes) -> Self {
        let mut buffers = FxHashMap::<_, Reads>::default();
        // Subgroups that take turns would share the copy on the stack.
        if !has_barrier(&function.body) {
            function.for_each_inst(|inst| {
                if let Some((buffer, end)) = fixed_read(function, inst)
                    && buffer.iter().all(|&value| shapes.is_uniform(value))
                {
                    let reads = buffers.entry(buffer).or_default();
                    *reads =
                        Reads { end: reads.end.max(end), words: reads.words + inst.results.len() as u32 };
                }
            });
        }
        Self(buffers)
    }

    /// The bytes to pad the buffer to, if that covers this load.
    pub fn covering(&self, function: &Function, inst: &Inst) -> Option<u32> {
        let (buffer, _) = fixed_read(function, inst)?;
        self.0.get(&buffer).filter(|reads| reads.words >= MIN_WORDS).map(|reads| reads.end)
    }
}

/// The address and size of the buffer, and where the read ends.
fn fixed_read(function: &Function, inst: &Inst) -> Option<([Value; 2], u32)> {
    let (
        Op::Load(access @ Access { element_bytes: 4, bounded: true, memory: Memory::Constant, .. }),
        &[address, offset, size],
    ) = (inst.op, &inst.args[..])
    else {
        return None;
    };
    let offset =
        function.constant_bits(offset).filter(|&offset| offset % 4 == 0 && offset < MAX_BYTES.into())?;
    function.constant_bits(size).is_none().then_some(([address, size], offset as u32 + access.bytes()))
}
