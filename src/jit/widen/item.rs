//! One instruction on its way from 128 to 256 bits.

use super::Frame;
use super::form::Form;
use super::stand_in::StandIn;
use super::vex::{Vex, vector_register};
use iced_x86::{Decoder, Instruction, Mnemonic, OpKind, Register};
use smallvec::SmallVec;

pub struct Item {
    pub source: Instruction,
    pub body: Body,
    /// Where in the source its memory operand lies, if that is a constant.
    pub constant: Option<usize>,
    /// The vector registers that it reads, once for each operand.
    pub reads: SmallVec<[u8; 4]>,
    pub writes: Option<u8>,
}

pub enum Body {
    /// Copied as it is. It ends with an immediate of this many bytes.
    General(usize),
    Vector(Vex, Form),
    Dropped,
}

impl Item {
    /// `None` for an instruction that is not known to work beside 256-bit ones. `decoder` has just decoded it.
    pub(super) fn new(source: Instruction, decoder: &Decoder, bytes: &[u8], frame: &Frame) -> Option<Self> {
        let constant = source.is_ip_rel_memory_operand().then(|| source.ip_rel_memory_address() as usize);
        let registers: SmallVec<[_; 4]> =
            (0..source.op_count()).map(|operand| vector_register(source.op_register(operand))).collect();
        if registers.iter().all(Option::is_none) {
            let immediate_bytes = decoder.get_constant_offsets(&source).immediate_size();
            let is_movable = match source.mnemonic() {
                Mnemonic::INVALID => false,
                // Only a jump table would have its address taken.
                Mnemonic::Lea => constant.is_none(),
                _ => source.op0_kind() != OpKind::NearBranch64 || immediate_bytes == 4,
            };
            let body = Body::General(immediate_bytes);
            return is_movable.then_some(Self {
                source,
                body,
                constant,
                reads: SmallVec::new(),
                writes: None,
            });
        }

        let (mut vex, mnemonic) = Vex::of(&source, bytes)?;
        let form = match StandIn::recognise(mnemonic, &vex) {
            Some(stand_in) => stand_in.replace(&mut vex).map(|()| Form::Other)?,
            None => {
                let form = Form::of(mnemonic, &source, &vex)?;
                if form != Form::Scalar {
                    double(&mut vex, mnemonic, &source, frame);
                }
                form
            }
        };
        let is_comparison = matches!(mnemonic, Mnemonic::Vucomiss | Mnemonic::Vucomisd);
        let reads_first = is_comparison || vex.is_fused() || !(form == Form::Move || Vex::starts(bytes));
        let reads = registers[usize::from(!reads_first)..].iter().flatten().copied().collect();
        let writes = registers[0].filter(|_| !is_comparison);
        Some(Self { source, body: Body::Vector(vex, form), constant, reads, writes })
    }

    /// An offset in the source.
    pub fn branch_target(&self) -> Option<usize> {
        (self.source.op0_kind() == OpKind::NearBranch64).then(|| self.source.near_branch64() as usize)
    }
}

fn double(vex: &mut Vex, mnemonic: Mnemonic, source: &Instruction, frame: &Frame) {
    const VPBLENDD: u8 = 0x02;
    vex.is_256 = true;
    if source.memory_base() == Register::RSP && source.memory_displacement32() >= frame.spills {
        vex.set_stack_operand(frame.wide_spill(source.memory_displacement32()));
    }
    // On Intel's processors, more ports can blend whole words.
    if let (Mnemonic::Vpblendw, Some(mask)) = (mnemonic, vex.immediate)
        && mask & 0x55 == mask >> 1 & 0x55
    {
        let words: u8 = (0..4).map(|word| (mask >> (2 * word) & 1) << word).sum();
        (vex.opcode, vex.immediate) = (VPBLENDD, Some(words * 0x11));
    }
}
