//! COW's tape, which grows on demand up to the memory limit.

use crate::machine::Settings;

/// The number of zero cells on each side of the tape. A scan for a zero cell stops there at the latest, so it needs
/// no range check until it has ended.
pub const PADDING: usize = 256;

const CANARY: [i32; 8] = [0x5AFE_C0DE; 8];
const MARGIN: usize = CANARY.len() + PADDING;

/// The cells that are allocated so far.
#[derive(Debug)]
pub struct Tape {
    /// Canary, padding, cells, padding, canary.
    storage: Vec<i32>,
    max_cells: usize,
}

impl Tape {
    /// A tape of zeros. It has at least the cell that the pointer starts on.
    pub(super) fn new(settings: Settings) -> Self {
        let max_cells = usize::try_from(settings.max_memory).unwrap_or(usize::MAX).max(1);
        let mut storage = CANARY.to_vec();
        storage.resize(settings.initial_memory.clamp(1, max_cells) + MARGIN + PADDING, 0);
        storage.extend(CANARY);
        Self { storage, max_cells }
    }

    /// The allocated cells.
    #[inline]
    pub fn cells(&self) -> &[i32] {
        &self.storage[MARGIN..self.storage.len() - MARGIN]
    }

    /// The allocated cells.
    #[inline]
    pub fn cells_mut(&mut self) -> &mut [i32] {
        let end = self.storage.len() - MARGIN;
        &mut self.storage[MARGIN..end]
    }

    /// The first cell, and the number of cells. Until the tape grows, the cells may be read and written through the
    /// pointer, and [`PADDING`] cells on each side of them may be read.
    pub fn raw_parts(&mut self) -> (*mut i32, usize) {
        (self.storage.as_mut_ptr().wrapping_add(MARGIN), self.cells().len())
    }

    /// Makes the cell at `index` exist, and says whether the memory limit and the system allow that.
    pub fn reach(&mut self, index: usize) -> bool {
        let cells = self.cells().len();
        if index < cells {
            return true;
        }
        let extra = index.max(cells * 2).saturating_add(1).min(self.max_cells) - cells;
        if index >= self.max_cells || self.storage.try_reserve_exact(extra).is_err() {
            return false;
        }
        let end = self.storage.len() - CANARY.len();
        self.storage.splice(end..end, std::iter::repeat_n(0, extra));
        true
    }

    /// Allocates all the cells that the memory limit allows, if the system does.
    pub fn grow_to_limit(&mut self) {
        self.reach(self.max_cells - 1);
    }

    pub(super) fn canaries_intact(&self) -> bool {
        let (low, high) = (&self.storage[..MARGIN], &self.storage[self.storage.len() - MARGIN..]);
        let padding = [&low[CANARY.len()..], &high[..PADDING]];
        low.starts_with(&CANARY) && high.ends_with(&CANARY) && padding == [&[0; PADDING]; 2]
    }
}
