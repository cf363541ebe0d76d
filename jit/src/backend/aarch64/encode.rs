//! aarch64 instructions for operands of any kind and size. No immediate reaches dynasm unless it fits.

use dynasmrt::DynasmApi;
use dynasmrt::aarch64::{encode_logical_immediate_32bit, encode_logical_immediate_64bit};

use super::Aarch64;
use crate::backend::{Place, Value};
use crate::ir::{Size, Width};

/// The scratch registers.
pub(super) const FIRST: u8 = 16;
pub(super) const SECOND: u8 = 17;
pub(super) const THIRD: u8 = 30;
/// The zero register. As the base of an address, and beside most immediates, this number means `sp` instead.
pub(super) const ZERO: u8 = 31;

pub(super) fn slot_offset(slot: u16) -> u32 {
    8 * u32::from(slot)
}

/// The constant that an operation of `width` sees in `value`, sign-extended.
pub(super) fn constant(width: Width, value: Value) -> Option<i64> {
    if let Value::Const(constant) = value { Some(width.signed(constant)) } else { None }
}

/// Whether `bits` is an immediate of the logical instructions: a repeated, rotated run of ones.
fn is_bit_pattern(width: Width, bits: u64) -> bool {
    match width {
        Width::W32 => encode_logical_immediate_32bit(bits as u32).is_some(),
        Width::W64 => encode_logical_immediate_64bit(bits).is_some(),
    }
}

/// An addressing mode that suits the size of its access.
#[derive(Clone, Copy, Debug)]
pub(super) enum Memory {
    /// An offset of up to 4095 elements, in bytes.
    Scaled(u8, u32),
    /// An offset from -256 to 255 bytes.
    Unscaled(u8, i32),
    /// A number of elements in a second register.
    Indexed(u8, u8),
}

impl Memory {
    /// The mode for `offset` bytes from `base`, if there is one.
    pub(super) fn at(base: u8, offset: i32, size: Size) -> Option<Self> {
        let bytes = i32::from(size.bytes());
        if offset % bytes == 0 && (0..4096).contains(&(offset / bytes)) {
            Some(Self::Scaled(base, offset as u32))
        } else {
            (-256..256).contains(&offset).then_some(Self::Unscaled(base, offset))
        }
    }
}

/// A state of the flags after a subtraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Condition {
    Equal,
    NotEqual,
    Less,
    GreaterOrEqual,
    Greater,
    LessOrEqual,
    Lower,
    HigherOrSame,
    Higher,
    LowerOrSame,
}

impl Condition {
    pub(super) fn negated(self) -> Self {
        use Condition::*;
        match self {
            Equal => NotEqual,
            NotEqual => Equal,
            Less => GreaterOrEqual,
            GreaterOrEqual => Less,
            Greater => LessOrEqual,
            LessOrEqual => Greater,
            Lower => HigherOrSame,
            HigherOrSame => Lower,
            Higher => LowerOrSame,
            LowerOrSame => Higher,
        }
    }
}

/// An instruction that takes a register or a 12-bit immediate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Arithmetic {
    Add,
    Sub,
    /// A subtraction that sets the flags. Its result may go to [`ZERO`].
    Subs,
}

/// An instruction that takes a register or a bit pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Logical {
    And,
    Or,
    Xor,
    /// An `and` that sets the flags. Its result may go to [`ZERO`].
    Ands,
}

/// Expands `$body!` with the register families, without and with `sp`, and the unsigned type of a [`Width`].
macro_rules! by_width {
    ($width:expr, $body:ident $(, $argument:tt)*) => {
        match $width {
            Width::W32 => $body!(W, WSP, u32 $(, $argument)*),
            Width::W64 => $body!(X, XSP, u64 $(, $argument)*),
        }
    };
}
pub(super) use by_width;

/// Expands `$body!` with the name of a [`Condition`].
macro_rules! by_condition {
    ($condition:expr, $body:ident) => {
        match $condition {
            Condition::Equal => $body!(eq),
            Condition::NotEqual => $body!(ne),
            Condition::Less => $body!(lt),
            Condition::GreaterOrEqual => $body!(ge),
            Condition::Greater => $body!(gt),
            Condition::LessOrEqual => $body!(le),
            Condition::Lower => $body!(lo),
            Condition::HigherOrSame => $body!(hs),
            Condition::Higher => $body!(hi),
            Condition::LowerOrSame => $body!(ls),
        }
    };
}
pub(super) use by_condition;

/// Emits a load or a store, given its names with a scaled and with an unscaled offset.
macro_rules! access {
    ($this:expr, $memory:expr, $scaled:ident, $unscaled:ident, $R:ident($register:expr), $shift:tt) => {
        match $memory {
            Memory::Scaled(base, offset) => asm!($this; $scaled $R($register), [X(base), offset]),
            Memory::Unscaled(base, offset) => asm!($this; $unscaled $R($register), [X(base), offset]),
            Memory::Indexed(base, index) => asm!($this; $scaled $R($register), [X(base), X(index), lsl $shift]),
        }
    };
}

impl Aarch64 {
    /// `dst = value`, all 64 bits. It keeps the flags.
    pub(super) fn mov(&mut self, dst: u8, value: Value) {
        match value {
            Value::Register(src) if src == dst => {}
            Value::Register(src) => asm!(self; mov X(dst), X(src)),
            Value::Slot(slot) => asm!(self; ldr X(dst), [sp, slot_offset(slot)]),
            Value::Const(constant) => self.mov_constant(dst, constant as u64),
        }
    }

    /// Starts from all zeros or all ones, whichever leaves fewer 16-bit parts to fill in.
    fn mov_constant(&mut self, dst: u8, bits: u64) {
        let width = if bits >> 32 == 0 { Width::W32 } else { Width::W64 };
        let parts = (0..width.bits()).step_by(16).map(|shift| ((bits >> shift) as u32 & 0xFFFF, shift));
        let other_than = |background: u32| parts.clone().filter(move |&(part, _)| part != background);
        let background = if other_than(0xFFFF).count() < other_than(0).count() { 0xFFFF } else { 0 };
        let mut parts = other_than(background);
        let (first, shift) = parts.next().unwrap_or((background, 0));
        macro_rules! emit {
            ($R:ident, $RSP:ident, $bits:ty) => {{
                if parts.clone().next().is_some() && is_bit_pattern(width, bits) {
                    return asm!(self; orr $RSP(dst), $R(ZERO), bits as $bits);
                }
                match background {
                    0 => asm!(self; movz $R(dst), first, lsl shift),
                    _ => asm!(self; movn $R(dst), first ^ 0xFFFF, lsl shift),
                }
                for (part, shift) in parts {
                    asm!(self; movk $R(dst), part, lsl shift);
                }
            }};
        }
        by_width!(width, emit);
    }

    /// The register that holds `value`, which is `scratch` unless it was in one. It keeps the flags.
    pub(super) fn in_register(&mut self, value: Value, scratch: u8) -> u8 {
        if let Value::Register(register) = value {
            return register;
        }
        self.mov(scratch, value);
        scratch
    }

    /// Like [`Self::in_register`], but only `width` of it counts, and it may be [`ZERO`].
    pub(super) fn source(&mut self, width: Width, value: Value, scratch: u8) -> u8 {
        match constant(width, value) {
            Some(0) => ZERO,
            Some(constant) => self.in_register(Value::Const(width.unsigned(constant) as i64), scratch),
            None => self.in_register(value, scratch),
        }
    }

    /// `dst = value`, all 64 bits. It may use [`FIRST`], and keeps the flags.
    pub(super) fn assign(&mut self, dst: Place, value: Value) {
        match dst {
            Place::Register(register) => self.mov(register, value),
            Place::Slot(_) if value == dst.into() => {}
            Place::Slot(slot) => {
                let src = self.source(Width::W64, value, FIRST);
                asm!(self; str X(src), [sp, slot_offset(slot)]);
            }
        }
    }

    pub(super) fn load(&mut self, size: Size, dst: u8, memory: Memory) {
        match size {
            Size::U8 => access!(self, memory, ldrb, ldurb, W(dst), 0),
            Size::U16 => access!(self, memory, ldrh, ldurh, W(dst), 1),
            Size::U32 => access!(self, memory, ldr, ldur, W(dst), 2),
            Size::U64 => access!(self, memory, ldr, ldur, X(dst), 3),
        }
    }

    pub(super) fn store(&mut self, size: Size, src: u8, memory: Memory) {
        match size {
            Size::U8 => access!(self, memory, strb, sturb, W(src), 0),
            Size::U16 => access!(self, memory, strh, sturh, W(src), 1),
            Size::U32 => access!(self, memory, str, stur, W(src), 2),
            Size::U64 => access!(self, memory, str, stur, X(src), 3),
        }
    }

    /// `dst = left op right`. It may use [`FIRST`] for `left` and [`THIRD`] for `right`.
    pub(super) fn arithmetic(&mut self, op: Arithmetic, width: Width, dst: u8, left: Value, right: Value) {
        let sets_flags = op == Arithmetic::Subs;
        // The immediate is 12 bits in either half of 24. Only without flags can two instructions share the work.
        let halves = constant(width, right).filter(|constant| constant.unsigned_abs() < 1 << 24).and_then(|constant| {
            let (high, low) = (constant.unsigned_abs() as u32 >> 12, constant.unsigned_abs() as u32 & 0xFFF);
            (!sets_flags || high == 0 || low == 0).then_some((high, low, constant < 0))
        });
        let Some((high, low, negative)) = halves else {
            let (left, right) = (self.source(width, left, FIRST), self.source(width, right, THIRD));
            return self.shifted_arithmetic(op, width, dst, left, right, 0);
        };
        let mut left = self.in_register(left, FIRST);
        for (half, shift) in
            [(high != 0).then_some((high, 12)), (low != 0 || high == 0).then_some((low, 0))].into_iter().flatten()
        {
            // Adding the negation of a constant other than 0 sets the same flags as subtracting it.
            macro_rules! emit {
                ($R:ident, $RSP:ident, $bits:ty) => {
                    match (sets_flags, (op == Arithmetic::Add) != negative) {
                        (false, true) => asm!(self; add $RSP(dst), $RSP(left), half, lsl shift),
                        (false, false) => asm!(self; sub $RSP(dst), $RSP(left), half, lsl shift),
                        (true, true) => asm!(self; adds $R(dst), $RSP(left), half, lsl shift),
                        (true, false) => asm!(self; subs $R(dst), $RSP(left), half, lsl shift),
                    }
                };
            }
            by_width!(width, emit);
            left = dst;
        }
    }

    /// `dst = left op (right << shift)`
    pub(super) fn shifted_arithmetic(
        &mut self,
        op: Arithmetic,
        width: Width,
        dst: u8,
        left: u8,
        right: u8,
        shift: u32,
    ) {
        macro_rules! emit {
            ($R:ident, $RSP:ident, $bits:ty) => {
                match op {
                    Arithmetic::Add => asm!(self; add $R(dst), $R(left), $R(right), lsl shift),
                    Arithmetic::Sub => asm!(self; sub $R(dst), $R(left), $R(right), lsl shift),
                    Arithmetic::Subs => asm!(self; subs $R(dst), $R(left), $R(right), lsl shift),
                }
            };
        }
        by_width!(width, emit);
    }

    /// `dst = left op right`. It may use [`FIRST`] for `left` and [`THIRD`] for `right`.
    pub(super) fn logical(&mut self, op: Logical, width: Width, dst: u8, left: Value, right: Value) {
        let pattern = constant(width, right).map(|bits| bits as u64).filter(|&bits| is_bit_pattern(width, bits));
        let left = self.source(width, left, FIRST);
        let right = if pattern.is_none() { self.source(width, right, THIRD) } else { ZERO };
        macro_rules! emit {
            ($R:ident, $RSP:ident, $bits:ty) => {
                match (op, pattern.map(|bits| bits as $bits)) {
                    (Logical::And, Some(bits)) => asm!(self; and $RSP(dst), $R(left), bits),
                    (Logical::Or, Some(bits)) => asm!(self; orr $RSP(dst), $R(left), bits),
                    (Logical::Xor, Some(bits)) => asm!(self; eor $RSP(dst), $R(left), bits),
                    (Logical::Ands, Some(bits)) => asm!(self; ands $R(dst), $R(left), bits),
                    (Logical::And, None) => asm!(self; and $R(dst), $R(left), $R(right)),
                    (Logical::Or, None) => asm!(self; orr $R(dst), $R(left), $R(right)),
                    (Logical::Xor, None) => asm!(self; eor $R(dst), $R(left), $R(right)),
                    (Logical::Ands, None) => asm!(self; ands $R(dst), $R(left), $R(right)),
                }
            };
        }
        by_width!(width, emit);
    }

    /// `dst = if condition { then } else { otherwise }`
    pub(super) fn select(&mut self, condition: Condition, dst: u8, then: u8, otherwise: u8) {
        macro_rules! emit {
            ($condition:ident) => {
                asm!(self; csel X(dst), X(then), X(otherwise), $condition)
            };
        }
        by_condition!(condition, emit);
    }

    /// `dst = src + condition as u64`
    pub(super) fn increment_when(&mut self, condition: Condition, dst: u8, src: u8) {
        macro_rules! emit {
            ($condition:ident) => {
                asm!(self; cinc X(dst), X(src), $condition)
            };
        }
        by_condition!(condition, emit);
    }
}
