//! Walks the rays of several lanes in turns, so that one computes while another's leaf is on its way. No result depends
//! on that.

use std::mem::MaybeUninit;
use std::ptr;

use fearless_simd::{Simd, dispatch};

use super::layout::{Kind, Tree};
use super::traversal::{Pause, Stop};
use super::{Addresses, Traversal};
use crate::simd::{self, set_bits};

const MAX_LANES: usize = 32;

/// Gets the lanes that have reached a candidate, and gives those of them that are to go on.
type Decide<'a> = &'a mut dyn FnMut(u32) -> u32;

/// Takes the rays of `lanes` from candidate to candidate, until each has ended or `decide` leaves it.
///
/// # Safety
///
/// `traversal_of` must give each of the lanes a traversal of its own. Only `decide` may use them meanwhile, and it must
/// neither start nor overwrite one.
pub unsafe fn proceed(
    lanes: u32,
    traversal_of: impl Fn(usize) -> *mut Traversal,
    addresses: Addresses,
    stop: Stop,
    decide: Decide,
) {
    let mut rays = Rays { traversals: [ptr::null_mut(); MAX_LANES], lanes, addresses, stop };
    set_bits(lanes.into()).for_each(|lane| rays.traversals[lane] = traversal_of(lane));
    rays.walk(decide);
}

/// The arguments of [`proceed`], under its contract.
struct Rays<'a> {
    traversals: [*mut Traversal; MAX_LANES],
    lanes: u32,
    addresses: Addresses,
    stop: Stop<'a>,
}

impl Rays<'_> {
    fn walk(&self, decide: Decide) {
        dispatch!(simd::level(), simd => self.take_turns(simd, decide));
    }

    #[inline(always)]
    fn take_turns<S: Simd>(&self, simd: S, decide: Decide) {
        let &Self { ref traversals, lanes, addresses, stop } = self;
        let mut cursors = [const { MaybeUninit::uninit() }; MAX_LANES];
        // The null address has no structure.
        let (mut running, mut top_address, mut top) = (0_u32, 0, None);
        for lane in lanes_of(lanes) {
            // SAFETY: the contract of `proceed`.
            let traversal = unsafe { &mut *traversals[lane] };
            if traversal.ray.structure != top_address {
                top_address = traversal.ray.structure;
                top = Tree::open(addresses.bytes(top_address)).filter(|tree| tree.kind == Kind::Instances);
            }
            match &top {
                Some(top) if traversal.resume(simd, top, &mut cursors[lane], addresses) => {
                    running |= 1 << lane
                }
                _ => traversal.terminate(),
            }
        }
        let mut candidates = 0;
        while running != 0 {
            for lane in lanes_of(running) {
                // SAFETY: the contract of `proceed`, and every running lane has been resumed.
                unsafe {
                    let traversal = &mut *traversals[lane];
                    match traversal.advance(simd, cursors[lane].assume_init_mut(), addresses, stop) {
                        Pause::Fetching => continue,
                        Pause::Candidate => candidates |= 1 << lane,
                        Pause::Ended => traversal.terminate(),
                    }
                }
                running &= !(1 << lane);
            }
            if running == 0 && candidates != 0 {
                (running, candidates) = (decide(candidates) & candidates, 0);
            }
        }
    }
}

#[inline(always)]
fn lanes_of(mask: u32) -> impl Iterator<Item = usize> {
    set_bits(mask.into()).map(|lane| lane % MAX_LANES)
}
