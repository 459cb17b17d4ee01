//! Makes a constant or a spilled vector the memory operand of its one user.
//!
//! Cranelift merges a load only if nothing that follows from it is used twice, which is rare in a shader.

use super::form::Form;
use super::item::{Body, Item};
use iced_x86::{Mnemonic, OpKind, Register};

/// How many instructions on a load's user may stand.
const REACH: usize = 8;

pub fn run(items: &mut [Item]) {
    let index_of = |offset| items.partition_point(|item| (item.source.ip() as usize) < offset);
    let targets: Vec<_> = items.iter().map(|item| item.branch_target().map(index_of)).collect();
    let mut is_target = vec![false; items.len()];
    targets.iter().flatten().for_each(|&target| is_target[target] = true);
    let live = live_registers(items, &targets);

    for load in 0..items.len() {
        let Some(register) = loaded_register(&items[load]) else { continue };
        let is_straight = |&at: &usize| !is_target[at] && targets[at].is_none();
        let mut following = (load + 1..items.len()).take(REACH).take_while(is_straight);
        let Some(user) = following.find(|&at| {
            let item = &items[at];
            let may_store =
                item.source.op0_kind() == OpKind::Memory || item.source.mnemonic() == Mnemonic::Call;
            item.reads.contains(&register) || item.writes == Some(register) || may_store
        }) else {
            continue;
        };
        let is_last_use = items[user].writes == Some(register) || live[user + 1] >> register & 1 == 0;
        if is_last_use && items[user].reads.iter().filter(|&&read| read == register).count() == 1 {
            let [load, user] = items.get_disjoint_mut([load, user]).expect("the user follows the load");
            merge(load, user, register);
        }
    }
}

/// A mask for the start of each item, and for the end.
fn live_registers(items: &[Item], targets: &[Option<usize>]) -> Vec<u16> {
    let (mut live, mut has_grown) = (vec![0_u16; items.len() + 1], true);
    while std::mem::take(&mut has_grown) {
        for (at, item) in items.iter().enumerate().rev() {
            let goes_on = !matches!(item.source.mnemonic(), Mnemonic::Jmp | Mnemonic::Ret);
            let after = targets[at].map_or(0, |target| live[target]) | if goes_on { live[at + 1] } else { 0 };
            let kept = after & !item.writes.map_or(0, |register| 1 << register);
            let before = item.reads.iter().fold(kept, |live, register| live | 1 << register);
            has_grown |= std::mem::replace(&mut live[at], before) != before;
        }
    }
    live
}

/// Only for loads whose address no other instruction changes.
fn loaded_register(item: &Item) -> Option<u8> {
    let is_fixed = matches!(item.source.memory_base(), Register::RSP | Register::RIP)
        && item.source.memory_index() == Register::None;
    item.writes.filter(|_| is_fixed && matches!(item.body, Body::Vector(_, Form::Move)))
}

fn merge(load: &mut Item, user: &mut Item, register: u8) {
    let (Body::Vector(memory, _), Body::Vector(vex, form)) = (&load.body, &mut user.body) else { return };
    let Some(last_source) = vex.register_operand() else { return };
    match *form {
        Form::Ordered | Form::Commutative if last_source == register => {}
        Form::Commutative => vex.first_source = last_source,
        _ => return,
    }
    vex.copy_operand(memory);
    user.constant = load.constant.take();
    load.body = Body::Dropped;
}
