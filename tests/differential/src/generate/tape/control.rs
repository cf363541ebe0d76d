//! Statements that branch, loop, read and write, and those that use the register or `mOO`.

use super::{Writer, moves};
use crate::generate::cow::LETTERS;

impl Writer<'_, '_> {
    /// A loop at the top level, which stays in its place or takes its workspace along the tape.
    pub(super) fn hot_loop(&mut self, body: impl FnOnce(&mut Self)) {
        let counter = self.cell();
        let long = self.scale.either(0, 3);
        let trips = self.dice.weighted(&[(6, 4), (1, 1), (2, 2), (6, 9), (4, 13), (long, 30), (long / 3, 230)]);
        self.set(counter, trips);
        let drift = self.dice.maybe(12, |dice| dice.pick(&[1, 2, 7, 30, 1 + 100 * long as i32, -1, -3]));
        self.count_down(counter, |writer| {
            body(writer);
            if let Some(drift) = drift {
                writer.put_at(counter + drift, "0");
                writer.transfer(counter, &[counter + drift]);
                writer.put(&moves(drift));
            }
        });
    }

    pub(super) fn inner_loop(&mut self) {
        let counter = self.cell();
        self.small_value(counter);
        self.count_down(counter, |writer| writer.block(&[], 3));
    }

    /// A loop that runs at most once, alone or with an `else`.
    pub(super) fn branch(&mut self) {
        let test = self.row(3);
        let (flag, zero) = (test + 1, test + 2);
        self.any_value(test);
        match self.dice.range(0..=3) {
            0 | 1 => self.repeat(test, |writer| {
                let (before, after) = writer.dice.pick(&[("", "0"), ("0", ""), ("", "0+-"), ("0++", "[-]")]);
                writer.put(before);
                writer.block(&[test], 2);
                writer.put_at(test, after);
            }),
            2 => {
                self.set(flag, 1);
                self.repeat(test, |writer| {
                    writer.block(&[test, flag], 2);
                    writer.add(flag, -1);
                    writer.put_at(test, "0");
                });
                self.count_down(flag, |writer| writer.block(&[], 2));
            }
            // The two arms leave the pointer in different places, and the test keeps its value.
            _ => {
                self.set(flag, 1);
                self.set(zero, 0);
                self.put_at(test, "[");
                self.block(&[test, flag, zero], 2);
                self.put_at(flag, "-]>[");
                self.block(&[test, flag, zero], 2);
                self.put_at(flag, "->]");
                self.at = zero;
            }
        }
    }

    /// Nested loops that each take 1 from a cell: a `switch`, or a sum with a ceiling.
    pub(super) fn ladder(&mut self) {
        let [test, sum] = self.cells();
        self.small_value(test);
        let (rungs, kind) = (self.dice.range(2..=self.scale.either(10, 17)), self.dice.range(0..=9));
        let swing = self.dice.pick(&[-1, 0, 2, -3, 9, 40]);
        for rung in 0..rungs {
            self.put_at(test, "[-");
            match kind {
                0..=3 => self.add(sum, 1),
                4..=7 => self.add(sum, if rung % (kind - 2) == 1 { swing } else { 1 }),
                _ => self.holding(&[test], Self::change),
            }
        }
        self.repeat(test, |writer| match writer.dice.range(0..=3) {
            0 => writer.put("0"),
            // A loop on the same cell, whose steps depend on the value that the rungs have left.
            3 => {
                let amount = writer.dice.pick(&[rungs, 1, -1, -2]);
                writer.add(test, if writer.huge { amount } else { amount.abs() });
                writer.transfer(test, &[sum]);
            }
            1 => {
                writer.add(sum, -rungs);
                writer.transfer(test, &[sum]);
            }
            _ => {
                writer.block(&[test], 1);
                writer.put_at(test, "[-]");
            }
        });
        self.put(&"]".repeat(rungs as usize));
    }

    /// Code that first runs near the end of the loop around it, when that has long been compiled.
    pub(super) fn late(&mut self) {
        let Some(&counter) = self.counters.first() else { return self.change() };
        let [test, flag] = self.cells();
        self.copy(counter, test);
        let trip = self.dice.range(1..=3);
        self.add(test, -trip);
        self.set(flag, 1);
        self.repeat(test, |writer| {
            writer.put("0");
            writer.add(flag, -1);
        });
        self.count_down(
            flag,
            |writer| {
                if writer.dice.chance(15) { writer.leave_the_tape() } else { writer.block(&[], 3) }
            },
        );
    }

    pub(super) fn print(&mut self) {
        let cell = self.cell();
        let code = self.dice.pick(&["n", "m[.0]m", "+.", "0+++.+.+.", "[.0]", "n+n", "."]);
        self.put_at(cell, code);
    }

    /// Input, also into a cell that has just been changed and in a loop that runs until it gives zero.
    pub(super) fn read(&mut self) {
        let cell = self.cell();
        let code = self.dice.pick(&["r", "0.", "++r", "+0.+", "rr", "r[nr]", "0..", "r-."]);
        self.put_at(cell, code);
    }

    /// `MMM` twice, with something between; in a wild program also once, or under a condition.
    pub(super) fn exchange(&mut self) {
        let [from, to] = self.cells();
        match self.dice.range(0..=if self.wild { 5 } else { 2 }) {
            0 => self.put_at(from, "mm"),
            1 | 2 => {
                self.put_at(from, "m");
                self.dice.pick(&[Self::change, Self::change, Self::read, Self::scan, Self::dead_loop])(self);
                self.put_at(to, "m");
            }
            3 => self.put_at(from, "m"),
            4 => {
                self.any_value(from);
                self.put_at(from, "[m0]");
            }
            _ => {
                self.small_value(from);
                self.count_down(from, |writer| writer.put_at(to, "m+"));
            }
        }
    }

    /// `mOO` on a code that the compiler can know, or on one that it cannot.
    pub(super) fn execute(&mut self) {
        let cell = self.cell();
        if self.wild && self.dice.chance(50) {
            self.any_value(cell);
            return self.put_at(cell, "x");
        }
        let code = match self.dice.chance(15) {
            true => self.dice.pick(&[0, 3, 12, -1]),
            false => self.dice.pick(&[6, 1, 2, 4, 5, 7, 8, 9, 10, 11]),
        };
        self.set(cell, code);
        if self.dice.chance(50) {
            // After a scan the compiler no longer knows any cell.
            self.scan();
        }
        self.put_at(cell, if code == 9 { "xm" } else { "x" });
        self.at += i32::from(code == 2) - i32::from(code == 1);
    }

    /// Loop instructions side by side, which the `original` dialect pairs in its own way.
    pub(super) fn irregular(&mut self) {
        let test = self.cell();
        self.any_value(test);
        let shapes =
            ["[A0[]B+]", "[[]A0]", "[]A0]", "[A0[]B+[]A0]", "[A[]B0]", "[A0[]]", "[[]]", "[A0[]B+]0x", "[x]A0]"];
        for letter in self.dice.pick(&shapes).chars() {
            if letter.is_ascii_uppercase() {
                self.block(&[test], 1);
            } else {
                self.put_at(test, letter.encode_utf8(&mut [0; 4]));
            }
        }
    }

    /// Any instructions at all. Their loops are closed unless the dialect loads them without that.
    pub(super) fn soup(&mut self) {
        let (mut open, closed) = (0_i32, !self.original || self.dice.chance(70));
        for _ in 0..self.dice.range(0..=16) {
            let letter = if self.dice.chance(40) { self.dice.pick(b"+>[]-<") } else { self.dice.pick(LETTERS) };
            match letter {
                b']' if open == 0 && closed => continue,
                b']' => open -= 1,
                b'[' => open += 1,
                _ => {}
            }
            self.code.push(letter.into());
        }
        self.put(&"-]".repeat(if closed { open as usize } else { 0 }));
    }
}
