//! Runs a function that only computes, so that unit tests can hold small pieces of a front end against plain arithmetic.

use crate::ir::{Builder, Function, Inst, Operand, Reason, Terminator, Test};

impl Builder {
    /// The finished function, which ends in an exit with `result`.
    pub(crate) fn finish_with(mut self, result: impl Into<Operand>) -> Function {
        let exit = self.exit(0, Reason::Leave, 0, [result.into()]);
        self.leave(exit);
        self.finish()
    }
}

impl Function {
    /// Its [result](Builder::finish_with) for these values of its parameters.
    ///
    /// # Panics
    /// If it gives an instruction operands that a front end must rule out, or does more than compute.
    pub(crate) fn evaluate(&self, arguments: &[i64]) -> i64 {
        let mut vars = Vars([0; _]);
        for (param, &argument) in self.params.iter().zip(arguments) {
            vars.0[param.index()] = argument;
        }
        let mut id = self.order[0];
        loop {
            let block = &self.blocks[id.index()];
            for &inst in &block.insts {
                let result = vars.result_of(inst).unwrap_or_else(|| panic!("`{inst}` has no result for {arguments:?}"));
                vars.0[inst.writes().expect("it has a result").index()] = result;
            }
            id = match block.end {
                Terminator::Jump(target) => target,
                Terminator::Branch { test, then, .. } if vars.holds(test) => then,
                Terminator::Branch { otherwise, .. } => otherwise,
                Terminator::Exit(exit) => return vars.get(self.exits[exit.index()].values[0]),
                Terminator::Switch { .. } => panic!("a switch does more than compute"),
            };
        }
    }
}

struct Vars([i64; 64]);

impl Vars {
    fn get(&self, operand: Operand) -> i64 {
        match operand {
            Operand::Var(var) => self.0[var.index()],
            Operand::Const(constant) => constant,
        }
    }

    fn holds(&self, test: Test) -> bool {
        test.cond.holds(test.width, self.get(test.left), self.get(test.right))
    }

    fn result_of(&self, inst: Inst) -> Option<i64> {
        match inst {
            Inst::Copy { src, .. } => Some(self.get(src)),
            Inst::Binary { op, width, left, right, .. } => op.evaluate(width, self.get(left), self.get(right)),
            Inst::MulAdd { width, left, right, addend, .. } => {
                let sum = self.get(left).wrapping_mul(self.get(right)).wrapping_add(self.get(addend));
                Some(width.unsigned(sum) as i64)
            }
            Inst::Select { test, then, otherwise, .. } => {
                Some(self.get(if self.holds(test) { then } else { otherwise }))
            }
            Inst::AddTest { test, addend, .. } => Some(self.get(addend).wrapping_add(self.holds(test).into())),
            _ => None,
        }
    }
}
