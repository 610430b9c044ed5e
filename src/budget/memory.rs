//! Counts the bytes that a job's threads hold.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicIsize};

use super::{release, with_budget};

/// For the tapes and copies of a large problem, which no method counts.
const HEADROOM: usize = 32 << 20;
/// A thread settles with its account after so many bytes either way.
const CREDIT: usize = 64 << 10;
/// A job that held less leaves too little behind to look for.
const WORTH_RELEASING: isize = 4 << 20;
/// About what the system's allocator adds to a block.
const BLOCK_OVERHEAD: isize = 16;

thread_local! {
    static UNSETTLED: Cell<isize> = const { Cell::new(0) };
}

pub struct Account {
    /// In bytes, as are the next two.
    limit: isize,
    held: AtomicIsize,
    peak: AtomicIsize,
    /// It stays set, since an interrupt that has fired must go on firing.
    was_overdrawn: AtomicBool,
}

impl Account {
    pub fn new(limit: usize) -> Self {
        let resident = limit.saturating_add(HEADROOM).min(isize::MAX as usize / 2);
        // The gaps between blocks are resident too, and were measured at up to a sixteenth.
        let limit = (resident - resident / 12) as isize;
        Self {
            limit,
            held: AtomicIsize::new(0),
            peak: AtomicIsize::new(0),
            was_overdrawn: AtomicBool::new(false),
        }
    }
}

/// The last of the job's threads has ended.
impl Drop for Account {
    fn drop(&mut self) {
        if *self.peak.get_mut() >= WORTH_RELEASING {
            release::free_pages();
        }
    }
}

/// Whether this thread's job has gone over its limit.
pub fn is_exhausted() -> bool {
    with_account(|account| account.was_overdrawn.load(Relaxed)).unwrap_or(false)
}

/// Lets a job go on that is within its limit again. Nothing that saw it exhausted may still be at work.
pub fn reconsider() {
    with_account(|account| {
        let is_overdrawn = account.held.load(Relaxed) > account.limit;
        account.was_overdrawn.store(is_overdrawn, Relaxed);
    });
}

pub fn replace_unsettled(bytes: isize) -> isize {
    UNSETTLED.replace(bytes)
}

fn with_account<T>(read: impl FnOnce(&Account) -> T) -> Option<T> {
    with_budget(|budget| read(&budget.account))
}

#[inline]
fn charge(bytes: isize) {
    let unsettled = UNSETTLED.get().wrapping_add(bytes);
    UNSETTLED.set(unsettled);
    if unsettled.unsigned_abs() > CREDIT {
        settle();
    }
}

#[cold]
fn settle() {
    let bytes = UNSETTLED.replace(0);
    with_account(|account| {
        let held = account.held.fetch_add(bytes, Relaxed).wrapping_add(bytes);
        account.peak.fetch_max(held, Relaxed);
        if held > account.limit {
            account.was_overdrawn.store(true, Relaxed);
        }
    });
}

#[inline]
fn cost(layout: Layout) -> isize {
    (layout.size() as isize).wrapping_add(BLOCK_OVERHEAD)
}

/// The system's allocator, counting what each job holds. A program that calls
/// [`run_command_line`](crate::run_command_line) should make it its `#[global_allocator]`.
pub struct CountingAllocator;

// SAFETY: each call goes to `System` with its arguments unchanged, and `charge` touches only a
// thread's own counter and some atomics.
#[expect(unsafe_code, reason = "nothing else sees every allocation of a job")]
unsafe impl GlobalAlloc for CountingAllocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        charge(cost(layout));
        unsafe { System.alloc(layout) }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        charge(cost(layout));
        unsafe { System.alloc_zeroed(layout) }
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        charge(cost(layout).wrapping_neg());
        unsafe { System.dealloc(block, layout) }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        charge(size as isize - layout.size() as isize);
        unsafe { System.realloc(block, layout, size) }
    }
}

#[cfg(test)]
mod tests {
    use std::hint::black_box;
    use std::thread::scope;

    use super::*;
    use crate::budget::{Budget, uncharged};

    #[global_allocator]
    static ALLOCATOR: CountingAllocator = CountingAllocator;

    fn mebibytes(count: usize) -> Vec<u8> {
        black_box(Vec::with_capacity(count << 20))
    }

    #[test]
    fn the_threads_of_a_job_share_an_account_and_no_others_do() {
        let budget = Budget::new(8 << 20);
        budget.bind_this_thread();
        let first = mebibytes(30);
        let _strangers = scope(|threads| threads.spawn(|| mebibytes(50)).join().unwrap());
        let _sent = uncharged(|| mebibytes(50));
        assert!(!is_exhausted());
        let grow = || {
            budget.bind_this_thread();
            let mut second = mebibytes(1);
            second.reserve_exact(11 << 20);
            black_box(second)
        };
        let _second = scope(|threads| threads.spawn(grow).join().unwrap());
        reconsider();
        assert!(is_exhausted());
        drop(first);
        assert!(is_exhausted());
        reconsider();
        assert!(!is_exhausted());
    }

    #[test]
    fn small_blocks_add_up_and_freed_ones_do_not() {
        Budget::new(0).bind_this_thread();
        let blocks = |count| Vec::from_iter((0..count).map(|_| black_box(Box::new([0u8; 1000]))));
        (0..10).for_each(|_| drop(blocks(20_000)));
        assert!(!is_exhausted());
        drop(blocks(40_000));
        assert!(is_exhausted());
    }
}
