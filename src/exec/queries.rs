//! The queries that are active on a queue.

use std::sync::Arc;

use ash::prelude::VkResult;
use ash::vk;

use crate::command::QueryCommand;
use crate::resource::{PipelineCounters, QueryPool, QueryValues, holes};

#[derive(Default)]
pub struct ActiveQueries(Vec<ActiveQuery>);

struct ActiveQuery {
    pool: Arc<QueryPool>,
    query: u32,
    stream: u32,
    start: QueryValues,
}

impl ActiveQueries {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// `counters` covers all earlier commands, and `views` is one outside multiview rendering.
    pub fn run(
        &mut self,
        pool: &Arc<QueryPool>,
        command: &QueryCommand,
        counters: &PipelineCounters,
        views: u32,
    ) -> VkResult<()> {
        match *command {
            QueryCommand::Reset { first, count } => pool.reset(first, count),
            QueryCommand::Begin { query, stream } => {
                self.0.push(ActiveQuery {
                    pool: pool.clone(),
                    query,
                    stream,
                    start: pool.measure(counters, stream),
                });
            }
            QueryCommand::End { query } => {
                for active in
                    self.0.extract_if(.., |active| Arc::ptr_eq(&active.pool, pool) && active.query == query)
                {
                    let readings = pool.measure(counters, active.stream).into_iter().zip(active.start);
                    let values: QueryValues = readings.map(|(end, start)| end.wrapping_sub(start)).collect();
                    pool.finish(query, views, &values);
                }
            }
            QueryCommand::Timestamp { query } => pool.finish(query, views, &pool.measure(counters, 0)),
            QueryCommand::Structure { query, query_type, ref structure } => {
                pool.finish(query, 1, &[super::structures::property(structure, query_type)])
            }
            QueryCommand::CopyResults(ref request, ref target) => {
                pool.wait_on_queue(request)?;
                let span = target.span();
                // SAFETY: the range lies in a live buffer, and the application keeps others off what we write.
                let out =
                    unsafe { std::slice::from_raw_parts_mut(span.address as *mut u8, span.size as usize) };
                let outcome = pool.read(request, out);
                // SAFETY: as above.
                unsafe { holes::scrub(out.as_mut_ptr(), out.len()) };
                match outcome {
                    Err(vk::Result::NOT_READY) => {}
                    outcome => outcome?,
                }
            }
        }
        Ok(())
    }
}
