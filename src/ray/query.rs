//! The steps of a ray query that generated code leaves to the driver.

use std::sync::atomic::AtomicBool;

use super::{Addresses, Lane, Traversal, proceed};
use crate::shader::ir::ray::{Details, Field, HitField, Intersection, QUERY_WORDS, QueryStatus, QueryStep};
use crate::simd::set_bits;

const _: () = assert!(4 * Field::QUERY_ROWS as usize + size_of::<Traversal>() <= 4 * QUERY_WORDS as usize);

pub type Function = unsafe extern "C" fn(u64, *mut u32, *const u32, Request, Option<&AtomicBool>) -> u64;

/// What to do, in the high half, and a bit for each active lane in the low half.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Request(pub u64);

impl Request {
    /// With no active lane.
    pub fn new(step: QueryStep, details: Details, lanes: u32) -> Self {
        Self(u64::from_le_bytes([0, 0, 0, 0, step as u8, details.0, lanes as u8, 0]))
    }
}

/// Takes one step of each active lane's query.
///
/// # Safety
///
/// `table` must be as [`Addresses::new`] asks. `indices` must hold a word for each lane, which names a query among
/// those at `queries`. These belong to the calling thread, are aligned to 8 bytes, and may hold anything.
pub unsafe extern "C" fn step(
    table: u64,
    queries: *mut u32,
    indices: *const u32,
    request: Request,
    stop: Option<&AtomicBool>,
) -> u64 {
    let [.., step, details, lanes, _] = request.0.to_le_bytes();
    let (active, details, lanes) = (request.0 as u32, Details(details), usize::from(lanes));
    // SAFETY: the caller's contract. A query is its rows and then a traversal for each lane, of which any bytes are
    // valid. No two references to one traversal live at once.
    unsafe {
        let addresses = Addresses::new(table);
        let block = |lane: usize| queries.add(*indices.add(lane) as usize * QUERY_WORDS as usize * lanes);
        let traversal =
            |lane| block(lane).add(Field::QUERY_ROWS as usize * lanes).cast::<Traversal>().add(lane);
        let parts = |lane| (Lane::new(block(lane), lanes, lane), &mut *traversal(lane));
        if step != QueryStep::Proceed as u8 {
            for (rows, traversal) in set_bits(active.into()).map(parts) {
                accept(rows, traversal, step == QueryStep::Confirm as u8, details, addresses);
            }
            return 0;
        }
        let mut running = 0;
        for lane in set_bits(active.into()) {
            let (rows, traversal) = parts(lane);
            let status = rows.get(Field::Status);
            if status == QueryStatus::Initialized as u32 {
                rows.start(traversal, 0);
            } else if status != QueryStatus::AtCandidate as u32 {
                continue;
            }
            running |= 1 << lane;
        }
        let mut candidates = 0;
        proceed(running, traversal, addresses, stop, &mut |reached| {
            candidates = reached;
            0
        });
        for lane in set_bits(running.into()) {
            let ((rows, traversal), has_candidate) = (parts(lane), candidates >> lane & 1 != 0);
            rows.set(
                Field::Status,
                if has_candidate { QueryStatus::AtCandidate } else { QueryStatus::Ended } as u32,
            );
            rows.publish(traversal, Intersection::Committed, details, addresses);
            if has_candidate {
                rows.publish(traversal, Intersection::Candidate, details, addresses);
            }
        }
    }
    0
}

/// Confirms a triangle, or generates a hit in a box. It does nothing with a candidate of the other type.
fn accept(rows: Lane, traversal: &mut Traversal, is_triangle: bool, details: Details, addresses: Addresses) {
    let t = rows.float(Field::Hit(Intersection::Candidate, HitField::T));
    if [QueryStatus::AtCandidate as u32, QueryStatus::Terminated as u32].contains(&rows.get(Field::Status))
        && traversal.candidate.is_triangle() == is_triangle
        && (is_triangle || traversal.propose(t, 0))
    {
        traversal.commit();
        rows.publish(traversal, Intersection::Committed, details, addresses);
    }
}
