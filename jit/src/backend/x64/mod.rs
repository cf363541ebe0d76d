//! The x86-64 back end: its registers, its frame, and its control flow.
//!
//! Regions and helpers use the System V convention on every system. `rax` and `rdx` are scratch, which suits division
//! and wide multiplication; `rsp` points at the stack slots; the other thirteen registers hold variables.

/// `dynasm!` for this back end.
macro_rules! asm {
    ($this:expr; $($code:tt)*) => {
        dynasm::dynasm!($this.code; .arch x64; $($code)*)
    };
}

mod encode;
mod lower;
mod scan;

use dynasmrt::x64::X64Relocation;
use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi, VecAssembler};

use self::encode::{RAX, RDX, slot_offset};
use super::{Allocation, Emitter, FIRST_SLOT, Label};
use crate::helpers::Helper;
use crate::ir::{ExitId, Function, Inst, Test, Var, Width};
use crate::region::Refusal;

/// rbx, rbp and r12 to r15.
const CALLEE_SAVED: [u8; 6] = [3, 5, 12, 13, 14, 15];
/// rcx, rsi, rdi and r8 to r11: an odd number, which with a return address keeps the stack aligned.
const CALLER_SAVED: [u8; 7] = [1, 6, 7, 8, 9, 10, 11];

pub(super) struct X64 {
    code: VecAssembler<X64Relocation>,
    avx2: bool,
    /// Whether the upper halves of the vector registers may be in use, which slows down other code on some processors.
    dirties_vectors: bool,
    blocks: Vec<DynamicLabel>,
    exits: Vec<DynamicLabel>,
    tables: Vec<DynamicLabel>,
    trampolines: Vec<(Helper, DynamicLabel)>,
    epilogue: DynamicLabel,
    /// The slot for a constant that an instruction takes only from memory. The frame's address is in the next one.
    spare_slot: u16,
    /// The register whose value the zero and sign flags describe, and the offset up to which they do.
    flags: Option<(u8, Width, usize)>,
}

impl X64 {
    pub(super) fn new(avx2: bool) -> Self {
        let mut code = VecAssembler::new(0);
        Self {
            epilogue: code.new_dynamic_label(),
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

    fn label(&self, label: Label) -> DynamicLabel {
        match label {
            Label::Block(id) => self.blocks[id.index()],
            Label::Exit(id) => self.exits[id.index()],
        }
    }

    /// The code that calls `helper` with `rax` and `rdx`, returns its reply in them, and keeps every other register.
    fn trampoline(&mut self, helper: Helper) -> DynamicLabel {
        if let Some(&(_, label)) = self.trampolines.iter().find(|(known, _)| *known == helper) {
            return label;
        }
        let label = self.code.new_dynamic_label();
        self.trampolines.push((helper, label));
        label
    }

    /// The bytes below the saved registers: an odd number of words, which leaves `rsp` a multiple of 16.
    fn stack_bytes(&self) -> i32 {
        slot_offset((self.spare_slot + 2) | 1)
    }

    fn clean_vectors(&mut self) {
        if self.dirties_vectors {
            asm!(self; vzeroupper);
        }
    }
}

fn frame_offset(word: usize) -> i32 {
    8 * word as i32
}

impl Emitter for X64 {
    const REGISTERS: &'static [u8] = &[3, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 1];

    fn prologue(&mut self, function: &Function, allocation: &Allocation) {
        self.blocks = function.blocks.iter().map(|_| self.code.new_dynamic_label()).collect();
        self.exits = function.exits.iter().map(|_| self.code.new_dynamic_label()).collect();
        self.spare_slot = allocation.slots as u16;
        for register in CALLEE_SAVED {
            asm!(self; push Rq(register));
        }
        let stack_bytes = self.stack_bytes();
        asm!(self; sub rsp, stack_bytes; mov [rsp + slot_offset(self.spare_slot + 1)], rdi; mov rdx, rdi);
        for slot in 0..self.spare_slot {
            asm!(self; mov rax, [rdx + frame_offset(FIRST_SLOT + usize::from(slot))]; mov [rsp + slot_offset(slot)], rax);
        }
        for &register in Self::REGISTERS {
            asm!(self; mov Rq(register), [BYTE rdx + frame_offset(register.into()) as i8]);
        }
    }

    fn align_loop(&mut self) {
        self.pad_to(16);
    }

    fn bind(&mut self, label: Label) {
        let label = self.label(label);
        self.flags = None;
        asm!(self; =>label);
    }

    fn inst(&mut self, inst: &Inst, allocation: &Allocation) {
        self.lower(inst, allocation);
    }

    fn branch(&mut self, test: Test, target: Label, allocation: &Allocation) {
        let condition = self.compare(test, allocation);
        self.jump_when(condition, self.label(target));
    }

    fn jump(&mut self, target: Label) {
        let target = self.label(target);
        asm!(self; jmp =>target);
    }

    fn switch(&mut self, index: Var, table: usize, allocation: &Allocation) {
        assert_eq!(table, self.tables.len());
        let table = self.code.new_dynamic_label();
        self.tables.push(table);
        let index = self.in_register(allocation.value(index), RDX);
        asm!(self; lea rax, [=>table]; movsxd rdx, DWORD [rax + Rq(index) * 4]; add rax, rdx; jmp rax);
    }

    fn leave(&mut self, exit: ExitId) {
        let epilogue = self.epilogue;
        asm!(self; mov eax, exit.0 as i32; jmp =>epilogue);
    }

    fn offset(&self) -> usize {
        self.code.offset().0
    }

    fn finish(mut self, tables: &[Vec<usize>], _: &Allocation) -> Result<(Vec<u8>, usize), Refusal> {
        let (epilogue, stack_bytes) = (self.epilogue, self.stack_bytes());
        asm!(self; =>epilogue; mov rdx, [rsp + slot_offset(self.spare_slot + 1)]);
        for &register in Self::REGISTERS {
            asm!(self; mov [BYTE rdx + frame_offset(register.into()) as i8], Rq(register));
        }
        for slot in 0..self.spare_slot {
            asm!(self; mov rcx, [rsp + slot_offset(slot)]; mov [rdx + frame_offset(FIRST_SLOT + usize::from(slot))], rcx);
        }
        self.clean_vectors();
        asm!(self; add rsp, stack_bytes);
        for &register in CALLEE_SAVED.iter().rev() {
            asm!(self; pop Rq(register));
        }
        asm!(self; ret);

        for (helper, label) in std::mem::take(&mut self.trampolines) {
            asm!(self; =>label);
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

        self.pad_to(4);
        let instructions_end = self.offset();
        for (table, label) in tables.iter().zip(std::mem::take(&mut self.tables)) {
            let start = self.offset();
            asm!(self; =>label);
            for &target in table {
                self.code.push_i32(-i32::try_from(start - target).map_err(|_| Refusal::TooLarge)?);
            }
        }
        Ok((self.code.finalize().map_err(|_| Refusal::TooLarge)?, instructions_end))
    }
}
