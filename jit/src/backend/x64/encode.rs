//! x86-64 instructions for operands of any kind and size.

use dynasmrt::DynasmApi;

use super::{X64, trim};
use crate::backend::{Emitter, Place, Value};
use crate::ir::{Cond, Size, Width};

pub(super) const RAX: u8 = 0;
pub(super) const RCX: u8 = 1;
pub(super) const RDX: u8 = 2;
const RSP: u8 = 4;
const RBP: u8 = 5;

pub(super) fn slot_offset(slot: u16) -> i32 {
    8 * i32::from(slot)
}

/// A constant as the sign-extended 32-bit immediate of an operation of `width`.
pub(super) fn immediate(width: Width, value: Value) -> Option<i32> {
    if let Value::Const(constant) = value { width.signed(constant).try_into().ok() } else { None }
}

/// The place `base + index * scale + offset`. The scale is that of the instruction that uses it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Memory {
    pub base: u8,
    pub index: Option<u8>,
    pub offset: i32,
}

impl Memory {
    pub(super) fn at(base: u8, offset: i32) -> Self {
        Self { base, index: None, offset }
    }

    pub(super) fn slot(slot: u16) -> Self {
        Self::at(RSP, slot_offset(slot))
    }
}

/// An instruction that combines a register with a register, a slot or a constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Alu {
    Add,
    Sub,
    And,
    Or,
    Xor,
    Cmp,
}

/// Emits an instruction with a [`Memory`] operand between two runs of tokens, which end in `$immediate` bytes.
macro_rules! with_memory {
    ($this:expr, $memory:expr, $scale:tt, [$($before:tt)*] [$($after:tt)*]) => {
        with_memory!(short, $this, $memory, $scale, [$($before)*] [$($after)*], 0)
    };
    ($emit:ident, $this:expr, $memory:expr, $scale:tt, [$($before:tt)*] [$($after:tt)*], $immediate:expr) => {{
        let Memory { base, index, offset } = $memory;
        match index {
            Some(index) => $emit!($this; $($before)* [DWORD Rq(base) + Rq(index) * $scale + offset] $($after)*),
            None => $emit!($this; $($before)* [DWORD Rq(base) + offset] $($after)*),
        }
        trim::address(&mut $this.code.draft.ops, $immediate, index.is_some());
    }};
}

/// Expands `$body!` with the jump and the conditional move of a [`Cond`].
macro_rules! by_condition {
    ($condition:expr, $body:ident) => {
        match $condition {
            Cond::Equal | Cond::Disjoint => $body!(jz, cmovz),
            Cond::NotEqual | Cond::Overlap => $body!(jnz, cmovnz),
            Cond::Less => $body!(jl, cmovl),
            Cond::GreaterOrEqual => $body!(jge, cmovge),
            Cond::Greater => $body!(jg, cmovg),
            Cond::LessOrEqual => $body!(jle, cmovle),
            Cond::Below => $body!(jb, cmovb),
            Cond::AboveOrEqual => $body!(jae, cmovae),
            Cond::Above => $body!(ja, cmova),
            Cond::BelowOrEqual => $body!(jbe, cmovbe),
        }
    };
}
pub(super) use by_condition;

impl X64<'_> {
    /// `dst = value`, all 64 bits. It keeps the flags.
    pub(super) fn mov(&mut self, dst: u8, value: Value) {
        match value {
            Value::Register(src) if src == dst => {}
            Value::Register(src) => asm!(self; mov Rq(dst), Rq(src)),
            Value::Slot(slot) => self.load(Size::U64, dst, Memory::slot(slot)),
            Value::Const(constant) => match (u32::try_from(constant), i32::try_from(constant)) {
                (Ok(low), _) => short!(self; mov Rd(dst), low as i32),
                (_, Ok(negative)) => asm!(self; mov Rq(dst), negative),
                _ => asm!(self; mov Rq(dst), QWORD constant),
            },
        }
    }

    /// The register that holds `value`, which is `scratch` unless it was in one. It keeps the flags.
    pub(super) fn in_register(&mut self, value: Value, scratch: u8) -> u8 {
        let register = if let Value::Register(register) = value { register } else { scratch };
        self.mov(register, value);
        register
    }

    /// `dst = value`, all 64 bits. It may use `rax`, and keeps the flags.
    pub(super) fn assign(&mut self, dst: Place, value: Value) {
        match dst {
            Place::Register(register) => self.mov(register, value),
            Place::Slot(_) if value == dst.into() => {}
            Place::Slot(slot) => self.store(Size::U64, Memory::slot(slot), value),
        }
    }

    pub(super) fn load(&mut self, size: Size, dst: u8, memory: Memory) {
        match size {
            Size::U8 => with_memory!(self, memory, 1, [movzx Rd(dst), BYTE] []),
            Size::U16 => with_memory!(self, memory, 2, [movzx Rd(dst), WORD] []),
            Size::U32 => with_memory!(self, memory, 4, [mov Rd(dst), DWORD] []),
            Size::U64 => with_memory!(self, memory, 8, [mov Rq(dst), QWORD] []),
        }
    }

    /// It may use `rax`, which `memory` must not.
    pub(super) fn store(&mut self, size: Size, memory: Memory, value: Value) {
        match (size, immediate(if size == Size::U64 { Width::W64 } else { Width::W32 }, value)) {
            (Size::U8, Some(constant)) => with_memory!(short, self, memory, 1, [mov BYTE] [, constant as i8], 1),
            (Size::U16, Some(constant)) => with_memory!(short, self, memory, 2, [mov WORD] [, constant as i16], 2),
            (Size::U32, Some(constant)) => with_memory!(short, self, memory, 4, [mov DWORD] [, constant], 4),
            (Size::U64, Some(constant)) => with_memory!(short, self, memory, 8, [mov QWORD] [, constant], 4),
            _ => {
                let src = self.in_register(value, RAX);
                match size {
                    Size::U8 => with_memory!(asm, self, memory, 1, [mov BYTE] [, Rb(src)], 0),
                    Size::U16 => with_memory!(self, memory, 2, [mov WORD] [, Rw(src)]),
                    Size::U32 => with_memory!(self, memory, 4, [mov DWORD] [, Rd(src)]),
                    Size::U64 => with_memory!(self, memory, 8, [mov QWORD] [, Rq(src)]),
                }
            }
        }
    }

    /// Adds `value` to at most 32 bits of memory. It may use `rax`, which `memory` must not.
    pub(super) fn accumulate(&mut self, size: Size, memory: Memory, value: Value) {
        match (size, immediate(Width::W32, value)) {
            (Size::U32, Some(constant)) => {
                let start = self.offset();
                with_memory!(short, self, memory, 4, [add DWORD] [, constant], 4);
                trim::immediate(&mut self.code.draft.ops, start);
            }
            (Size::U32, None) => {
                let src = self.in_register(value, RAX);
                with_memory!(self, memory, 4, [add DWORD] [, Rd(src)]);
            }
            // Added in place, ten or more neighbouring bytes or halves take Zen 5 over twenty times as long.
            _ => {
                self.load(size, RAX, memory);
                self.alu(Alu::Add, Width::W32, RAX, value);
                self.store(size, memory, Value::Register(RAX));
            }
        }
    }

    /// Compares the 64 bits at `memory` with `value`. It may use `rdx`.
    pub(super) fn compare_word(&mut self, memory: Memory, value: Value) {
        if value == Value::Const(0) {
            let start = self.offset();
            with_memory!(asm, self, memory, 1, [cmp QWORD] [, DWORD 0], 4);
            trim::immediate(&mut self.code.draft.ops, start);
        } else {
            let value = self.in_register(value, RDX);
            with_memory!(self, memory, 1, [cmp QWORD] [, Rq(value)]);
        }
    }

    /// Compares at most 32 bits of memory with as many of `rdx`.
    pub(super) fn compare_with_rdx(&mut self, size: Size, memory: Memory) {
        match size {
            Size::U8 => with_memory!(self, memory, 1, [cmp BYTE] [, dl]),
            Size::U16 => with_memory!(self, memory, 2, [cmp WORD] [, dx]),
            _ => with_memory!(self, memory, 4, [cmp DWORD] [, edx]),
        }
    }

    /// `dst = base + offset`, keeping the flags.
    pub(super) fn lea(&mut self, width: Width, dst: u8, base: u8, offset: i32) {
        match width {
            Width::W32 => with_memory!(self, Memory::at(base, offset), 1, [lea Rd(dst),] []),
            Width::W64 => with_memory!(self, Memory::at(base, offset), 1, [lea Rq(dst),] []),
        }
    }

    /// `dst = base + index * scale + offset` if the processor has that scale; says whether it has.
    pub(super) fn lea_scaled(&mut self, width: Width, dst: u8, base: u8, index: u8, scale: i32, offset: i32) -> bool {
        // As a base, `rbp` and `r13` take a displacement, which makes a slower instruction.
        let (base, index) = if scale == 1 && base % 8 == RBP { (index, base) } else { (base, index) };
        let memory = Memory { base, index: Some(index), offset };
        match (scale, width) {
            (1, Width::W32) => with_memory!(self, memory, 1, [lea Rd(dst),] []),
            (1, Width::W64) => with_memory!(self, memory, 1, [lea Rq(dst),] []),
            (2, Width::W32) => with_memory!(self, memory, 2, [lea Rd(dst),] []),
            (2, Width::W64) => with_memory!(self, memory, 2, [lea Rq(dst),] []),
            (4, Width::W32) => with_memory!(self, memory, 4, [lea Rd(dst),] []),
            (4, Width::W64) => with_memory!(self, memory, 4, [lea Rq(dst),] []),
            (8, Width::W32) => with_memory!(self, memory, 8, [lea Rd(dst),] []),
            (8, Width::W64) => with_memory!(self, memory, 8, [lea Rq(dst),] []),
            _ => return false,
        }
        true
    }

    /// `dst = dst op value`. It may use `rdx`, which `dst` must not be.
    pub(super) fn alu(&mut self, op: Alu, width: Width, dst: u8, value: Value) {
        macro_rules! emit {
            ($op:ident) => {
                match (immediate(width, value), value, width) {
                    (Some(constant), ..) => {
                        let start = self.offset();
                        sized!(self, width; $op R(dst), constant);
                        trim::immediate(&mut self.code.draft.ops, start);
                    }
                    (_, Value::Slot(slot), Width::W32) => with_memory!(self, Memory::slot(slot), 1, [$op Rd(dst),] []),
                    (_, Value::Slot(slot), Width::W64) => with_memory!(self, Memory::slot(slot), 1, [$op Rq(dst),] []),
                    _ => {
                        let src = self.in_register(value, RDX);
                        sized!(self, width; $op R(dst), R(src))
                    }
                }
            };
        }
        match op {
            Alu::Add => emit!(add),
            Alu::Sub => emit!(sub),
            Alu::And => emit!(and),
            Alu::Or => emit!(or),
            Alu::Xor => emit!(xor),
            Alu::Cmp => emit!(cmp),
        }
        self.flags = (op != Alu::Cmp).then(|| (dst, width, self.offset()));
    }

    /// Sets the zero flag by `left & value`. It may use `rdx`, which `left` must not be.
    pub(super) fn test(&mut self, width: Width, left: u8, value: Value) {
        let constant = immediate(width, value);
        let right = if constant.is_none() { self.in_register(value, RDX) } else { RDX };
        match constant {
            Some(0xFF) => asm!(self; test Rb(left), Rb(left)),
            Some(0xFFFF) => short!(self; test Rw(left), Rw(left)),
            Some(constant) => sized!(self, width; test R(left), constant),
            None => sized!(self, width; test R(left), R(right)),
        }
    }

    pub(super) fn move_when(&mut self, condition: Cond, dst: u8, src: u8) {
        macro_rules! emit {
            ($jump:ident, $cmov:ident) => {
                asm!(self; $cmov Rq(dst), Rq(src))
            };
        }
        by_condition!(condition, emit);
    }
}
