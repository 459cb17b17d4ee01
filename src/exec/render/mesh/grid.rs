//! The workgroups of one mesh draw, or those that one task emits.

use std::ops::Range;
use std::sync::atomic::AtomicBool;

use crate::config::messages::report_once;
use crate::pipeline::program::mesh::{MAX_WORKGROUPS, MAX_WORKGROUPS_PER_AXIS, Workgroup};

/// Never empty, and within the limits.
#[derive(Clone, Copy)]
pub struct Grid([u32; 3]);

impl Grid {
    pub fn new(count: [u32; 3]) -> Option<Self> {
        if count.contains(&0) {
            return None;
        }
        let is_within = count.iter().all(|&side| side <= MAX_WORKGROUPS_PER_AXIS)
            && count.into_iter().map(u64::from).product::<u64>() <= MAX_WORKGROUPS.into();
        if !is_within {
            static HAS_REPORTED: AtomicBool = AtomicBool::new(false);
            report_once(
                &HAS_REPORTED,
                format_args!(
                    "skipping {count:?} task or mesh workgroups: the limit is {MAX_WORKGROUPS_PER_AXIS} on each axis, \
                     and {MAX_WORKGROUPS} in all"
                ),
            );
        }
        is_within.then_some(Self(count))
    }

    pub fn volume(self) -> u32 {
        self.0.iter().product()
    }

    /// The workgroups with these numbers, which count along x first.
    pub fn workgroups(
        self,
        numbers: Range<u32>,
        draw_index: u32,
        view: u32,
    ) -> impl Iterator<Item = Workgroup> {
        let count @ [width, height, _] = self.0;
        numbers.map(move |number| {
            let id = [number % width, number / width % height, number / width / height];
            Workgroup { id, count, draw_index, view }
        })
    }
}
