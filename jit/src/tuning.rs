//! Every limit and threshold that was chosen by measurement or by policy. None of them changes a result.

/// How often a loop header or call target is passed before its region is compiled, unless the user says otherwise.
pub const DEFAULT_THRESHOLD: u32 = 200;

/// The most bytes of executable memory that one run maps, unless the user says otherwise.
pub const DEFAULT_CODE_BUDGET: usize = 64 << 20;

/// Every run may compile this many source instructions without waiting.
pub const FREE_CREDIT: usize = 200_000;

/// It may compile each instruction of its program this many more times. Beyond that, a header must be passed once for
/// each instruction of its region, which keeps compile time linear in program size plus run time.
pub const CREDIT_PER_INSTRUCTION: usize = 4;

/// The most stack slots of a region. The frame stays under 4 KiB, so it cannot step over a guard page.
pub const MAX_SLOTS: usize = 448;

// Cosmo-8.

// BoxCat.

// COW.
