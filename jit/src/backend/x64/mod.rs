//! The x86-64 back end: its registers, its frame, and its control flow.
//!
//! Regions and helpers use the System V convention on every system. `rax` and `rdx` are scratch, which suits division
//! and wide multiplication; `rsp` points at the stack slots; the other thirteen registers hold variables.

/// `dynasm!` for this back end.
macro_rules! asm {
    ($this:expr; $($code:tt)*) => {
        dynasm::dynasm!($this.code.draft; .arch x64; $($code)*)
    };
}

/// One instruction that names no byte register, without a needless prefix.
macro_rules! short {
    ($this:expr; $($code:tt)*) => {{
        let start = $this.code.draft.ops.len();
        asm!($this; $($code)*);
        super::trim::prefix(&mut $this.code.draft.ops, start);
    }};
}

/// The same, where `R` is the register family of a `Width`.
macro_rules! sized {
    ($this:expr, $width:expr; $($code:tt)*) => {
        match $width {
            Width::W32 => fill!(short, $this, Rd _ [] $($code)*),
            Width::W64 => fill!(short, $this, Rq _ [] $($code)*),
        }
    };
}

mod code;
mod encode;
mod lower;
mod scan;
mod trim;

use dynasmrt::DynasmApi;

use self::code::{Anchor, Code, Gap};
use self::encode::{Memory, RAX, RCX, RDX, slot_offset};
use super::{Allocation, Emitter, FIRST_SLOT, Label, Landmarks, RESUME, Table, Value};
use crate::helpers::Helper;
use crate::ir::{ExitId, Function, Inst, Size, Test, Var, Width};
use crate::refusal::Refusal;
use crate::tuning::{X64_CACHE_LINE, X64_PADDING_PER_TRIP};

/// rbx, rbp and r12 to r15.
const CALLEE_SAVED: [u8; 6] = [3, 5, 12, 13, 14, 15];
/// rcx, rsi, rdi and r8 to r11: an odd number, which with a return address keeps the stack aligned.
const CALLER_SAVED: [u8; 7] = [1, 6, 7, 8, 9, 10, 11];

pub(super) struct X64 {
    code: Code,
    avx2: bool,
    /// Whether the upper halves of the vector registers may be in use, which slows down other code on some processors.
    dirties_vectors: bool,
    blocks: Vec<Anchor>,
    exits: Vec<Anchor>,
    tables: Vec<Anchor>,
    trampolines: Vec<(Helper, Anchor)>,
    epilogue: Anchor,
    /// The end of the latest innermost loop.
    loop_end: Anchor,
    /// The slot for a constant that an instruction takes only from memory. The frame's address is in the next one.
    spare_slot: u16,
    /// The register whose value the zero flag describes, and the offset up to which it does.
    flags: Option<(u8, Width, usize)>,
}

impl X64 {
    pub(super) fn new(avx2: bool) -> Self {
        let mut code = Code::new();
        Self {
            epilogue: code.anchor(),
            loop_end: code.anchor(),
            code,
            avx2,
            dirties_vectors: false,
            blocks: Vec::new(),
            exits: Vec::new(),
            tables: Vec::new(),
            trampolines: Vec::new(),
            spare_slot: 0,
            flags: None,
        }
    }

    fn label(&self, label: Label) -> Anchor {
        match label {
            Label::Block(id) => self.blocks[id.index()],
            Label::Exit(id) => self.exits[id.index()],
        }
    }

    /// The code that calls `helper` with `rax` and `rdx`, returns its reply in them, and keeps every other register.
    fn trampoline(&mut self, helper: Helper) -> Anchor {
        if let Some(&(_, label)) = self.trampolines.iter().find(|(known, _)| *known == helper) {
            return label;
        }
        let label = self.code.anchor();
        self.trampolines.push((helper, label));
        label
    }

    /// The bytes below the saved registers: an odd number of words, which leaves `rsp` a multiple of 16.
    fn stack_bytes(&self) -> i32 {
        slot_offset((self.spare_slot + 2) | 1)
    }

    /// What every entry starts with. It leaves the address of the frame in `rdx`.
    fn load_frame(&mut self) {
        for register in CALLEE_SAVED {
            asm!(self; push Rq(register));
        }
        let stack_bytes = self.stack_bytes();
        asm!(self; sub rsp, stack_bytes; mov rdx, rdi);
        self.store(Size::U64, Memory::slot(self.spare_slot + 1), Value::Register(RDX));
        for slot in 0..self.spare_slot {
            self.load(Size::U64, RAX, frame_word(FIRST_SLOT + usize::from(slot)));
            self.store(Size::U64, Memory::slot(slot), Value::Register(RAX));
        }
        for &register in Self::REGISTERS {
            self.load(Size::U64, register, frame_word(register.into()));
        }
    }

    /// Puts the table's address in `rax`.
    fn point_at_next_table(&mut self) {
        let table = self.code.anchor();
        self.tables.push(table);
        self.code.leave_gap(Gap::Address(table));
    }

    fn clean_vectors(&mut self) {
        if self.dirties_vectors {
            asm!(self; vzeroupper);
        }
    }
}

/// A word of the frame, whose address is in `rdx`.
fn frame_word(word: usize) -> Memory {
    Memory::at(RDX, 8 * word as i32)
}

impl Emitter for X64 {
    const REGISTERS: &'static [u8] = &[3, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 1];

    fn prologue(&mut self, function: &Function, allocation: &Allocation) {
        self.blocks = function.blocks.iter().map(|_| self.code.anchor()).collect();
        self.exits = function.exits.iter().map(|_| self.code.anchor()).collect();
        self.spare_slot = allocation.slots as u16;
        self.load_frame();
    }

    fn begin_loop(&mut self, trips: f32) {
        self.loop_end = self.code.anchor();
        self.code
            .leave_gap(Gap::Padding((trips * X64_PADDING_PER_TRIP).min(X64_CACHE_LINE as f32) as u8, self.loop_end));
    }

    fn end_loop(&mut self) {
        self.code.bind(self.loop_end);
    }

    fn bind(&mut self, label: Label) {
        self.flags = None;
        self.code.bind(self.label(label));
    }

    fn inst(&mut self, inst: &Inst, allocation: &Allocation) {
        self.lower(inst, allocation);
    }

    fn branch(&mut self, test: Test, target: Label, allocation: &Allocation) {
        let condition = self.compare(test, allocation);
        self.jump_when(condition, self.label(target));
    }

    fn jump(&mut self, target: Label) {
        self.code.leave_gap(Gap::Jump(None, self.label(target)));
    }

    fn switch(&mut self, index: Var, allocation: &Allocation) {
        let index = self.in_register(allocation.value(index), RDX);
        self.point_at_next_table();
        asm!(self; movsxd rdx, DWORD [rax + Rq(index) * 4]; add rax, rdx; jmp rax);
    }

    fn leave(&mut self, exit: ExitId) {
        asm!(self; mov eax, exit.0 as i32);
        self.code.leave_gap(Gap::Jump(None, self.epilogue));
    }

    fn offset(&self) -> usize {
        self.code.draft.ops.len()
    }

    fn finish(mut self, tables: &[Table], landmarks: &mut Landmarks, _: &Allocation) -> Result<Vec<u8>, Refusal> {
        let stack_bytes = self.stack_bytes();
        self.code.bind(self.epilogue);
        self.load(Size::U64, RDX, Memory::slot(self.spare_slot + 1));
        for &register in Self::REGISTERS {
            self.store(Size::U64, frame_word(register.into()), Value::Register(register));
        }
        for slot in 0..self.spare_slot {
            self.load(Size::U64, RCX, Memory::slot(slot));
            self.store(Size::U64, frame_word(FIRST_SLOT + usize::from(slot)), Value::Register(RCX));
        }
        self.clean_vectors();
        asm!(self; add rsp, stack_bytes);
        for &register in CALLEE_SAVED.iter().rev() {
            asm!(self; pop Rq(register));
        }
        asm!(self; ret);

        for (helper, label) in std::mem::take(&mut self.trampolines) {
            self.code.bind(label);
            for register in CALLER_SAVED {
                asm!(self; push Rq(register));
            }
            self.clean_vectors();
            asm!(self; mov rdi, Rq(RAX); mov rsi, Rq(RDX); mov rax, QWORD helper.address() as i64; call rax);
            for &register in CALLER_SAVED.iter().rev() {
                asm!(self; pop Rq(register));
            }
            asm!(self; ret);
        }

        if !landmarks.resumptions.is_empty() {
            landmarks.second_entry = self.offset();
            self.load_frame();
            self.load(Size::U64, RAX, frame_word(RESUME));
            asm!(self; jmp rax);
        }
        landmarks.instructions_end = self.offset();
        for (table, anchor) in tables.iter().zip(std::mem::take(&mut self.tables)) {
            self.code.bind(anchor);
            self.code.draft.ops.extend(table.bytes(|_| 0));
        }
        let mut bytes = self.code.finish()?;
        landmarks.follow(|offset| self.code.moved(offset));
        bytes.truncate(landmarks.instructions_end);
        for table in tables {
            let start = bytes.len() as i32;
            bytes.extend(table.bytes(|target| self.code.moved(target) as i32 - start));
        }
        Ok(bytes)
    }
}
