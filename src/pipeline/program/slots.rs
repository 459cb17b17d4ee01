//! Interface slots inside generated functions.

use crate::raster::VertexLayout;
use crate::shader::interface::slot;
use crate::shader::ir::{Access, Builder, Local, Memory, SlotRange, Type, Value};

/// The value of whichever slot of `range` the shader names.
pub fn choose_slot(b: &Builder, range: SlotRange, chosen: Value, value_of: impl Fn(u16) -> Value) -> Value {
    if let Some(slot) = b.constant_bits(chosen) {
        return value_of(slot.min(slot::COUNT.into()) as u16);
    }
    let others = range.first + 1..range.first.saturating_add(range.count).min(slot::COUNT);
    others.fold(value_of(range.first), |value, slot| {
        b.select(b.eq(chosen, u32::from(slot)), value_of(slot), value)
    })
}

/// The word that holds whichever slot of `range` the shader names.
pub fn chosen_word(b: &Builder, range: SlotRange, chosen: Value, word_of: impl Fn(u16) -> usize) -> Value {
    let first = word_of(range.first);
    let is_next = |step: u16| word_of(range.first.saturating_add(step)) == first + usize::from(step);
    if b.constant_bits(chosen).is_none() && (1..range.count).all(is_next) {
        let step = b.umin(b.sub(chosen, u32::from(range.first)), u32::from(range.count.saturating_sub(1)));
        return b.add(step, first);
    }
    choose_slot(b, range, chosen, |slot| b.value(word_of(slot)))
}

/// One invocation's outputs. Those that it declares start as zero, so that results never depend on chance.
pub struct Outputs<'a> {
    local: Local,
    declared: &'a [u16],
}

impl<'a> Outputs<'a> {
    pub fn new(b: &Builder, declared: &'a [u16]) -> Self {
        let local = b.new_local(declared.last().map_or(1, |&last| u32::from(last) + 1));
        declared.iter().for_each(|&slot| b.write_local(local, u32::from(slot), b.value(0)));
        Self { local, declared }
    }

    pub fn store(&self, b: &Builder, slot: Value, value: Value) {
        if b.constant_bits(slot).is_none_or(|slot| self.declared.contains(&(slot as u16))) {
            b.write_local(self.local, slot, value);
        }
    }

    pub fn get(&self, b: &Builder, slot: u16) -> Option<Value> {
        self.declared.contains(&slot).then(|| b.read_local(self.local, u32::from(slot), Type::I32))
    }

    /// Writes every word of each active lane's vertex record, at `offset` bytes from `address`. The
    /// first is `tag`, until the rasterizer puts the screen position there.
    pub fn write_record(
        &self,
        b: &Builder,
        layout: &VertexLayout,
        [address, offset]: [Value; 2],
        tag: Value,
    ) {
        let mut words = vec![tag];
        words.resize(VertexLayout::POSITION_WORD, b.value(0));
        words.extend(layout.slots().map(|slot| self.get(b, slot).unwrap_or(b.value(0))));
        words.resize(layout.words(), b.value(0));
        for (group, words) in words.chunks(4).enumerate() {
            let offset = b.add(offset, 16 * group);
            b.store(Access::words(4, Memory::Exclusive), address, offset, None, words);
        }
    }
}
