//! Drops the instructions whose results nothing needs. Selection counts on this: it makes each value in every form
//! that may be wanted, and repeats an operation wherever it merges into its user.

use super::machine::{Address, Base, Exit, Inst, Machine, Need, Reg, Step};

/// One backward walk is enough, as the IR has no dead block parameters.
pub fn run(machine: &mut Machine) {
    let Machine { registers, blocks, order, .. } = machine;
    let mut is_live = vec![false; registers.len()];
    let need = |is_live: &mut [bool], reg: Reg| {
        let chain = std::iter::successors(reg.is_virtual().then_some(reg), |reg| {
            registers[reg.index()].source.depends_on()
        });
        chain.for_each(|reg| is_live[reg.index()] = true);
    };
    for &block in order.iter().rev() {
        let block = &mut blocks[block];
        if let Exit::Jump { args, .. } = &block.exit {
            args.iter().for_each(|&arg| need(&mut is_live, arg));
        }
        let mut is_kept = true;
        block.steps.reverse();
        block.steps.retain(|step| {
            is_kept = match step {
                Step::Inst(Inst { need: Need::ForResult, result, .. }) => is_live[result.index()],
                Step::Inst(Inst { need: Need::ForNext, .. }) => is_kept,
                _ => true,
            };
            if is_kept {
                step.operands().iter().for_each(|&operand| need(&mut is_live, operand));
                if let Step::Inst(Inst { address: Some(Address { base: Base::SlotOf(reg), .. }), .. }) = step
                {
                    need(&mut is_live, *reg);
                }
            }
            is_kept
        });
        block.steps.reverse();
    }
}
