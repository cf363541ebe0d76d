//! Lowers `mOO`, and the labels and jumps of loops that do not nest. Nothing is assumed across any of them.

use esojit_interp::cow::{Instruction, InvalidMoo};
use esojit_interp::machine::Pc;

use super::Lowering;
use crate::coverage::Rewrite;
use crate::ir::{BinaryOp, Cond, Reason, Terminator, Test, Width};
use crate::tape::effect::Span;
use crate::tape::known::Known;
use crate::tape::node::{Kind, Node};
use crate::tape::shape::Targets;
use crate::tape::value::Slot;

impl Lowering<'_> {
    pub(super) fn label(&mut self, at: usize) {
        let node = &self.nodes[at];
        self.settle_at(0);
        self.ir.start(self.labels[&node.pc]);
        self.known = Known::default();
        self.charge(self.ahead[at + 1].steps, node, 0);
    }

    pub(super) fn branch(&mut self, at: usize, targets: Targets) {
        self.ir.note(Rewrite::IrregularLoop);
        let (cell, on_zero) = (self.current(), self.ir.block());
        self.settle_at(0);
        self.ir.jump_if(Test::zero(Width::W32, cell), on_zero);
        self.go_to(at, targets.on_non_zero);
        self.ir.start(on_zero);
        self.go_to(at, targets.on_zero);
    }

    /// Completes the instruction at `at` by going to `target`, or leaves it to `step` if it has none.
    fn go_to(&mut self, at: usize, target: Option<Pc>) {
        let from = &self.nodes[at];
        let Some(pc) = target else {
            let exit = self.exit(at, Reason::Instruction);
            return self.ir.leave(exit);
        };
        let arrived = Node { pc, full: from.full, kind: Kind::Label };
        match self.labels.get(&pc).copied() {
            Some(block) => {
                if pc <= from.pc {
                    self.poll(&arrived, 0);
                }
                self.ir.jump(block);
            }
            None => {
                let exit = self.exit_to(&arrived, Reason::Leave, 0);
                self.ir.leave(exit);
            }
        }
    }

    pub(super) fn execute(&mut self, at: usize, targets: Option<Targets>) {
        self.ir.note(Rewrite::Execute);
        self.settle_at(0);
        let code = self.current();
        let (code, before) = (self.ir.in_var(code), self.known.clone());
        let (done, by_step) = (self.ir.block(), self.ir.cold_block());
        let invalid = if self.program.invalid_moo() == InvalidMoo::Ignore { done } else { by_step };
        self.ir.jump_if(Test::new(Cond::AboveOrEqual, Width::W32, code, Instruction::ALL.len() as i64), invalid);
        let cases = Instruction::ALL.map(|_| self.ir.block());
        self.ir.end(Terminator::Switch { index: code, targets: cases.to_vec() });
        for (instruction, case) in Instruction::ALL.into_iter().zip(cases) {
            let code = instruction as i64;
            self.ir.start(case);
            self.known = before.clone();
            self.known.set(0, code.into());
            match instruction {
                Instruction::Close => targets.into_iter().for_each(|targets| self.go_to(at, targets.on_zero)),
                Instruction::Open => {}
                Instruction::Execute => self.ir.jump(by_step),
                Instruction::Left | Instruction::Right => {
                    let cells = if instruction == Instruction::Left { -1 } else { 1 };
                    self.check_range(at, Span::default().hull(Span::at(cells)));
                    self.advance(self.params.pointer, cells);
                }
                Instruction::Decrement => self.write(Slot::Cell(0), (code - 1).into()),
                Instruction::Increment => self.write(Slot::Cell(0), (code + 1).into()),
                Instruction::Zero => self.write(Slot::Cell(0), 0.into()),
                Instruction::Exchange => {
                    let both = self.ir.select(Test::non_zero(Width::W32, self.params.full), self.params.held, code);
                    let full = self.ir.binary(BinaryOp::Xor, Width::W32, self.params.full, 1);
                    for (slot, value) in [(Slot::Cell(0), both), (Slot::Held, both), (Slot::Full, full)] {
                        self.write(slot, value);
                    }
                }
                Instruction::Character => self.character(at),
                Instruction::PrintNumber => self.print_number(at),
                Instruction::ReadNumber => self.read_number(at),
            }
            self.ir.jump(done);
        }
        self.known = Known::default();
        self.ir.start(by_step);
        let exit = self.exit(at, Reason::Instruction);
        self.ir.leave(exit);
        self.ir.start(done);
    }
}
