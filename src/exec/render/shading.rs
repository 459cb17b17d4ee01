//! Chooses the fragment function of each draw. Waiting until the draws are binned tells which are worth specialised
//! code, and which need none.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use rustc_hash::FxHashMap;

use super::pending::{Draw, Pending};
use crate::exec::Workers;
use crate::pipeline::program::fragment::FragmentProgram;
use crate::raster::Binned;
use crate::resource::MAX_SETS;
use crate::routine::SiteKeys;

/// Draws that can share a function.
struct Group {
    /// Any one of them.
    draw: u32,
    sites: SiteKeys,
    binned: Binned,
}

/// Of a draw's programs, sets and snapshot.
type Addresses = (usize, [usize; MAX_SETS], usize);

#[derive(Default)]
struct Groups {
    all: Vec<Group>,
    /// By the address of the draws' programs.
    places: FxHashMap<(usize, SiteKeys), usize>,
    /// The last draw's, which the next often shares, and its group.
    last: Option<(Addresses, usize)>,
}

impl Groups {
    /// Returns the place of the draw's group.
    fn add(&mut self, draw: Draw, sites: impl FnOnce() -> SiteKeys, binned: Binned) -> usize {
        let programs = Arc::as_ptr(&draw.state.programs).addr();
        let addresses = (programs, draw.bindings.sets.map(<*const u8>::addr), draw.bindings.snapshot.addr());
        let place = match self.last {
            Some((last, place)) if last == addresses => place,
            _ => *self.places.entry((programs, sites())).or_insert_with_key(|(_, sites)| {
                self.all.push(Group { draw: draw.number, sites: sites.clone(), binned: Binned::default() });
                self.all.len() - 1
            }),
        };
        self.last = Some((addresses, place));
        self.all[place].binned += binned;
        place
    }
}

/// What one geometry job has binned. Each job groups its own draws, which leaves little for one thread to do.
#[derive(Default)]
pub struct Demand {
    job: u32,
    groups: Groups,
}

impl Demand {
    pub fn new(job: usize) -> Self {
        Self { job: job as u32, ..Self::default() }
    }

    pub fn add(&mut self, draw: Draw, binned: Binned) {
        if binned.pixels == 0 {
            return;
        }
        let stage = draw.state.programs.stages.fragment.as_ref();
        // SAFETY: the command buffer keeps the descriptor sets alive.
        let sites = || stage.map(|stage| unsafe { stage.sites.keys(&draw.bindings) }).unwrap_or_default();
        let group = self.groups.add(draw, sites, binned);
        debug_assert!(self.job < 1 << 16 && group < 1 << 16, "a ticket has 16 bits for each");
        draw.ticket.0.store(self.job << 16 | group as u32, Ordering::Relaxed);
    }
}

/// Any one job that has binned some of a draw, and the draw's group in that job.
#[derive(Default)]
pub struct Ticket(AtomicU32);

/// The fragment function of each draw that has something to shade.
pub struct FragmentPrograms {
    programs: Vec<Option<FragmentProgram>>,
    /// For each group of each job, a place in `programs`.
    places: Vec<Vec<usize>>,
    pub frame_bytes: usize,
    /// A guess at the instructions that all the fragments take.
    pub work: u64,
}

impl FragmentPrograms {
    pub fn choose<'a>(
        pending: &Pending,
        demands: impl Iterator<Item = &'a Demand>,
        workers: &Workers,
    ) -> Self {
        /// Interpolation, tests and blending.
        const FIXED_COST: u64 = 32;
        let mut groups = Groups::default();
        let mut merge =
            |group: &Group| groups.add(pending.draw(group.draw), || group.sites.clone(), group.binned);
        let places = demands.map(|demand| demand.groups.all.iter().map(&mut merge).collect()).collect();

        let mut programs = vec![None; groups.all.len()];
        workers.for_each_mut(&mut programs, |_, index, program| {
            let Group { draw, ref sites, binned } = groups.all[index];
            let all = &pending.draw(draw).state.programs;
            *program = FragmentProgram::new(&all.stages, &all.keys.fragment, sites, binned);
        });
        let frame_bytes = programs.iter().flatten().map(FragmentProgram::frame_bytes).max().unwrap_or(0);
        let work_of = |group: &Group| {
            let stage = pending.draw(group.draw).state.programs.stages.fragment.as_ref();
            group.binned.pixels.saturating_mul(FIXED_COST + stage.map_or(0, |stage| stage.estimated_cost))
        };
        Self {
            programs,
            places,
            frame_bytes,
            work: groups.all.iter().map(work_of).fold(0, u64::saturating_add),
        }
    }

    /// The draw has primitives in the bins.
    pub fn of(&self, draw: Draw) -> Option<&FragmentProgram> {
        let ticket = draw.ticket.0.load(Ordering::Relaxed) as usize;
        self.programs[self.places[ticket >> 16][ticket & 0xffff]].as_ref()
    }
}
