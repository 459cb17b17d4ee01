//! Query pools, and the counters that queries measure.

use std::fmt;
use std::ops::{AddAssign, Index, IndexMut, Range};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use ash::prelude::VkResult;
use ash::vk;
use smallvec::{SmallVec, smallvec};

use super::Progress;
use crate::config::clock_time;

pub const MAX_STREAMS: usize = 4;

/// Totals that only grow. A query is the difference between two readings.
#[derive(Clone, Copy, Debug, Default)]
pub struct PipelineCounters {
    pub samples_passed: u64,
    /// Indexed by [`Statistic`].
    pub statistics: [u64; Statistic::MeshInvocations as usize + 1],
    pub mesh_primitives: u64,
    pub streams: [StreamCounters; MAX_STREAMS],
}

impl Index<Statistic> for PipelineCounters {
    type Output = u64;

    fn index(&self, statistic: Statistic) -> &u64 {
        &self.statistics[statistic as usize]
    }
}

impl IndexMut<Statistic> for PipelineCounters {
    fn index_mut(&mut self, statistic: Statistic) -> &mut u64 {
        &mut self.statistics[statistic as usize]
    }
}

impl AddAssign for PipelineCounters {
    fn add_assign(&mut self, other: Self) {
        self.samples_passed += other.samples_passed;
        self.mesh_primitives += other.mesh_primitives;
        self.statistics.iter_mut().zip(other.statistics).for_each(|(total, more)| *total += more);
        for (total, more) in self.streams.iter_mut().zip(other.streams) {
            total.generated += more.generated;
            total.needed += more.needed;
            total.written += more.written;
        }
    }
}

/// In the order of the bits of `VkQueryPipelineStatisticFlags`.
#[derive(Clone, Copy, Debug)]
pub enum Statistic {
    InputVertices,
    InputPrimitives,
    VertexInvocations,
    GeometryInvocations,
    GeometryPrimitives,
    ClippingInvocations,
    ClippingPrimitives,
    FragmentInvocations,
    ControlPatches,
    EvaluationInvocations,
    ComputeInvocations,
    TaskInvocations,
    MeshInvocations,
}

/// The primitives of one vertex stream.
#[derive(Clone, Copy, Debug, Default)]
pub struct StreamCounters {
    pub generated: u64,
    /// Those that reached active transform feedback.
    pub needed: u64,
    /// Those that transform feedback had room for.
    pub written: u64,
}

/// The clock of timestamp queries.
pub const DEVICE_CLOCK: libc::clockid_t = libc::CLOCK_MONOTONIC;

pub type QueryValues = SmallVec<[u64; 2]>;

pub struct QueryPool {
    progress: Arc<Progress>,
    query_type: vk::QueryType,
    statistics: vk::QueryPipelineStatisticFlags,
    values_per_query: usize,
    values: Box<[AtomicU64]>,
    available: Box<[AtomicBool]>,
}

impl QueryPool {
    pub fn new(progress: Arc<Progress>, info: &vk::QueryPoolCreateInfo) -> VkResult<Self> {
        let mut pool = Self {
            progress,
            query_type: info.query_type,
            statistics: info.pipeline_statistics,
            values_per_query: 0,
            values: Box::default(),
            available: zeros(info.query_count as usize)?,
        };
        pool.values_per_query = pool.measure(&PipelineCounters::default(), 0).len();
        pool.values = zeros(pool.available.len() * pool.values_per_query)?;
        Ok(pool)
    }

    /// The present readings of what this pool's queries report.
    pub fn measure(&self, counters: &PipelineCounters, stream: u32) -> QueryValues {
        let stream = counters.streams.get(stream as usize).copied().unwrap_or_default();
        match self.query_type {
            vk::QueryType::OCCLUSION => smallvec![counters.samples_passed],
            vk::QueryType::PIPELINE_STATISTICS => {
                let bits = (0..u32::BITS).filter(|bit| self.statistics.as_raw() >> bit & 1 != 0);
                bits.map(|bit| counters.statistics.get(bit as usize).copied().unwrap_or(0)).collect()
            }
            vk::QueryType::TRANSFORM_FEEDBACK_STREAM_EXT => smallvec![stream.written, stream.needed],
            vk::QueryType::PRIMITIVES_GENERATED_EXT => smallvec![stream.generated],
            vk::QueryType::MESH_PRIMITIVES_GENERATED_EXT => smallvec![counters.mesh_primitives],
            // A timestamp. A query of an acceleration structure has one value too, which its command supplies.
            _ => smallvec![clock_time(DEVICE_CLOCK)],
        }
    }

    /// The part of a range of queries that exists.
    fn range(&self, first: u32, count: u32) -> Range<usize> {
        first as usize..(first as usize + count as usize).min(self.available.len())
    }

    fn values(&self, query: usize) -> &[AtomicU64] {
        &self.values[query * self.values_per_query..][..self.values_per_query]
    }

    pub fn reset(&self, first: u32, count: u32) {
        self.range(first, count).for_each(|query| self.available[query].store(false, Ordering::Release));
    }

    /// Multiview takes one query for each view. The first gets the total, and the others zero.
    pub fn finish(&self, first: u32, views: u32, values: &[u64]) {
        for query in self.range(first, views) {
            for (slot, &value) in self.values(query).iter().zip(values) {
                slot.store(if query == first as usize { value } else { 0 }, Ordering::Relaxed);
            }
            self.available[query].store(true, Ordering::Release);
        }
        self.progress.notify();
    }

    /// A queue's wait for the results that it is to copy. They may come from another queue, which a sparse bind may be
    /// holding back until this one is idle.
    pub fn wait_on_queue(&self, request: &QueryRequest) -> VkResult<()> {
        let is_available = |query: usize| self.available[query].load(Ordering::Acquire);
        let are_available = || self.range(request.first, request.count).all(is_available);
        if !request.flags.contains(vk::QueryResultFlags::WAIT) || are_available() {
            return Ok(());
        }
        self.progress.activity.aside(|| self.progress.wait(u64::MAX, are_available))
    }

    /// Writes results as `vkGetQueryPoolResults` does, and fails with `NOT_READY` if any was unavailable.
    /// What does not fit in `out` is dropped.
    pub fn read(&self, request: &QueryRequest, out: &mut [u8]) -> VkResult<()> {
        let has = |flag| request.flags.contains(flag);
        let width = if has(vk::QueryResultFlags::TYPE_64) { 8 } else { 4 };
        let mut outcome = self.progress.check();
        for (position, query) in self.range(request.first, request.count).enumerate() {
            let is_available = || self.available[query].load(Ordering::Acquire);
            if has(vk::QueryResultFlags::WAIT) {
                self.progress.wait(u64::MAX, is_available)?;
            }
            let is_available = is_available();
            let start = position.saturating_mul(request.stride as usize);
            let mut words = out.get_mut(start..).unwrap_or_default().chunks_exact_mut(width);
            for (value, word) in self.values(query).iter().zip(&mut words) {
                if is_available {
                    word.copy_from_slice(&value.load(Ordering::Relaxed).to_le_bytes()[..width]);
                } else if has(vk::QueryResultFlags::PARTIAL) {
                    word.fill(0);
                }
            }
            if let Some(word) = words.next().filter(|_| has(vk::QueryResultFlags::WITH_AVAILABILITY)) {
                word.copy_from_slice(&u64::from(is_available).to_le_bytes()[..width]);
            }
            if !is_available {
                outcome = outcome.and(Err(vk::Result::NOT_READY));
            }
        }
        outcome
    }
}

fn zeros<T: Default>(count: usize) -> VkResult<Box<[T]>> {
    let mut items = Vec::new();
    items.try_reserve_exact(count).map_err(|_| vk::Result::ERROR_OUT_OF_HOST_MEMORY)?;
    items.resize_with(count, T::default);
    Ok(items.into())
}

impl fmt::Debug for QueryPool {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "QueryPool({} of {:?})", self.available.len(), self.query_type)
    }
}

/// Which results to read, and how to lay them out.
#[derive(Debug)]
pub struct QueryRequest {
    pub first: u32,
    pub count: u32,
    pub stride: u64,
    pub flags: vk::QueryResultFlags,
}
