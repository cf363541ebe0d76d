//! x86-64 instructions for operands of any kind and size.

use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi};

use super::X64;
use crate::backend::{Emitter, Place, Value};
use crate::ir::{Size, Width};

pub(super) const RAX: u8 = 0;
pub(super) const RCX: u8 = 1;
pub(super) const RDX: u8 = 2;
const RSP: u8 = 4;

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

/// A state of the flags.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Condition {
    Zero,
    NotZero,
    Less,
    GreaterOrEqual,
    Greater,
    LessOrEqual,
    Carry,
    NoCarry,
    Above,
    BelowOrEqual,
    Sign,
    NoSign,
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

/// Emits an instruction with a [`Memory`] operand between two runs of tokens.
macro_rules! with_memory {
    ($this:expr, $memory:expr, $scale:tt, [$($before:tt)*] [$($after:tt)*]) => {{
        let Memory { base, index, offset } = $memory;
        match (index, i8::try_from(offset)) {
            (Some(index), _) => asm!($this; $($before)* [Rq(base) + Rq(index) * $scale + offset] $($after)*),
            (None, Ok(short)) => asm!($this; $($before)* [BYTE Rq(base) + short] $($after)*),
            (None, Err(_)) => asm!($this; $($before)* [Rq(base) + offset] $($after)*),
        }
    }};
}

/// Expands `$body!` with the register family and the size keyword of a [`Width`].
macro_rules! by_width {
    ($width:expr, $body:ident $(, $argument:tt)*) => {
        match $width {
            Width::W32 => $body!(Rd, DWORD $(, $argument)*),
            Width::W64 => $body!(Rq, QWORD $(, $argument)*),
        }
    };
}
pub(super) use by_width;

/// Expands `$body!` with the jump, the conditional move and the set instruction of a [`Condition`].
macro_rules! by_condition {
    ($condition:expr, $body:ident) => {
        match $condition {
            Condition::Zero => $body!(jz, cmovz, setz),
            Condition::NotZero => $body!(jnz, cmovnz, setnz),
            Condition::Less => $body!(jl, cmovl, setl),
            Condition::GreaterOrEqual => $body!(jge, cmovge, setge),
            Condition::Greater => $body!(jg, cmovg, setg),
            Condition::LessOrEqual => $body!(jle, cmovle, setle),
            Condition::Carry => $body!(jb, cmovb, setb),
            Condition::NoCarry => $body!(jae, cmovae, setae),
            Condition::Above => $body!(ja, cmova, seta),
            Condition::BelowOrEqual => $body!(jbe, cmovbe, setbe),
            Condition::Sign => $body!(js, cmovs, sets),
            Condition::NoSign => $body!(jns, cmovns, setns),
        }
    };
}

impl X64 {
    /// `dst = value`, all 64 bits. It keeps the flags.
    pub(super) fn mov(&mut self, dst: u8, value: Value) {
        match value {
            Value::Register(src) if src == dst => {}
            Value::Register(src) => asm!(self; mov Rq(dst), Rq(src)),
            Value::Slot(slot) => self.load(Size::U64, dst, Memory::slot(slot)),
            Value::Const(constant) => match (u32::try_from(constant), i32::try_from(constant)) {
                (Ok(low), _) => asm!(self; mov Rd(dst), low as i32),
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
            (Size::U32, Some(constant)) => with_memory!(self, memory, 4, [mov DWORD] [, constant]),
            (Size::U64, Some(constant)) => with_memory!(self, memory, 8, [mov QWORD] [, constant]),
            _ => {
                let src = self.in_register(value, RAX);
                match size {
                    Size::U8 => with_memory!(self, memory, 1, [mov BYTE] [, Rb(src)]),
                    Size::U16 => with_memory!(self, memory, 2, [mov WORD] [, Rw(src)]),
                    Size::U32 => with_memory!(self, memory, 4, [mov DWORD] [, Rd(src)]),
                    Size::U64 => with_memory!(self, memory, 8, [mov QWORD] [, Rq(src)]),
                }
            }
        }
    }

    /// Adds `value` to 32 bits of memory. It may use `rax`, which `memory` must not.
    pub(super) fn accumulate(&mut self, memory: Memory, value: Value) {
        match immediate(Width::W32, value) {
            Some(constant) => with_memory!(self, memory, 4, [add DWORD] [, constant]),
            None => {
                let src = self.in_register(value, RAX);
                with_memory!(self, memory, 4, [add DWORD] [, Rd(src)]);
            }
        }
    }

    /// `dst = base + offset`, keeping the flags.
    pub(super) fn lea(&mut self, width: Width, dst: u8, base: u8, offset: i32) {
        macro_rules! emit {
            ($R:ident, $SIZE:ident) => {
                with_memory!(self, Memory::at(base, offset), 1, [lea $R(dst),] [])
            };
        }
        by_width!(width, emit);
    }

    /// `dst = base + index * scale` if the processor has that scale; says whether it has.
    pub(super) fn lea_scaled(&mut self, width: Width, dst: u8, base: u8, index: u8, scale: i32) -> bool {
        macro_rules! emit {
            ($R:ident, $SIZE:ident, $scale:tt) => {
                asm!(self; lea $R(dst), [Rq(base) + Rq(index) * $scale])
            };
        }
        match scale {
            1 => by_width!(width, emit, 1),
            2 => by_width!(width, emit, 2),
            4 => by_width!(width, emit, 4),
            8 => by_width!(width, emit, 8),
            _ => return false,
        }
        true
    }

    /// `dst = dst op value`. It may use `rdx`, which `dst` must not be.
    pub(super) fn alu(&mut self, op: Alu, width: Width, dst: u8, value: Value) {
        let constant = immediate(width, value);
        let src = if constant.is_none() { self.in_register(value, RDX) } else { RDX };
        macro_rules! emit {
            ($R:ident, $SIZE:ident, $op:ident) => {
                match constant {
                    Some(constant) => asm!(self; $op $R(dst), constant),
                    None => asm!(self; $op $R(dst), $R(src)),
                }
            };
        }
        match op {
            Alu::Add => by_width!(width, emit, add),
            Alu::Sub => by_width!(width, emit, sub),
            Alu::And => by_width!(width, emit, and),
            Alu::Or => by_width!(width, emit, or),
            Alu::Xor => by_width!(width, emit, xor),
            Alu::Cmp => by_width!(width, emit, cmp),
        }
        self.flags = (op != Alu::Cmp).then(|| (dst, width, self.offset()));
    }

    /// Sets the flags by `left & value`. It may use `rdx`, which `left` must not be.
    pub(super) fn test(&mut self, width: Width, left: u8, value: Value) {
        let constant = immediate(width, value);
        let right = if constant.is_none() { self.in_register(value, RDX) } else { RDX };
        macro_rules! emit {
            ($R:ident, $SIZE:ident) => {
                match constant {
                    Some(constant) => asm!(self; test $R(left), constant),
                    None => asm!(self; test $R(left), $R(right)),
                }
            };
        }
        by_width!(width, emit);
    }

    pub(super) fn jump_when(&mut self, condition: Condition, target: DynamicLabel) {
        macro_rules! emit {
            ($jump:ident, $cmov:ident, $set:ident) => {
                asm!(self; $jump =>target)
            };
        }
        by_condition!(condition, emit);
    }

    pub(super) fn move_when(&mut self, condition: Condition, dst: u8, src: u8) {
        macro_rules! emit {
            ($jump:ident, $cmov:ident, $set:ident) => {
                asm!(self; $cmov Rq(dst), Rq(src))
            };
        }
        by_condition!(condition, emit);
    }

    /// `rdx = condition as u64`
    pub(super) fn rdx_from(&mut self, condition: Condition) {
        macro_rules! emit {
            ($jump:ident, $cmov:ident, $set:ident) => {
                asm!(self; mov edx, 0; $set dl)
            };
        }
        by_condition!(condition, emit);
    }

    /// Pads to a multiple of `alignment` with as few no-ops as possible.
    pub(super) fn pad_to(&mut self, alignment: usize) {
        // The forms that both vendors' manuals recommend. dynasm's own padding is one instruction for each byte.
        const NO_OPS: [&[u8]; 9] = [
            &[0x90],
            &[0x66, 0x90],
            &[0x0F, 0x1F, 0x00],
            &[0x0F, 0x1F, 0x40, 0x00],
            &[0x0F, 0x1F, 0x44, 0x00, 0x00],
            &[0x66, 0x0F, 0x1F, 0x44, 0x00, 0x00],
            &[0x0F, 0x1F, 0x80, 0x00, 0x00, 0x00, 0x00],
            &[0x0F, 0x1F, 0x84, 0x00, 0x00, 0x00, 0x00, 0x00],
            &[0x66, 0x0F, 0x1F, 0x84, 0x00, 0x00, 0x00, 0x00, 0x00],
        ];
        let end = self.offset().next_multiple_of(alignment);
        while self.offset() < end {
            let length = (end - self.offset()).min(NO_OPS.len());
            self.code.extend(NO_OPS[length - 1]);
        }
    }
}
