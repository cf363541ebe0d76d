//! Statements as compilers write them, which count one unit at a time and find everything by walking.

use super::travel::HOME;
use super::{Cell, Writer, moves, signed_run};

impl Writer<'_, '_> {
    /// One of the `usual` pieces of code, or now and then one that spoils the idiom.
    fn usual_or(&mut self, usual: &[&'static str], near_misses: &[&'static str]) -> &'static str {
        let choices = if self.dice.chance(20) { near_misses } else { usual };
        self.dice.pick(choices)
    }

    /// Moves a number to the far end of the array, or from there, with a search each way for each unit.
    pub(super) fn round_trips(&mut self) {
        if self.dice.chance(60) {
            self.put_at(HOME, "0");
            self.fill_array();
        }
        let [counter, near] = self.cells();
        self.small_value(counter);
        let far = self.usual_or(
            &[">+<", ">++>+<<", "R+L", "<+>", ">>>[>>>]>+<<<<[<<<]", ">>[>>]>+<<<[<<]", "+-"],
            &["+", "L+R", "L-R", "LL-RR", ">0+<", ">[-]<", "n", ">>[>>]<<+[<<]", "R[R]L+[L]"],
        );
        // The way back ends at a zero, or at a marker.
        let (home, back) = self.dice.pick(&[("0", "L[L]"), ("0", "L[L]"), ("0-", "+[-L+]-"), ("0++", "--[++L--]++")]);
        self.put_at(HOME, home);
        if self.dice.chance(25) && home == "0" {
            let (there, count) = (moves(near - HOME), "+".repeat(self.dice.range(0..=9)));
            let (again, spoilt) = (moves(HOME - near), self.usual_or(&["", ">+<"], &["+", "R+L", "R-L"]));
            return self.along_array(self.stride, &format!("R[R]>0{count}[-<L[L]{there}+{again}{spoilt}R[R]>]<L[L]"));
        }
        let step = self.usual_or(&["-", "-", "-+-"], &["--", "---", "+", "0"]);
        self.repeat(counter, |writer| {
            writer.put(if writer.huge { step } else { "-" });
            writer.along_array(writer.stride, &format!("R[R]{far}{back}"));
            let amount = writer.dice.range(-1..=2);
            writer.add(near, amount);
        });
        self.put_at(HOME, "0");
    }

    /// Carries an index and some data out along an array, and the data home again.
    pub(super) fn packet(&mut self) {
        let far = self.dice.maybe(self.scale.either(3, 10), |dice| dice.pick(&[40, 257, 1024, 4096]));
        let stride = far.unwrap_or(self.dice.pick(&[1, 2, 2, 3, 3, 4, 4, 5, 6, 8, 9]));
        let longest = if far.is_some() { 9 } else { self.dice.pick(self.scale.either(&[5, 14, 40], &[14, 40, 120])) };
        let index = "+".repeat(self.dice.range(1..=longest));
        if self.dice.chance(30) {
            // Something lies in the way.
            let cell = HOME + self.dice.range(1..=index.len() as Cell * stride + 2);
            self.put_at(cell, "+");
        }
        let shape = if stride >= 4 && self.dice.chance(75) {
            self.along_a_trail(&index)
        } else {
            self.back_to_a_marker(&index)
        };
        self.along_array(stride, &shape);
    }

    /// The first cell of each element shows the way home. The index and two more cells follow it.
    fn along_a_trail(&mut self, index: &str) -> String {
        let data = self.usual_or(
            &["", ">[-R+L]<", ">[-R+L]>[-R+L]<<", ">+[-R+L]<", ">R0L[-R+L]<", ">[-R+L]+<"],
            &[">[-R++L]<", ">[-R-L]<", ">R[-L+R]L<", ">[-R+L]n<", ">[0R+L]<", "m>m<", ">[-R>+<L]>[-R<+>L]<<"],
        );
        // The data may add up the index, which is then restored from the third cell.
        let sum = self.dice.pick(&["", "", "", "[->+>+<<]>>[-<<+>>]<<"]);
        let (before, after) = self.dice.pick(&[("-", ""), ("", "-"), ("--", "+")]);
        let (before, after) = if self.huge || before != "--" { (before, after) } else { ("-", "") };
        let flag = self.usual_or(&["+", "+", "+R+L", "+R+R+LL"], &["0+", "++", "+R-L"]);
        let back =
            self.usual_or(&["-", "->>[-L+R]<<", "->>[-L+R]>[-L+R]<<<", "-L+>>R[-L+R]<<L-R"], &["0", "->>[-L++R]<<"]);
        format!("0>0{index}>0r<[{before}{sum}{data}[-R+L]R<{flag}>{after}]>n<<[{back}L]>>n<<")
    }

    /// One column holds the index, the data, and a marker to come home to.
    fn back_to_a_marker(&mut self, index: &str) -> String {
        let out =
            self.usual_or(&["[-R+L]R-", "-[-R+L]R", "[R+L-]R-", "-[-R+L]L[-R+L]RR"], &["-[-R+L]n0R", "-R0L[-R+L]R"]);
        let data = self.dice.pick(&["", "0r", "0+++"]);
        let back = self.usual_or(&["R[-L+R]L", "R[-L+R]L", "R+[-L+R]L", ""], &["R[-L++R]L", "R0L", ">+<R[-L+R]L"]);
        format!("0+R0R0{index}[{out}]L0RR{data}L-[+{back}L-]RnL")
    }

    /// Counts in binary, with a digit in each element.
    pub(super) fn digits(&mut self) {
        let [counter, other] = self.cells();
        let stride = self.dice.range(1..=3);
        let count = self.dice.pick(self.scale.either(&[16, 23, 35, 50], &[17, 40, 130, 255, 300]));
        let start = self.usual_or(&["", "R+L", "RR+LL"], &["R++L", "RRRRR+LLLLL", "R-L"]);
        self.along_array(stride, &format!("0{}{}{start}", "R0".repeat(7), "L".repeat(7)));
        self.set(counter, count);
        let increment =
            self.usual_or(&["R[R]++[-L]", "R[R]+L[-L]", "R[R]+L[0L]", "R[R]+L[->+<L]"], &["R[R]+[L]", "R[R]+++[-L]"]);
        self.count_down(counter, |writer| {
            writer.along_array(stride, increment);
            match writer.dice.range(0..=5) {
                0 | 1 => writer.add(other, 3),
                2 => writer.holding(&[other], |writer| writer.copy(counter, other)),
                3 => writer.put_at(other, "0+"),
                _ => {}
            }
        });
    }

    /// Runs `body` if `test` is zero, in one of the ways that keep its value. The next two cells must be zero.
    fn if_zero(&mut self, style: u32, test: Cell, body: impl FnOnce(&mut Self)) {
        let (opening, inside, closing) = match style {
            0 => (">+<[>-]>[-", test + 1, ">]"),
            1 => (">>-<<[>]>+[-", test + 1, ">+]"),
            _ => ("[->+>+<<]>[-<+>]+>[0<->]<[-", test + 1, "]>"),
        };
        self.put_at(test, opening);
        self.at = inside;
        self.holding(&[test, test + 1, test + 2], body);
        self.put_at(inside, closing);
        self.at = test + 2;
    }

    /// The first of three cells for [`Self::if_zero`]. Now and then the two that should be zero are left as they are.
    fn tested_cell(&mut self) -> Cell {
        let test = self.row(3);
        self.holding(&[test + 1, test + 2], |writer| writer.any_value(test));
        if !(self.wild && self.dice.chance(30)) {
            self.set(test + 1, 0);
            self.set(test + 2, 0);
        }
        test
    }

    /// Adds or subtracts one unit at a time, with a test for the carry.
    pub(super) fn carry(&mut self) {
        let (low, style) = (self.tested_cell(), self.dice.range(0..=2));
        self.holding(&[low, low + 1, low + 2], |writer| {
            let [counter, high] = writer.cells();
            writer.holding(&[high], |writer| writer.small_value(counter));
            let (before, after) = writer.dice.pick(&[(1, 0), (0, -1), (-1, 0)]);
            writer.count_down(counter, |writer| {
                writer.add(low, before);
                writer.if_zero(style.min(1 + u32::from(writer.huge)), low, |writer| writer.add(high, before + after));
                writer.add(low, after);
            });
        });
    }

    /// A `switch`: a row of tests of one cell, which is counted down between them.
    pub(super) fn chain(&mut self) {
        let (test, style) = (self.tested_cell(), self.dice.range(0..=2));
        let cases = self.dice.range(8..=self.scale.either(10, 24));
        let step = self.dice.weighted(&[(12, -1), (3, 1), (1, -2), (2, -3)]);
        // Copying a cell that has gone below zero takes more steps than `step` follows.
        let style = if self.huge || step > 0 { style } else { style % 2 };
        let odd_one = self.dice.maybe(20, |dice| dice.range(0..=cases));
        let (is_tested_first, tally) = (self.dice.chance(40), self.dice.chance(30));
        let other = self.cell_beside(test);
        for case in 0..cases {
            let change = signed_run(if odd_one == Some(case) { 2 * step } else { step }, "+", "-");
            self.put_at(test, if is_tested_first { "" } else { &change });
            self.put_at(other, if tally { "+" } else { "" });
            self.if_zero(style, test, |writer| match writer.dice.range(0..=11) {
                0 => writer.statement(),
                // A later case is taken too.
                1 => writer.add(test, -2 * step),
                2..=5 => writer.print(),
                6 if style < 2 => {}
                _ => writer.put_at(other, if style < 2 { "++" } else { "++n" }),
            });
            self.put_at(test, if is_tested_first { &change } else { "" });
        }
    }

    /// A cell that is none of the three from `test` on.
    fn cell_beside(&mut self, test: Cell) -> Cell {
        let mut other = 0;
        self.holding(&[test, test + 1, test + 2], |writer| other = writer.cell());
        other
    }
}
