//! Stores: all lanes at once if all are active and in bounds, and otherwise one at a time.

use super::{Place, for_each_lane, unbounded};
use crate::shader::ir::{Access, Memory, Op, Value, Values};

impl Place<'_> {
    pub(super) fn store(&self, access: Access, elements: &[Value], mask: Value) {
        let b = self.b;
        let one_at_a_time = || {
            for_each_lane(b, mask, &[], |lane, _| {
                let elements: Values = elements.iter().map(|&element| b.read_lane(element, lane)).collect();
                self.of_lane(lane).store_once(access, &elements);
                Values::new()
            })
        };
        let is_dense = access.count == 1 && access.element_bytes <= 4 && self.stride == Some(access.bytes());
        let is_maskable =
            self.features.masked_stores && self.has_one_base && (is_dense || access.element_bytes == 4);
        let masked = |place: &Self, op, mask: Value| {
            let mask = Some(mask).filter(|&mask| b.constant_bits(mask) != Some(1));
            place.store_unchecked(op, &elements.iter().copied().chain(mask).collect::<Values>())
        };
        let scatter = |place: Self| {
            masked(&place, Op::Store(unbounded(access)), b.and(mask, place.holds(access.bytes())))
        };
        match self.stride {
            Some(0) => _ = one_at_a_time(),
            Some(stride) => {
                let (op, is_inside) =
                    (Op::StoreLinear(unbounded(access), stride), self.holds_lanes(access, stride));
                if is_maskable && is_dense {
                    b.usually(is_inside, || masked(self, op, mask), one_at_a_time);
                } else if access.memory == Memory::Exclusive && access.count == 1 && stride == access.bytes()
                {
                    let blend = || {
                        let old = self.load_unchecked(access, &|plain| Op::LoadLinear(plain, stride))[0];
                        self.store_unchecked(op, &[b.select(mask, elements[0], old)])
                    };
                    b.usually(is_inside, blend, one_at_a_time);
                } else {
                    let partly = || {
                        if is_maskable && access.count == 1 {
                            scatter(self.scattered())
                        } else {
                            one_at_a_time()
                        }
                    };
                    let whole = || self.store_whole(access, elements, |plain| Op::StoreLinear(plain, stride));
                    b.usually(b.and(is_inside, b.all(mask)), whole, partly);
                }
            }
            None if is_maskable && access.count == 1 => _ = scatter(*self),
            None => {
                let whole = || self.store_whole(access, elements, Op::Store);
                b.usually(b.all(b.and(mask, self.holds(access.bytes()))), whole, one_at_a_time);
            }
        }
    }

    /// Stores uniform elements at a uniform place.
    pub(super) fn store_once(&self, access: Access, elements: &[Value]) {
        let single = Access { count: 1, ..unbounded(access) };
        for (index, &element) in (0..).zip(elements) {
            let [address, offset] = self.element(access, index, Op::Sink);
            self.b.store(single, address, offset, None, &[element]);
        }
    }

    /// For every lane. Bytes or shorts that fill words are stored as those.
    fn store_whole(&self, access: Access, elements: &[Value], op: impl Fn(Access) -> Op) -> Values {
        let (b, bits) = (self.b, 8 * u32::from(access.element_bytes));
        if bits >= 32 || !access.bytes().is_multiple_of(4) {
            return self.store_unchecked(op(unbounded(access)), elements);
        }
        let word = |parts: &[Value]| {
            let place = |word, (index, &part): (u32, _)| {
                b.or(b.shl(b.and(part, (1_u32 << bits) - 1), index * bits), word)
            };
            (0..).zip(parts).fold(b.value(0), place)
        };
        let words: Values = elements.chunks((32 / bits) as usize).map(word).collect();
        self.store_unchecked(op(Access::words(words.len() as u8, access.memory)), &words)
    }

    fn store_unchecked(&self, op: Op, elements: &[Value]) -> Values {
        let args: Values = self.operands().into_iter().chain(elements.iter().copied()).collect();
        self.b.emit(op, &args, &[])
    }
}
