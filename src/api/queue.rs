//! Queue submission.

use std::ffi::c_void;
use std::sync::Arc;

use ash::prelude::VkResult;
use ash::vk;

use super::support::{Handle, entry_points, find, handles, slice};
use super::sync::{Payloads, fence_signal};
use crate::exec::{Queue, Submission, Work};
use crate::resource::Payload;

handles!(vk::Queue => Queue);

/// Pairs the payload that `choose` takes from each semaphore with its timeline value. Binary semaphores need none.
pub unsafe fn semaphore_values(
    semaphores: &[vk::Semaphore],
    values: &[u64],
    choose: fn(&Payloads) -> Arc<Payload>,
) -> Vec<(Arc<Payload>, u64)> {
    let values = values.iter().copied().chain(std::iter::repeat(0));
    semaphores.iter().map(|semaphore| choose(semaphore.object())).zip(values).collect()
}

/// For the structures that list semaphores apart from their timeline values, which are in the chain `next`.
pub unsafe fn batch(
    next: *const c_void,
    waits: &[vk::Semaphore],
    work: Vec<Work>,
    signals: &[vk::Semaphore],
) -> Submission {
    let values = find::<vk::TimelineSemaphoreSubmitInfo>(next).copied().unwrap_or_default();
    let wait_values = slice(values.p_wait_semaphore_values, values.wait_semaphore_value_count);
    let signal_values = slice(values.p_signal_semaphore_values, values.signal_semaphore_value_count);
    Submission {
        waits: semaphore_values(waits, wait_values, Payloads::consume),
        work,
        signals: semaphore_values(signals, signal_values, Payloads::current),
    }
}

unsafe fn work_of(command_buffer: vk::CommandBuffer) -> Work {
    Work::Commands(command_buffer.object().commands())
}

/// Gives each wait on a binary semaphore the value of the signal that it pairs with. Every wait passes through here
/// once, in the order of submission.
pub fn submit_waits(waits: &mut [(Arc<Payload>, u64)]) {
    waits.iter_mut().for_each(|(semaphore, value)| *value = semaphore.submit_wait(*value));
}

/// Numbers the submission's waits and signals, which pairs those of binary semaphores, and hands it to the queue.
pub unsafe fn enqueue(queue: vk::Queue, mut submission: Submission) -> VkResult<()> {
    submit_waits(&mut submission.waits);
    submission.signals.iter_mut().for_each(|(semaphore, value)| *value = semaphore.submit_signal(*value));
    queue.object().submit(submission)
}

/// The fence goes with the last submission, so that the queue's thread is woken no more often than it must be.
pub unsafe fn submit(
    queue: vk::Queue,
    mut submissions: impl Iterator<Item = Submission>,
    fence: vk::Fence,
) -> VkResult<()> {
    let mut last = submissions.next().unwrap_or_default();
    submissions.try_for_each(|next| enqueue(queue, std::mem::replace(&mut last, next)))?;
    last.signals.extend(fence_signal(fence));
    enqueue(queue, last)
}

entry_points!(
    #[implements(PFN_vkQueueSubmit)]
    unsafe fn queue_submit(
        queue: vk::Queue,
        count: u32,
        infos: *const vk::SubmitInfo,
        fence: vk::Fence,
    ) -> VkResult<()> {
        let convert = |info: &vk::SubmitInfo| {
            let buffers = slice(info.p_command_buffers, info.command_buffer_count);
            batch(
                info.p_next,
                slice(info.p_wait_semaphores, info.wait_semaphore_count),
                buffers.iter().map(|&buffer| work_of(buffer)).collect(),
                slice(info.p_signal_semaphores, info.signal_semaphore_count),
            )
        };
        submit(queue, slice(infos, count).iter().map(convert), fence)
    }

    #[implements(PFN_vkQueueSubmit2)]
    unsafe fn queue_submit2(
        queue: vk::Queue,
        count: u32,
        infos: *const vk::SubmitInfo2,
        fence: vk::Fence,
    ) -> VkResult<()> {
        let semaphores = |infos: &[vk::SemaphoreSubmitInfo], choose: fn(&Payloads) -> Arc<Payload>| {
            infos.iter().map(|info| (choose(info.semaphore.object()), info.value)).collect()
        };
        let convert = |info: &vk::SubmitInfo2| {
            let buffers = slice(info.p_command_buffer_infos, info.command_buffer_info_count);
            Submission {
                waits: semaphores(
                    slice(info.p_wait_semaphore_infos, info.wait_semaphore_info_count),
                    Payloads::consume,
                ),
                work: buffers.iter().map(|buffer| work_of(buffer.command_buffer)).collect(),
                signals: semaphores(
                    slice(info.p_signal_semaphore_infos, info.signal_semaphore_info_count),
                    Payloads::current,
                ),
            }
        };
        submit(queue, slice(infos, count).iter().map(convert), fence)
    }

    #[implements(PFN_vkQueueWaitIdle)]
    unsafe fn queue_wait_idle(queue: vk::Queue) -> VkResult<()> {
        queue.object().wait_idle()
    }
);
