//! How a build shares out its work. The tasks are cut by size, so the threads never show in the result.

use crate::config::Mutex;
use crate::resource::interrupt;

pub trait Pool: Sync {
    /// Runs `task` for each index below `count`. Unwinds if the device is lost.
    fn run(&self, count: usize, task: &(dyn Fn(usize) + Sync));
}

/// The calling thread alone.
pub struct Serial;

impl Pool for Serial {
    fn run(&self, count: usize, task: &(dyn Fn(usize) + Sync)) {
        for index in 0..count {
            task(index);
            interrupt::check();
        }
    }
}

/// The result for each item, in order.
pub fn map<T: Send, R: Send>(
    pool: &dyn Pool,
    items: impl IntoIterator<Item = T>,
    task: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let slots: Vec<_> = items.into_iter().map(|item| Mutex::new((Some(item), None))).collect();
    pool.run(slots.len(), &|index| {
        let (item, result) = &mut *slots[index].lock();
        *result = item.take().map(&task);
    });
    slots.into_iter().map(|mut slot| slot.get_mut().1.take().expect("every task has run")).collect()
}
