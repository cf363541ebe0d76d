//! The tape, which grows on demand up to the memory limit.

use crate::machine::Settings;

/// The number of zero cells on each side of the tape. A scan for a zero cell stops there at the latest, so it needs
/// no range check until it has ended.
pub const PADDING: usize = 256;

const CANARY: [u8; 32] = *b"Nothing may write to this canary";

/// A tape that grows to this many cells gets room for [`RESERVED_AHEAD`] times as many. The system gives that as zeros,
/// and needs memory only for the pages that are touched, which in a compiled program's tape are few.
const LONG_TAPE: usize = 1 << 17;
const RESERVED_AHEAD: usize = 512;

/// The width of a tape's cells. Arithmetic on them wraps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum CellBits {
    /// From 0 to 255.
    #[default]
    Eight,
    /// From 0 to 65,535.
    Sixteen,
    /// From 0 to 4,294,967,295.
    ThirtyTwo,
}

impl CellBits {
    /// Every width, narrowest first.
    pub const ALL: &[Self] = &[Self::Eight, Self::Sixteen, Self::ThirtyTwo];

    /// The number of bits.
    #[inline]
    pub const fn count(self) -> u32 {
        8 << self as u32
    }

    /// The bytes that a cell takes.
    #[inline]
    pub const fn bytes(self) -> usize {
        1 << self as usize
    }

    /// What a cell holds once `value` is stored in it.
    #[inline]
    pub const fn wrap(self, value: u32) -> u32 {
        value & u32::MAX >> (32 - self.count())
    }

    /// The same, read as a signed number.
    #[inline]
    pub const fn wrap_signed(self, value: u32) -> i32 {
        (value << (32 - self.count())) as i32 >> (32 - self.count())
    }
}

/// The cells that are allocated so far, each stored at its real width.
#[derive(Debug)]
pub struct Tape {
    /// Canary, padding, cells, padding, canary, and perhaps zeros to grow into.
    storage: Vec<u8>,
    bits: CellBits,
    allocated: usize,
    max_cells: usize,
}

// The derived one would copy the room to grow into, and so touch all its pages.
impl Clone for Tape {
    fn clone(&self) -> Self {
        Self { storage: self.storage[..self.bytes()].to_vec(), ..*self }
    }
}

impl Tape {
    /// A tape of zeros. It has at least one cell.
    pub(crate) fn new(bits: CellBits, settings: Settings) -> Self {
        let max_cells = usize::try_from(settings.max_memory).unwrap_or(usize::MAX).max(1);
        let allocated = settings.initial_memory.clamp(1, max_cells);
        let end = CANARY.len() + (allocated + 2 * PADDING) * bits.bytes();
        let mut storage = Vec::with_capacity(end + CANARY.len());
        storage.extend(CANARY);
        storage.resize(end, 0);
        storage.extend(CANARY);
        Self { storage, bits, allocated, max_cells }
    }

    /// The number of cells that are allocated.
    #[inline]
    pub fn allocated(&self) -> usize {
        self.allocated
    }

    /// Where in the storage the cell at `index` starts.
    #[inline]
    fn place(&self, index: usize) -> usize {
        CANARY.len() + (PADDING + index) * self.bits.bytes()
    }

    /// The cell at `index`. One that is not allocated yet is zero.
    #[inline]
    pub fn get(&self, index: usize) -> u32 {
        if index >= self.allocated {
            return 0;
        }
        let bytes = self.storage[self.place(index)..].first_chunk().expect("padding follows every cell");
        self.bits.wrap(u32::from_le_bytes(*bytes))
    }

    /// Stores the low bits of `value` in the cell at `index`, which must be allocated.
    #[inline]
    pub fn set(&mut self, index: usize, value: u32) {
        assert!(index < self.allocated);
        let (place, cell_mask) = (self.place(index), self.bits.wrap(u32::MAX));
        let bytes = self.storage[place..].first_chunk_mut().expect("padding follows every cell");
        *bytes = (u32::from_le_bytes(*bytes) & !cell_mask | value & cell_mask).to_le_bytes();
    }

    /// The cells, without trailing zeros.
    pub fn used(&self) -> impl ExactSizeIterator<Item = u32> {
        (0..self.used_bytes().len() / self.bits.bytes()).map(|index| self.get(index))
    }

    /// The same cells as little-endian bytes.
    pub fn used_bytes(&self) -> &[u8] {
        let bytes = &self.storage[self.place(0)..self.place(self.allocated)];
        let length = bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
        &bytes[..length.next_multiple_of(self.bits.bytes())]
    }

    /// The first cell, and the number of cells. Until the tape grows, the cells may be read and written through the
    /// pointer, as little-endian numbers that may be unaligned, and [`PADDING`] cells on each side of them may be read.
    pub fn raw_parts(&mut self) -> (*mut u8, usize) {
        (self.address_of(0), self.allocated)
    }

    /// Where the cell at `index` is, under the terms of [`Self::raw_parts`].
    #[inline]
    pub(super) fn address_of(&mut self, index: usize) -> *mut u8 {
        self.storage.as_mut_ptr().wrapping_add(self.place(index))
    }

    /// The memory that it takes.
    pub(crate) fn bytes(&self) -> usize {
        self.storage_for(self.allocated)
    }

    /// Makes the cell at `index` exist, and says whether the memory limit and the system allow that.
    #[inline]
    pub fn allocate(&mut self, index: usize) -> bool {
        index < self.allocated || (index < self.max_cells && self.grow(index))
    }

    #[cold]
    fn grow(&mut self, index: usize) -> bool {
        let cells = (index.max(self.allocated * 2) + 1).min(self.max_cells);
        if self.storage.len() < self.storage_for(cells) && !self.make_room(cells) {
            return false;
        }
        self.upper_canary().fill(0);
        self.allocated = cells;
        self.upper_canary().copy_from_slice(&CANARY);
        true
    }

    /// The bytes of storage that so many cells take.
    fn storage_for(&self, cells: usize) -> usize {
        cells.saturating_add(2 * PADDING).saturating_mul(self.bits.bytes()).saturating_add(2 * CANARY.len())
    }

    fn upper_canary(&mut self) -> &mut [u8] {
        let end = self.storage_for(self.allocated);
        &mut self.storage[end - CANARY.len()..end]
    }

    /// Lengthens the storage to hold so many cells, and says whether the system allows that.
    fn make_room(&mut self, cells: usize) -> bool {
        let ahead = self.storage_for(cells.saturating_mul(RESERVED_AHEAD).min(self.max_cells));
        if cells >= LONG_TAPE
            && let Ok(mut storage) = bytemuck::allocation::try_zeroed_vec(ahead)
        {
            let used = self.storage_for(self.allocated);
            storage[..used].copy_from_slice(&self.storage[..used]);
            self.storage = storage;
            return true;
        }
        let needed = self.storage_for(cells);
        let fits = self.storage.try_reserve_exact(needed - self.storage.len()).is_ok();
        if fits {
            self.storage.resize(needed, 0);
        }
        fits
    }

    /// Allocates all the cells that the memory limit allows, if the system does.
    pub fn grow_to_limit(&mut self) {
        self.allocate(self.max_cells - 1);
    }

    pub(crate) fn canaries_intact(&self) -> bool {
        let low = self.storage[..self.place(0)].strip_prefix(&CANARY);
        let high = self.storage[self.place(self.allocated)..self.storage_for(self.allocated)].strip_suffix(&CANARY);
        [low, high].iter().all(|padding| padding.is_some_and(|bytes| bytes.iter().all(|&byte| byte == 0)))
    }
}
