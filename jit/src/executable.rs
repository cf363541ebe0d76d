//! Maps machine code, seals it, and calls it. No page is ever writable and executable.
//!
//! Each region gets a mapping of its own, which the system rounds up to its page size, and which is written once.
//! That is also why macOS needs no `MAP_JIT`: the flag is for pages that are writable and executable at once.

use std::io;

use memmap2::{Mmap, MmapMut};

crate::native_abi! {
    [
    /// A region takes the address of its frame, and returns the number of the exit that it took.
    type Entry = unsafe] fn(*mut u64) -> u32;
}

/// Machine code in sealed pages.
#[derive(Debug)]
pub struct Executable(Mmap);

impl Executable {
    /// Copies `code` into new pages, and makes them executable and read-only.
    pub fn new(code: &[u8]) -> io::Result<Self> {
        let mut pages = MmapMut::map_anon(code.len())?;
        pages.copy_from_slice(code);
        let pages = pages.make_exec()?;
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
