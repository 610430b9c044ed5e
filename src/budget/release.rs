//! Makes glibc give freed memory back to the system.
//!
//! It keeps what a thread frees in that thread's arena, and the next job's threads get other arenas. Ten
//! large jobs in turn at a limit of 64 MiB took a server to 352 MiB, and with both calls here to 182.
#![expect(unsafe_code, reason = "glibc's allocator has no safe interface")]

/// Call it before any other thread starts.
pub fn limit_retention() {
    // Left alone, these rise with the blocks that are freed, until each arena keeps 64 MiB at its top.
    const THRESHOLD: libc::c_int = 4 << 20;
    for option in [libc::M_TRIM_THRESHOLD, libc::M_MMAP_THRESHOLD] {
        // SAFETY: it takes no pointers, and changes only how later blocks are obtained.
        unsafe { libc::mallopt(option, THRESHOLD) };
    }
}

/// It takes some milliseconds.
pub fn free_pages() {
    // SAFETY: it takes no pointers, and touches only free blocks, under each arena's lock.
    unsafe { libc::malloc_trim(0) };
}
