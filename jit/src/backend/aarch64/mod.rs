//! The aarch64 back end: its registers, its frame, and its control flow.
//!
//! Regions and helpers keep AAPCS64. `x16`, `x17` and the saved link register `x30` are scratch, `x29` points at a
//! frame record, and `sp` at the stack slots. `x18` belongs to the platform and is never named. The other 26 registers
//! hold variables. Of the vector registers only `v0` and `v1` are used, which no caller expects to survive.

/// `dynasm!` for this back end.
macro_rules! asm {
    ($this:expr; $($code:tt)*) => {
        dynasm::dynasm!($this.code; .arch aarch64; $($code)*)
    };
}

/// The same, where `R` is the register family of a `Width`, and `RSP` that family with `sp`.
macro_rules! sized {
    ($this:expr, $width:expr; $($code:tt)*) => {
        match $width {
            crate::ir::Width::W32 => fill!(asm, $this, W WSP [] $($code)*),
            crate::ir::Width::W64 => fill!(asm, $this, X XSP [] $($code)*),
        }
    };
}

/// The same, where `COND` is the state of the flags in which a `Cond` holds.
macro_rules! conditional {
    ($this:expr, $cond:expr; $($code:tt)*) => {
        match $cond {
            Cond::Equal | Cond::Disjoint => fill!(asm, $this, eq _ [] $($code)*),
            Cond::NotEqual | Cond::Overlap => fill!(asm, $this, ne _ [] $($code)*),
            Cond::Less => fill!(asm, $this, lt _ [] $($code)*),
            Cond::GreaterOrEqual => fill!(asm, $this, ge _ [] $($code)*),
            Cond::Greater => fill!(asm, $this, gt _ [] $($code)*),
            Cond::LessOrEqual => fill!(asm, $this, le _ [] $($code)*),
            Cond::Below => fill!(asm, $this, lo _ [] $($code)*),
            Cond::AboveOrEqual => fill!(asm, $this, hs _ [] $($code)*),
            Cond::Above => fill!(asm, $this, hi _ [] $($code)*),
            Cond::BelowOrEqual => fill!(asm, $this, ls _ [] $($code)*),
        }
    };
}

mod branch;
mod encode;
mod lower;
mod scan;

use dynasmrt::aarch64::Aarch64Relocation;
use dynasmrt::{AssemblyOffset, DynamicLabel, DynasmApi, DynasmLabelApi, VecAssembler};

use self::branch::Pending;
use self::encode::{FIRST, SECOND, THIRD, slot_offset};
use super::{Allocation, Emitter, FIRST_SLOT, Label, Landmarks, RESUME, Table, Value};
use crate::helpers::Helper;
use crate::ir::{ExitId, Function, Inst, Test, Var};
use crate::refusal::Refusal;
use crate::tuning::MAX_SLOTS;

/// The first of each pair among `x19` to `x28`.
const CALLEE_SAVED_PAIRS: [u8; 5] = [19, 21, 23, 25, 27];
/// The first of each pair among `x0` to `x15`.
const CALLER_SAVED_PAIRS: [u8; 8] = [0, 2, 4, 6, 8, 10, 12, 14];

/// Where the address of the region's frame is kept, above the frame record and the callee-saved registers.
const FRAME_ADDRESS: u32 = 96;
/// The bytes from the frame record up to the caller's stack.
const SAVED_BYTES: i32 = 112;

const _: () = assert!(8 * (MAX_SLOTS + 1) < 4096, "the size of the slots must fit an immediate");

pub(super) struct Aarch64 {
    code: VecAssembler<Aarch64Relocation>,
    blocks: Vec<DynamicLabel>,
    exits: Vec<DynamicLabel>,
    pending: Pending,
    /// For each table, the offset of the two instructions that are filled in once it has a place.
    table_users: Vec<usize>,
    trampolines: Vec<(Helper, DynamicLabel)>,
    epilogue: DynamicLabel,
}

impl Aarch64 {
    pub(super) fn new() -> Self {
        let mut code = VecAssembler::new(0);
        Self {
            epilogue: code.new_dynamic_label(),
            code,
            blocks: Vec::new(),
            exits: Vec::new(),
            pending: Pending::default(),
            table_users: Vec::new(),
            trampolines: Vec::new(),
        }
    }

    fn label(&self, label: Label) -> DynamicLabel {
        match label {
            Label::Block(id) => self.blocks[id.index()],
            Label::Exit(id) => self.exits[id.index()],
        }
    }

    /// The code that calls `helper` with `x16` and `x17`, returns its reply in them, and keeps every variable.
    fn trampoline(&mut self, helper: Helper) -> DynamicLabel {
        let known = self.trampolines.iter().position(|(known, _)| *known == helper).unwrap_or_else(|| {
            self.trampolines.push((helper, self.code.new_dynamic_label()));
            self.trampolines.len() - 1
        });
        self.trampolines[known].1
    }

    fn emit_trampoline(&mut self, helper: Helper) {
        const BYTES: i32 = 16 * (1 + CALLER_SAVED_PAIRS.len() as i32);
        asm!(self; stp x29, x30, [sp, -BYTES]!; mov x29, sp);
        self.save(&CALLER_SAVED_PAIRS);
        asm!(self; mov x0, X(FIRST); mov x1, X(SECOND));
        self.mov(FIRST, Value::Const(helper.address() as i64));
        asm!(self; blr X(FIRST); mov X(FIRST), x0; mov X(SECOND), x1);
        self.restore(&CALLER_SAVED_PAIRS);
        asm!(self; ldp x29, x30, [sp], BYTES; ret);
    }

    /// Stores pairs of registers above the frame record that `sp` points at.
    fn save(&mut self, pairs: &[u8]) {
        for (&first, offset) in pairs.iter().zip((16..).step_by(16)) {
            asm!(self; stp X(first), X(first + 1), [sp, offset]);
        }
    }

    fn restore(&mut self, pairs: &[u8]) {
        for (&first, offset) in pairs.iter().zip((16..).step_by(16)) {
            asm!(self; ldp X(first), X(first + 1), [sp, offset]);
        }
    }

    /// What every entry starts with. It leaves the address of the frame in `x17`.
    fn load_frame(&mut self, allocation: &Allocation) {
        asm!(self; stp x29, x30, [sp, -SAVED_BYTES]!; mov x29, sp);
        self.save(&CALLEE_SAVED_PAIRS);
        asm!(self; str x0, [sp, FRAME_ADDRESS]; mov X(SECOND), x0);
        let slots = allocation.slots as u16;
        if slots > 0 {
            asm!(self; sub sp, sp, slot_offset(slots.next_multiple_of(2)));
        }
        for slot in 0..slots {
            asm!(self; ldr x0, [X(SECOND), frame_offset(slot)]; str x0, [sp, slot_offset(slot)]);
        }
        for first in CALLER_SAVED_PAIRS.into_iter().chain(CALLEE_SAVED_PAIRS) {
            asm!(self; ldp X(first), X(first + 1), [X(SECOND), 8 * i32::from(first)]);
        }
    }

    /// Emits the epilogue, which returns `x16`.
    fn emit_epilogue(&mut self, allocation: &Allocation) {
        asm!(self; ldr X(SECOND), [x29, FRAME_ADDRESS]);
        for first in CALLER_SAVED_PAIRS.into_iter().chain(CALLEE_SAVED_PAIRS) {
            asm!(self; stp X(first), X(first + 1), [X(SECOND), 8 * i32::from(first)]);
        }
        for slot in 0..allocation.slots as u16 {
            asm!(self; ldr x0, [sp, slot_offset(slot)]; str x0, [X(SECOND), frame_offset(slot)]);
        }
        asm!(self; mov w0, W(FIRST); mov sp, x29);
        self.restore(&CALLEE_SAVED_PAIRS);
        asm!(self; ldp x29, x30, [sp], SAVED_BYTES; ret);
    }

    /// Puts the table's address in `x16`, by way of `x17`.
    fn point_at_next_table(&mut self) {
        self.table_users.push(self.offset());
        // The low and the high half of the way to the table, which may be further than `adr` reaches.
        asm!(self; nop; nop; add X(FIRST), X(FIRST), X(SECOND));
    }

    /// Emits a table here, and points its `user` at it.
    fn emit_table(&mut self, user: usize, table: &Table) -> Option<()> {
        let start = i32::try_from(self.offset()).ok()?;
        self.code.extend(table.bytes(|target| target as i32 - start));
        let distance = start as u32 - user as u32;
        let mut patch = self.code.alter();
        patch.goto(AssemblyOffset(user));
        dynasm::dynasm!(patch
            ; .arch aarch64
            ; adr X(FIRST), (distance & 0xFFFF) as i32
            ; movz W(SECOND), distance >> 16, lsl 16
        );
        Some(())
    }
}

/// The offset in the region's frame of a stack slot's word.
fn frame_offset(slot: u16) -> u32 {
    8 * FIRST_SLOT as u32 + slot_offset(slot)
}

impl Emitter for Aarch64 {
    const REGISTERS: &'static [u8] =
        &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28];

    fn prologue(&mut self, function: &Function, allocation: &Allocation) {
        self.blocks = function.blocks.iter().map(|_| self.code.new_dynamic_label()).collect();
        self.exits = function.exits.iter().map(|_| self.code.new_dynamic_label()).collect();
        self.load_frame(allocation);
    }

    fn begin_loop(&mut self, _: f32) {
        self.keep_branches_in_reach();
        while !self.offset().is_multiple_of(16) {
            asm!(self; nop);
        }
    }

    fn bind(&mut self, label: Label) {
        let label = self.label(label);
        asm!(self; =>label);
    }

    fn inst(&mut self, inst: &Inst, allocation: &Allocation) {
        self.keep_branches_in_reach();
        self.lower(inst, allocation);
    }

    fn branch(&mut self, test: Test, target: Label, allocation: &Allocation) {
        self.keep_branches_in_reach();
        let when = self.decide(test, allocation);
        self.jump_when(when, target);
    }

    fn jump(&mut self, target: Label) {
        self.keep_branches_in_reach();
        let target = self.label(target);
        asm!(self; b =>target);
    }

    fn switch(&mut self, index: Var, allocation: &Allocation) {
        self.keep_branches_in_reach();
        let index = self.in_register(allocation.value(index), THIRD);
        self.point_at_next_table();
        asm!(self; ldrsw X(SECOND), [X(FIRST), X(index), lsl 2]; add X(FIRST), X(FIRST), X(SECOND); br X(FIRST));
    }

    fn leave(&mut self, exit: ExitId) {
        self.keep_branches_in_reach();
        self.mov(FIRST, Value::Const(exit.0.into()));
        let epilogue = self.epilogue;
        asm!(self; b =>epilogue);
    }

    fn offset(&self) -> usize {
        self.code.offset().0
    }

    fn finish(
        mut self,
        tables: &[Table],
        landmarks: &mut Landmarks,
        allocation: &Allocation,
    ) -> Result<Vec<u8>, Refusal> {
        self.settle_all_branches();
        let epilogue = self.epilogue;
        asm!(self; =>epilogue);
        self.emit_epilogue(allocation);
        for (helper, label) in std::mem::take(&mut self.trampolines) {
            asm!(self; =>label);
            self.emit_trampoline(helper);
        }
        if !landmarks.resumptions.is_empty() {
            landmarks.second_entry = self.offset();
            self.load_frame(allocation);
            asm!(self; ldr X(FIRST), [X(SECOND), 8 * RESUME as u32]; br X(FIRST));
        }
        landmarks.instructions_end = self.offset();
        for (user, table) in std::mem::take(&mut self.table_users).into_iter().zip(tables) {
            self.emit_table(user, table).ok_or(Refusal::TooLarge)?;
        }
        // This fails only if a plain `b` does not reach, beyond 128 MiB.
        self.code.finalize().map_err(|_| Refusal::TooLarge)
    }
}
