//! Chooses the aarch64 instructions for each IR instruction.
//!
//! Operands that are not in registers go to the scratch registers, and a result is written only once every operand
//! has been read, so it may share a register with any of them.

use dynasmrt::{DynasmApi, DynasmLabelApi};

use super::Aarch64;
use super::branch::{Reach, When};
use super::encode::{Arithmetic, FIRST, Logical, Memory, SECOND, THIRD, ZERO, constant};
use crate::backend::{Emitter, Label, Place, Value};
use crate::ir::{Address, BinaryOp, Cond, Inst, Operand, Size, Test, Width};

/// The `n` for which `value` is 2 to the `n` in `width`.
fn exponent(width: Width, value: i64) -> Option<u32> {
    width.unsigned(value).is_power_of_two().then(|| value.trailing_zeros())
}

impl Aarch64<'_> {
    pub(super) fn lower(&mut self, inst: &Inst) {
        let allocation = self.allocation;
        let value = |operand: Operand| allocation.value(operand);
        let dst = inst.writes().map(|var| allocation.place(var));
        let mut result = if let Some(Place::Register(register)) = dst { register } else { FIRST };
        match *inst {
            Inst::Copy { dst, src } => return self.assign(allocation.place(dst), value(src)),
            Inst::Binary { op, width, left, right, .. } => self.binary(op, width, result, value(left), value(right)),
            Inst::MulAdd { width, left, right, addend, .. } => {
                self.mul_add(width, result, value(left), value(right), value(addend));
            }
            Inst::Select { test, then, otherwise, .. } => {
                self.compare(test);
                let then = self.source(Width::W64, value(then), FIRST);
                let otherwise = self.source(Width::W64, value(otherwise), SECOND);
                conditional!(self, test.cond; csel X(result), X(then), X(otherwise), COND);
            }
            Inst::AddTest { test, addend, .. } => {
                self.compare(test);
                let addend = self.source(Width::W64, value(addend), FIRST);
                conditional!(self, test.cond; cinc X(result), X(addend), COND);
            }
            Inst::Load { address, .. } => {
                let memory = self.memory(address);
                self.load(address.size, result, memory);
            }
            Inst::Store { address, src } => {
                let memory = self.memory(address);
                let src =
                    self.source(if address.size == Size::U64 { Width::W64 } else { Width::W32 }, value(src), SECOND);
                self.store(address.size, src, memory);
            }
            Inst::Accumulate { address, src } => {
                let memory = self.memory(address);
                self.load(address.size, SECOND, memory);
                self.arithmetic(Arithmetic::Add, Width::W32, SECOND, Value::Register(SECOND), value(src));
                self.store(address.size, SECOND, memory);
            }
            Inst::Lookup { index, .. } => {
                let index = self.in_register(allocation.value(index), THIRD);
                self.load(Size::U32, result, Memory::Indexed(FIRST, index));
            }
            Inst::Scan { from, offset, size, stride, marker, .. } => {
                let offset = Value::Const(offset.into());
                self.arithmetic(Arithmetic::Add, Width::W64, FIRST, allocation.value(from), offset);
                self.scan(FIRST, size, stride, marker);
                self.arithmetic(Arithmetic::Sub, Width::W64, result, Value::Register(FIRST), offset);
            }
            Inst::Call { helper, args: [first, second], exit, .. } => {
                self.mov(FIRST, value(first));
                self.mov(SECOND, value(second));
                let trampoline = self.label(Label::Helper(helper.name));
                asm!(self; bl =>trampoline);
                self.jump_when(When::Zero { register: SECOND, width: Width::W64, is: false }, Label::Exit(exit));
                result = FIRST;
            }
            Inst::ExitIf { test, exit } => self.branch(test, Label::Exit(exit)),
            Inst::Charge { fuel, cost, exit } => {
                self.arithmetic(Arithmetic::Subs, Width::W64, result, allocation.value(fuel), value(cost));
                self.assign(allocation.place(fuel), Value::Register(result));
                return self.jump_when(When::Flags(Cond::Below), Label::Exit(exit));
            }
            Inst::Poll { flag, clock, exit } => {
                let flag = self.in_register(allocation.value(flag), FIRST);
                self.load(Size::U64, FIRST, Memory::Scaled(flag, 0));
                self.arithmetic(Arithmetic::Subs, Width::W64, ZERO, Value::Register(FIRST), value(clock));
                self.jump_when(When::Flags(Cond::Greater), Label::Exit(exit));
            }
            Inst::Mark(_) => {}
        }
        if let Some(dst) = dst {
            self.assign(dst, Value::Register(result));
        }
    }

    /// The addressing mode for `address`. Of the scratch registers, it names at most [`FIRST`].
    fn memory(&mut self, address: Address) -> Memory {
        let Address { offset, size, .. } = address;
        let mut base = self.in_register(self.allocation.value(address.base), FIRST);
        if let Some(index) = address.index {
            let index = self.in_register(self.allocation.value(index), SECOND);
            if offset == 0 && index != SECOND {
                return Memory::Indexed(base, index);
            }
            self.shifted_arithmetic(Arithmetic::Add, Width::W64, FIRST, base, index, size.bytes().ilog2());
            base = FIRST;
        }
        Memory::at(base, offset, size).unwrap_or_else(|| {
            // If the access can take the low 12 bits, the rest is usually one immediate.
            let (rest, memory) = match Memory::at(FIRST, offset & 0xFFF, size) {
                Some(memory) => (offset & !0xFFF, memory),
                None => (offset, Memory::Scaled(FIRST, 0)),
            };
            self.arithmetic(Arithmetic::Add, Width::W64, FIRST, Value::Register(base), Value::Const(rest.into()));
            memory
        })
    }

    /// Sets the flags for `test`, and returns its condition.
    fn compare(&mut self, test: Test) -> Cond {
        let (left, right) = (self.allocation.value(test.left), self.allocation.value(test.right));
        match test.cond {
            Cond::Disjoint | Cond::Overlap => self.logical(Logical::Ands, test.width, ZERO, left, right),
            _ => self.arithmetic(Arithmetic::Subs, test.width, ZERO, left, right),
        }
        test.cond
    }

    /// Prepares a branch on `test`. One on zero, on the sign or on a single bit needs no comparison.
    pub(super) fn decide(&mut self, test: Test) -> When {
        let Test { cond, width, .. } = test;
        let right = constant(width, self.allocation.value(test.right));
        let tests_bits = self.reach == Reach::BitTest;
        let mut left = || self.in_register(self.allocation.value(test.left), FIRST);
        match (cond, right, right.and_then(|mask| exponent(width, mask))) {
            (Cond::Equal | Cond::NotEqual, Some(0), _) => {
                When::Zero { register: left(), width, is: cond == Cond::Equal }
            }
            (Cond::Less | Cond::GreaterOrEqual, Some(0), _) if tests_bits => {
                When::Bit { register: left(), bit: width.bits() - 1, set: cond == Cond::Less }
            }
            (Cond::Disjoint | Cond::Overlap, _, Some(bit)) if tests_bits => {
                When::Bit { register: left(), bit, set: cond == Cond::Overlap }
            }
            _ => When::Flags(self.compare(test)),
        }
    }

    fn binary(&mut self, op: BinaryOp, width: Width, dst: u8, left: Value, right: Value) {
        let swap = op.commutes() && matches!(left, Value::Const(_));
        let (left, right) = if swap { (right, left) } else { (left, right) };
        match (op, constant(width, right)) {
            (BinaryOp::Add, _) => self.arithmetic(Arithmetic::Add, width, dst, left, right),
            (BinaryOp::AddHalves, _) => {
                self.arithmetic(Arithmetic::Add, width, dst, left, right);
                self.logical(Logical::And, width, dst, Value::Register(dst), Value::Const(0xFFFF));
            }
            (BinaryOp::Sub, _) => self.arithmetic(Arithmetic::Sub, width, dst, left, right),
            (BinaryOp::And, _) => self.logical(Logical::And, width, dst, left, right),
            (BinaryOp::Or, _) => self.logical(Logical::Or, width, dst, left, right),
            (BinaryOp::Xor, _) => self.logical(Logical::Xor, width, dst, left, right),
            (BinaryOp::Mul, factor) => match factor.and_then(|factor| exponent(width, factor.wrapping_sub(1))) {
                Some(shift) => {
                    let left = self.source(width, left, FIRST);
                    self.shifted_arithmetic(Arithmetic::Add, width, dst, left, left, shift);
                }
                None => self.mul_add(width, dst, left, right, Value::Const(0)),
            },
            (BinaryOp::Shl | BinaryOp::Shr | BinaryOp::Sar, Some(count)) => {
                let (left, count) = (self.source(width, left, FIRST), count as u32 % width.bits());
                match op {
                    BinaryOp::Shl => sized!(self, width; lsl R(dst), R(left), count),
                    BinaryOp::Shr => sized!(self, width; lsr R(dst), R(left), count),
                    _ => sized!(self, width; asr R(dst), R(left), count),
                }
            }
            _ => self.on_registers(op, width, dst, left, right),
        }
    }

    /// A shift by a variable, a division, a remainder or a high product: the instructions without an immediate.
    fn on_registers(&mut self, op: BinaryOp, width: Width, dst: u8, left: Value, right: Value) {
        use BinaryOp::*;
        let (left, right) = (self.source(width, left, FIRST), self.source(width, right, SECOND));
        let is_remainder = matches!(op, SignedRem | UnsignedRem);
        let quotient = if is_remainder { THIRD } else { dst };
        match (op, width) {
            (SignedMulHigh, Width::W32) => asm!(self; smull X(dst), W(left), W(right); lsr X(dst), X(dst), 32),
            (UnsignedMulHigh, Width::W32) => asm!(self; umull X(dst), W(left), W(right); lsr X(dst), X(dst), 32),
            (SignedMulHigh, Width::W64) => asm!(self; smulh X(dst), X(left), X(right)),
            (UnsignedMulHigh, Width::W64) => asm!(self; umulh X(dst), X(left), X(right)),
            (Shl, _) => sized!(self, width; lsl R(dst), R(left), R(right)),
            (Shr, _) => sized!(self, width; lsr R(dst), R(left), R(right)),
            (Sar, _) => sized!(self, width; asr R(dst), R(left), R(right)),
            (SignedDiv | SignedRem, _) => sized!(self, width; sdiv R(quotient), R(left), R(right)),
            _ => sized!(self, width; udiv R(quotient), R(left), R(right)),
        }
        if is_remainder {
            sized!(self, width; msub R(dst), R(quotient), R(right), R(left));
        }
    }

    fn mul_add(&mut self, width: Width, dst: u8, left: Value, right: Value, addend: Value) {
        let (left, addend) = (self.source(width, left, FIRST), self.source(width, addend, THIRD));
        if let Some(factor) = constant(width, right) {
            for (op, factor) in [(Arithmetic::Add, factor), (Arithmetic::Sub, factor.wrapping_neg())] {
                if let Some(shift) = exponent(width, factor) {
                    return self.shifted_arithmetic(op, width, dst, addend, left, shift);
                }
            }
        }
        let right = self.source(width, right, SECOND);
        sized!(self, width; madd R(dst), R(left), R(right), R(addend));
    }
}
