//! Maps machine code, seals it, and calls it. No page is ever writable and executable.
//!
//! Each region gets a mapping of its own, which the system rounds up to its page size, and which is written once.
//! That is also why macOS needs no `MAP_JIT`: the flag is for pages that are writable and executable at once.

use std::io;

crate::native_abi! {
    [
    /// A region takes the address of its frame, and returns the number of the exit that it took.
    type Entry = unsafe] fn(*mut u64) -> u32;
}

/// The memory that `bytes` of code take: whole pages, of 4 to 64 KiB by the system.
pub fn mapped_size(bytes: usize) -> usize {
    bytes.next_multiple_of(page_size::get())
}

/// Machine code in sealed pages.
#[derive(Debug)]
pub struct Executable(Pages);

impl Executable {
    /// Copies `code` into new pages, and makes them executable and read-only.
    pub fn new(code: &[u8]) -> io::Result<Self> {
        let pages = seal(code)?;
        // On aarch64 instruction fetch does not see stores, and an earlier region may have had these addresses. This
        // cleans the data cache and invalidates the instruction cache of every core, and waits for both.
        dynasmrt::cache_control::synchronize_icache(&pages);
        Ok(Self(pages))
    }

    /// The address of its first byte.
    pub fn address(&self) -> *const u8 {
        self.0.as_ptr()
    }

    /// Runs the code from the byte at `offset`.
    ///
    /// # Safety
    /// The code must be a back end's for this processor, `offset` one of its entries, and `frame` a frame of that region
    /// with valid arguments.
    pub unsafe fn call(&self, offset: usize, frame: &mut [u64]) -> u32 {
        // The `isb` that discards instructions fetched before the flush. It acts only on the core that runs it.
        dynasmrt::cache_control::prepare_for_execution(&self.0);
        // SAFETY: a back end's entries are functions of this type, and the caller vouches for its arguments.
        unsafe { std::mem::transmute::<*const u8, Entry>(self.address().add(offset))(frame.as_mut_ptr()) }
    }
}

#[cfg(not(windows))]
type Pages = memmap2::Mmap;

#[cfg(not(windows))]
fn seal(code: &[u8]) -> io::Result<Pages> {
    let mut pages = memmap2::MmapMut::map_anon(code.len())?;
    pages.copy_from_slice(code);
    pages.make_exec()
}

#[cfg(windows)]
use windows::{Pages, seal};

/// On Windows `memmap2` starts every mapping writable and executable. `VirtualAlloc` need not.
#[cfg(windows)]
mod windows {
    use std::ops::Deref;
    use std::{fmt, io, slice};

    use region::Protection;

    pub struct Pages(region::Allocation);

    pub fn seal(code: &[u8]) -> io::Result<Pages> {
        let failed = |error: region::Error| io::Error::other(error.to_string());
        let mut pages = region::alloc(code.len(), Protection::READ_WRITE).map_err(failed)?;
        // SAFETY: the pages are new, writable and at least as long as the code, and nothing else points into them.
        unsafe {
            pages.as_mut_ptr::<u8>().copy_from_nonoverlapping(code.as_ptr(), code.len());
            region::protect(pages.as_ptr::<u8>(), pages.len(), Protection::READ_EXECUTE).map_err(failed)?;
        }
        Ok(Pages(pages))
    }

    impl Deref for Pages {
        type Target = [u8];

        fn deref(&self) -> &[u8] {
            // SAFETY: the pages are readable, are never written again, and live as long as `self`.
            unsafe { slice::from_raw_parts(self.0.as_ptr(), self.0.len()) }
        }
    }

    // SAFETY: the pages are owned and never change, and any thread may free them.
    unsafe impl Send for Pages {}
    // SAFETY: they are only read.
    unsafe impl Sync for Pages {}

    impl fmt::Debug for Pages {
        fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.debug_tuple("Pages").field(&self.0.as_range()).finish()
        }
    }
}
