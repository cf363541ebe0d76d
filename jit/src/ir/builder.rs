//! Builds a [`Function`], folding constants and identities on the way.

use std::mem::offset_of;

use esojit_interp::io::Window;
use esojit_interp::machine::Pc;

use super::{
    Address, BinaryOp, Block, BlockId, Cond, Environment, Exit, ExitId, Function, Inst, Operand, Reason, Size,
    Terminator, Test, Var, Width,
};
use crate::coverage::{Coverage, Rewrite};
use crate::helpers::{self, Helper};

/// A function under construction. Blocks are placed in the order in which they are [started](Self::start).
///
/// The methods that return an [`Operand`] may return one of their inputs. It then changes when that variable does.
#[derive(Debug)]
pub struct Builder {
    function: Function,
    /// The block being filled; `None` after a terminator, where instructions are unreachable and dropped.
    current: Option<BlockId>,
    annotate: bool,
}

impl Builder {
    /// Starts the entry block. With `annotate`, [`Self::mark`] leaves source positions for a listing.
    pub fn new(counting: bool, annotate: bool) -> Self {
        let (vars, coverage) = (Environment::ALL.len() as u32, Coverage::default());
        let function =
            Function { blocks: vec![], order: vec![], exits: vec![], vars, params: vec![], counting, coverage };
        let mut builder = Self { function, current: None, annotate };
        let entry = builder.block();
        builder.start(entry);
        builder
    }

    /// The finished function. Every block that is jumped to must have been started and ended.
    pub fn finish(self) -> Function {
        assert!(self.current.is_none(), "the last block has no terminator");
        self.function
    }

    /// Whether steps are counted.
    pub fn counting(&self) -> bool {
        self.function.counting
    }

    /// Records that a rewrite was applied.
    pub fn note(&mut self, rewrite: Rewrite) {
        self.function.coverage.rewrites.insert(rewrite);
    }

    /// Says that what follows comes from the source instruction at `pc`.
    pub fn mark(&mut self, pc: Pc) {
        if self.annotate {
            self.push(Inst::Mark(pc));
        }
    }

    /// A new variable.
    pub fn var(&mut self) -> Var {
        self.function.vars += 1;
        Var(self.function.vars - 1)
    }

    /// A new variable that takes the next of the front end's arguments.
    pub fn param(&mut self) -> Var {
        let var = self.var();
        self.function.params.push(var);
        var
    }

    /// A new block, not yet placed.
    pub fn block(&mut self) -> BlockId {
        let id = BlockId(self.function.blocks.len() as u32);
        self.function.blocks.push(Block { insts: Vec::new(), end: Terminator::Jump(id), cold: false });
        id
    }

    /// A new block that rarely runs.
    pub fn cold_block(&mut self) -> BlockId {
        let id = self.block();
        self.function.blocks[id.index()].cold = true;
        id
    }

    /// Places `block` next and fills it from here on. An open block falls through to it.
    pub fn start(&mut self, block: BlockId) {
        self.jump(block);
        self.function.order.push(block);
        self.current = Some(block);
    }

    /// A new exit to `pc`, where `refund` of the steps charged so far have not run.
    pub fn exit(&mut self, pc: Pc, reason: Reason, refund: u64, values: impl IntoIterator<Item = Operand>) -> ExitId {
        let refund = if self.counting() { refund } else { 0 };
        self.function.exits.push(Exit { pc, reason, refund, unpaid: 0.into(), values: values.into_iter().collect() });
        ExitId(self.function.exits.len() as u32 - 1)
    }

    /// Appends an instruction as it is.
    pub fn push(&mut self, inst: Inst) {
        // A wider scan may seem to work, and yet read beyond the padding.
        if let Inst::Scan { size, stride, marker, .. } = inst {
            debug_assert!((1..=super::MAX_SCAN_BYTES).contains(&(stride.abs() * i32::from(size.bytes()))));
            debug_assert!(marker.is_none_or(|marker| marker.value.abs() <= super::MAX_MARKER));
        }
        if let Some(block) = self.current {
            self.function.blocks[block.index()].insts.push(inst);
        }
    }

    /// Ends the current block.
    pub fn end(&mut self, end: Terminator) {
        if let Some(block) = self.current.take() {
            self.function.blocks[block.index()].end = end;
        }
    }

    /// Ends the current block with a jump.
    pub fn jump(&mut self, target: BlockId) {
        self.end(Terminator::Jump(target));
    }

    /// Ends the current block with a branch.
    pub fn branch(&mut self, test: Test, then: BlockId, otherwise: BlockId) {
        match test.outcome() {
            Some(holds) => self.jump(if holds { then } else { otherwise }),
            None => self.end(Terminator::Branch { test, then, otherwise }),
        }
    }

    /// Goes to `target` if `test` holds, and else carries on in a new block, which is as cold as this one.
    pub fn jump_if(&mut self, test: Test, target: BlockId) {
        let Some(current) = self.current.filter(|_| test.outcome() != Some(false)) else { return };
        let next = if self.function.blocks[current.index()].cold { self.cold_block() } else { self.block() };
        self.branch(test, target, next);
        self.start(next);
    }

    /// Ends the current block by leaving native code.
    pub fn leave(&mut self, exit: ExitId) {
        self.end(Terminator::Exit(exit));
    }

    /// Takes `exit` if `test` holds.
    pub fn exit_if(&mut self, test: Test, exit: ExitId) {
        match test.outcome() {
            Some(true) => self.leave(exit),
            Some(false) => {}
            None => self.push(Inst::ExitIf { test, exit }),
        }
    }

    /// If steps are counted, takes `cost` from the fuel, or leaves by `exit`, which nothing else may use.
    pub fn charge(&mut self, cost: impl Into<Operand>, exit: ExitId) {
        let cost = cost.into();
        if self.counting() && cost != Operand::Const(0) {
            self.function.exits[exit.index()].unpaid = cost;
            self.push(Inst::Charge { fuel: Environment::FUEL, cost, exit });
        }
    }

    /// Takes `exit` if the run is asked to stop. Every cycle that may run for long must do this.
    pub fn poll(&mut self, exit: ExitId) {
        self.push(Inst::Poll { flag: Environment::FLAG, exit });
    }

    /// `dst = src`
    pub fn assign(&mut self, dst: Var, src: impl Into<Operand>) {
        let src = src.into();
        if src != dst.into() {
            self.push(Inst::Copy { dst, src });
        }
    }

    fn define(&mut self, inst: impl FnOnce(Var) -> Inst) -> Var {
        let dst = self.var();
        self.push(inst(dst));
        dst
    }

    /// A new variable with the present value of `src`.
    pub fn copy(&mut self, src: impl Into<Operand>) -> Var {
        self.define(|dst| Inst::Copy { dst, src: src.into() })
    }

    /// `operand` as a variable.
    pub fn in_var(&mut self, operand: Operand) -> Var {
        operand.var().unwrap_or_else(|| self.copy(operand))
    }

    /// `left op right`. A 32-bit identity such as `x + 0` gives `x` itself, so inputs must be zero-extended.
    pub fn binary(
        &mut self,
        op: BinaryOp,
        width: Width,
        left: impl Into<Operand>,
        right: impl Into<Operand>,
    ) -> Operand {
        use BinaryOp::*;
        let (left, right) = match (left.into(), right.into()) {
            (left @ Operand::Const(_), right) if op.commutes() => (right, left),
            operands => operands,
        };
        if let Operand::Const(constant) = right {
            if let Operand::Const(left) = left
                && let Some(result) = op.evaluate(width, left, constant)
            {
                return result.into();
            }
            match (op, width.signed(constant)) {
                (Add | Sub | Or | Xor | Shl | Shr | Sar, 0) | (Mul, 1) | (And, -1) => return left,
                (Mul | And, 0) => return 0.into(),
                (Mul, -1) => return self.binary(Sub, width, 0, left),
                (Mul, factor) if width.unsigned(factor).is_power_of_two() => {
                    return self.binary(Shl, width, left, i64::from(factor.trailing_zeros()));
                }
                _ => {}
            }
        }
        self.define(|dst| Inst::Binary { op, width, dst, left, right }).into()
    }

    /// `left * right + addend`
    pub fn mul_add(
        &mut self,
        width: Width,
        left: impl Into<Operand>,
        right: impl Into<Operand>,
        addend: impl Into<Operand>,
    ) -> Operand {
        let (left, right, addend) = match (left.into(), right.into(), addend.into()) {
            (left @ Operand::Const(_), right, addend) => (right, left, addend),
            operands => operands,
        };
        let factor = if let Operand::Const(factor) = right { Some(width.signed(factor)) } else { None };
        if factor == Some(-1) {
            self.binary(BinaryOp::Sub, width, addend, left)
        } else if matches!(factor, Some(0 | 1)) || left.var().is_none() || addend == Operand::Const(0) {
            let product = self.binary(BinaryOp::Mul, width, left, right);
            self.binary(BinaryOp::Add, width, addend, product)
        } else {
            self.define(|dst| Inst::MulAdd { width, dst, left, right, addend }).into()
        }
    }

    /// `if test { then } else { otherwise }`
    pub fn select(&mut self, test: Test, then: impl Into<Operand>, otherwise: impl Into<Operand>) -> Operand {
        let (then, otherwise) = (then.into(), otherwise.into());
        match (test.outcome(), then, otherwise) {
            (Some(false), ..) => otherwise,
            (Some(true), ..) => then,
            _ if then == otherwise => then,
            (None, Operand::Const(1), Operand::Const(0)) => self.add_test(0, test),
            (None, Operand::Const(0), Operand::Const(1)) => self.add_test(0, test.negated()),
            _ => self.define(|dst| Inst::Select { test, dst, then, otherwise }).into(),
        }
    }

    /// `addend + test as u64`
    pub fn add_test(&mut self, addend: impl Into<Operand>, test: Test) -> Operand {
        match test.outcome() {
            Some(holds) => self.binary(BinaryOp::Add, Width::W64, addend, i64::from(holds)),
            None => self.define(|dst| Inst::AddTest { test, dst, addend: addend.into() }).into(),
        }
    }

    /// `*address`
    pub fn load(&mut self, address: Address) -> Var {
        self.define(|dst| Inst::Load { dst, address })
    }

    /// `*address = src`
    pub fn store(&mut self, address: Address, src: impl Into<Operand>) {
        self.push(Inst::Store { address, src: src.into() });
    }

    /// Calls an I/O helper with `argument`, or takes `exit` if it fails.
    pub fn call_io(&mut self, helper: Helper, argument: impl Into<Operand>, exit: ExitId) -> Var {
        self.define(|dst| Inst::Call { helper, dst, args: [Environment::IO.into(), argument.into()], exit })
    }

    /// Writes the low byte of `byte` to the output, without a call while the buffer has room, or takes `exit`.
    pub fn put_byte(&mut self, byte: impl Into<Operand>, exit: ExitId) {
        let byte = byte.into();
        let field = |offset: usize| Address::at(Environment::WINDOW, offset as i32, Size::U64);
        let (full, done) = (self.cold_block(), self.block());
        let used = self.load(field(offset_of!(Window, used)));
        let room = self.load(field(offset_of!(Window, room)));
        self.jump_if(Test::new(Cond::AboveOrEqual, Width::W64, used, room), full);
        let bytes = self.load(field(offset_of!(Window, bytes)));
        self.store(Address::at(bytes, 0, Size::U8).indexed(used), byte);
        let used = self.binary(BinaryOp::Add, Width::W64, used, 1);
        self.store(field(offset_of!(Window, used)), used);
        self.jump(done);
        self.start(full);
        self.call_io(helpers::WRITE_BYTE, byte, exit);
        self.start(done);
    }
}
