//! Work that is done side by side, and comes back in its order.

use std::collections::HashMap;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::{iter, thread};

/// More threads would only wait for a processor.
const MOST_THREADS: usize = 256;

/// That of a main thread, so that no result depends on the number of jobs.
const STACK_BYTES: usize = 8 << 20;

/// The result of `work` for each item. With one job, each is worked on when it is asked for. With more, threads work
/// ahead; dropping the iterator does not wait for them, and each ends after its current item or with the process.
pub fn in_order<T: Send + 'static, R: Send + 'static>(
    items: Vec<T>,
    jobs: usize,
    work: impl Fn(T) -> R + Send + Sync + 'static,
) -> Box<dyn Iterator<Item = R>> {
    let threads = jobs.min(items.len()).min(MOST_THREADS);
    let queue = Mutex::new(items.into_iter().enumerate());
    let do_next = Arc::new(move || {
        let (index, item) = queue.lock().unwrap_or_else(PoisonError::into_inner).next()?;
        Some((index, work(item)))
    });
    let (sender, results) = mpsc::channel();
    let spawn = |_: &usize| {
        let (do_next, sender) = (do_next.clone(), sender.clone());
        let worker = move || {
            // A panic is passed on, since a missing result must not look like the end.
            let mut results = iter::from_fn(|| panic::catch_unwind(AssertUnwindSafe(&*do_next)).transpose());
            results.try_for_each(|result| sender.send(result)).is_ok()
        };
        thread::Builder::new().stack_size(STACK_BYTES).spawn(worker).is_ok()
    };
    if threads <= 1 || (0..threads).take_while(spawn).count() == 0 {
        return Box::new(iter::from_fn(move || do_next().map(|(_, result)| result)));
    }
    let mut early = HashMap::new();
    Box::new((0..).map_while(move |wanted| {
        while !early.contains_key(&wanted) {
            let (index, result) = results.recv().ok()?.unwrap_or_else(|payload| panic::resume_unwind(payload));
            early.insert(index, result);
        }
        early.remove(&wanted)
    }))
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;

    use super::*;

    #[test]
    fn items_are_worked_on_side_by_side_and_keep_their_order() {
        // The first item cannot end before the last has begun.
        let meeting = Barrier::new(2);
        let work = move |item: u32| {
            if item == 0 || item == 9 {
                meeting.wait();
            }
            item * 2
        };
        assert!(in_order((0..10).collect(), 2, work).eq((0..20).step_by(2)));
    }

    #[test]
    #[should_panic(expected = "the third")]
    fn a_panic_is_not_taken_for_the_end() {
        in_order((0..4).collect(), 2, |item: u32| assert!(item != 2, "the third")).for_each(drop);
    }
}
