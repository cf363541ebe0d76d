//! Cosmo-8's instructions, as the assembler leaves them.

use crate::machine::Pc;

/// One of the eight registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Reg(u8);

impl Reg {
    /// The number of registers.
    pub const COUNT: usize = 8;

    /// The register with this number, if there is one.
    pub fn new(number: u8) -> Option<Self> {
        (usize::from(number) < Self::COUNT).then_some(Self(number))
    }

    /// Every register, in order.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..Self::COUNT as u8).map(Self)
    }

    /// Its number.
    pub fn index(self) -> usize {
        self.0.into()
    }
}

/// An operand that is only read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    /// What a register holds.
    Reg(Reg),
    /// An immediate, wrapped to 16 bits.
    Const(u16),
}

/// An operation that sets Z and N from its result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Alu {
    /// `ADD`
    Add,
    /// `SUB`, and `CMP`.
    Sub,
    /// `MUL`
    Mul,
    /// `MOD`
    Mod,
    /// `AND`
    And,
    /// `OR`, and `MOV` as an `OR` with 0.
    Or,
    /// `XOR`, and `NOT` as an `XOR` with -1.
    Xor,
    /// `SHL`
    Shl,
    /// `SHR`
    Shr,
}

impl Alu {
    /// Every operation, in the order of their discriminants.
    pub const ALL: [Self; 9] =
        [Self::Add, Self::Sub, Self::Mul, Self::Mod, Self::And, Self::Or, Self::Xor, Self::Shl, Self::Shr];

    /// Whether it leaves C as it was.
    pub fn keeps_carry(self) -> bool {
        matches!(self, Self::And | Self::Or | Self::Xor)
    }
}

/// When a jump is taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Condition {
    /// `JMP`
    Always,
    /// `JZ`
    Zero,
    /// `JNZ`
    NotZero,
    /// `JN`
    Negative,
    /// `JC`
    Carry,
}

/// A Cosmo-8 instruction. Ports are gone, since they mean nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "each variant's text covers its fields")]
pub enum Instruction {
    /// `dst = left op right`, with the flags. `CMP` has no `dst`.
    Alu { op: Alu, dst: Option<Reg>, left: Value, right: Value },
    /// `LOAD dst, address`
    Load { dst: Reg, address: Value },
    /// `STORE address, src`
    Store { address: Value, src: Reg },
    /// Goes to `target`, which may be outside the program, if `when` holds.
    Jump { when: Condition, target: Pc },
    /// `CALL`
    Call(Pc),
    /// `RET`
    Return,
    /// `PUSH`
    Push(Value),
    /// `POP`
    Pop(Reg),
    /// `READ`
    Read(Reg),
    /// `WRITE`
    Write(Reg),
    /// `NOP`
    Nop,
    /// `HLT`
    Halt,
}

impl Instruction {
    /// The register that it writes.
    pub fn destination(self) -> Option<Reg> {
        match self {
            Self::Alu { dst, .. } => dst,
            Self::Load { dst, .. } | Self::Pop(dst) | Self::Read(dst) => Some(dst),
            _ => None,
        }
    }

    /// Where it jumps or calls to.
    pub fn target(self) -> Option<Pc> {
        match self {
            Self::Jump { target, .. } | Self::Call(target) => Some(target),
            _ => None,
        }
    }

    /// Whether the instruction after it can run directly after it.
    pub fn falls_through(self) -> bool {
        !matches!(self, Self::Jump { when: Condition::Always, .. } | Self::Call(_) | Self::Return | Self::Halt)
    }
}
