//! Statements that travel: scans, moving loops, far offsets, and the ends of the tape.

use super::{Cell, WORKSPACE, Writer, moves, signed_run};

/// The zero cell before the array, at which every scan back ends.
pub(super) const HOME: Cell = WORKSPACE;

impl Writer<'_, '_> {
    /// `shape` at the array's home, where `R` and `L` move by one element.
    pub(super) fn along_array(&mut self, stride: Cell, shape: &str) {
        self.put_at(HOME, &shape.replace('R', &moves(stride)).replace('L', &moves(-stride)));
    }

    /// Makes a run of non-zero elements.
    pub(super) fn fill_array(&mut self) {
        let longest =
            if self.stride > 9 { 5 } else { self.dice.pick(self.scale.either(&[4, 9, 20], &[9, 40, 70, 300])) };
        let length = self.dice.range(1..=longest);
        self.along_array(self.stride, &format!("{}[L]", "R+".repeat(length)));
    }

    /// Scans to the end of the array, perhaps changes its length, and scans back.
    pub(super) fn scan(&mut self) {
        let stride = if self.dice.chance(15) { self.dice.range(1..=9) } else { self.stride };
        let at_the_end = self.dice.pick(&["+", "L", "+R+R+", "+R0L", "+n", "+>+<", "+[L]R[R]L", "R0L+R+"]);
        self.along_array(stride, &format!("0R[R]{at_the_end}[L]"));
    }

    /// Scans the array several times, with holes made in it and filled, so that what one scan has seen misleads the next.
    pub(super) fn shuttle(&mut self) {
        for _ in 0..self.dice.range(1..=self.scale.either(2, 4)) {
            let depth = self.dice.range(1..=self.scale.either(3, 6)).min(1 + 20 / self.stride as usize);
            let (set, into, back) = ("R0+".repeat(depth), "R".repeat(depth), "L".repeat(depth));
            let punch = self.dice.pick(&["-", "0", "[-]", "[-n]", "r0", "-R0+L", "m-m-"]);
            let shape = match self.dice.range(0..=6) {
                0 => format!("{set}[L]{into}{punch}R[R]L[L]+[L]"),
                1 => format!("R[R]{}0{back}{punch}L[L]R[R]0+[L]", "0+R".repeat(depth)),
                // The hole stays, or is made only by some values.
                2 => format!("{set}[L]{into}{}L[L]", self.dice.pick(&[punch, "r", ".", "R[0L0R]L"])),
                3 => format!("R[R]L[{}L]{set}[L]", self.dice.pick(&["0", "-", "+", "0+", "+[R]L[L]R[R]L0"])),
                4 => format!("{set}[R]L0R0LL[L]"),
                5 => "R0+++[R[R]+[L]R-]+L".to_owned(),
                _ => "R[R]+[L]".to_owned(),
            };
            self.along_array(self.stride, &format!("0{shape}"));
        }
    }

    /// Puts a marker at each end of the array, searches for the far one and back, and removes them.
    pub(super) fn seek(&mut self) {
        let marker = self.dice.weighted(&[(8, -1), (3, 1), (2, -2), (1, 9), (1, 126), (1, -126), (1, 127), (1, -128)]);
        let (add, take) = (signed_run(marker, "+", "-"), signed_run(-marker, "+", "-"));
        // Near misses: a detour, a third cell that changes, steps that vary, and cells that are not left as they were.
        let near_misses = ["+-", "RL", "LLRR", "mm", "<+>", "<0>", "m0+++[-]m", "m[-]m", "L+R", "n"];
        let extra = if self.dice.chance(35) { self.dice.pick(&near_misses) } else { "" };
        let search = |step: &str, extra: &str| format!("{take}[{add}{step}{extra}{take}]");
        let (out, back) = (search("R", extra), search("L", ""));
        let beyond = "R".repeat(self.dice.pick(&[0, 0, 1, 7, 8, 9, 33]).min(600 / self.stride as usize));
        let to_the_end = format!("0R[R]{beyond}0{add}{}L[L]", beyond.replace('R', "L"));
        let shape = match self.dice.range(0..=19) {
            0 if self.wild => back,
            1 if self.wild => out,
            2 if self.wild => format!("{to_the_end}0{add}R{out}{}", search("L", "+")),
            _ => format!("{to_the_end}0{add}R{out}{back}"),
        };
        self.along_array(self.stride, &shape);
    }

    /// A loop that moves along the array and does something to each element.
    pub(super) fn walk(&mut self) {
        let mut effects = vec!["", "+", "n", "+-", "><", "mm", "0+", "++-", "."];
        if self.stride > 1 {
            effects.extend([">+<", ">0<", ">[-R+L]<", ">[-]+<", "[->+<]>[-<+>]<", "m>m<", ">[-<+>]<", ">[0<+>]<"]);
            // One field moves against the walk or with it, and one is carried from element to element.
            effects.extend([">[-L+R]<", ">[-R++L]+<", ">[-[-[0R+L]]]<", ">[-R-L]<-+"]);
        }
        let (out, back) = (self.dice.pick(&effects), self.dice.pick(&effects));
        let shape = match self.dice.range(0..=5) {
            0..=2 => format!("0R[{out}R]+[{back}L]"),
            3 => format!("0R[{out}RRL]L[{back}L]"),
            // Each element is marked on the way out, and restored on the way back.
            4 => "0R[+R]L[-L]".to_owned(),
            // A counter is carried along, and leaves a trail.
            _ => format!("0R0{}[R0L[-R+L]+R-]+[L]", "+".repeat(self.dice.range(1..=20))),
        };
        self.along_array(self.stride, &shape);
    }

    /// A loop that would leave the tape, on a cell that is zero.
    pub(super) fn dead_loop(&mut self) {
        let [test, other] = self.cells();
        match self.counters.last() {
            // A difference of equal values, which is harder to see through.
            Some(&counter) if self.dice.chance(60) => {
                self.holding(&[test, other], |writer| {
                    [test, other].into_iter().for_each(|to| writer.copy(counter, to))
                });
                self.count_down(other, |writer| writer.add(test, -1));
            }
            _ => self.put_at(test, "0"),
        }
        let target = self.dice.pick(self.scale.either(&[-20, -2, 40], &[-50, -2, -300, 700]));
        let body = self.dice.pick(&["+", "0", "[-]", "n"]);
        self.count_down(test, |writer| writer.put_at(target, body));
    }

    /// An offset, a constant or a factor near the end of what an instruction's immediate holds.
    pub(super) fn far(&mut self) {
        let sizes = [(8, 32), (8, 64), (8, 128), (8, 256), (6, 1024), (6, 4096), (1, 16384), (1, 65536)];
        let size = self.dice.weighted(&sizes[..self.scale.either(3, sizes.len())]) + self.dice.range(-2..=1);
        let (cell, sign) = (self.cell(), self.dice.pick(&[1, -1]));
        match self.dice.range(0..=3) {
            0 => self.add(cell, sign * size),
            1 => self.put_at(cell + size, "+"),
            2 => self.put_at(cell + size, &format!("0++[-{}+{}]", moves(-size), moves(size))),
            _ => {
                let [counter, target] = self.cells();
                self.small_value(counter);
                self.count_down(counter, |writer| writer.put_at(target, &signed_run(sign * size, "+", "-")));
            }
        }
    }

    /// Moves the pointer, and with it the workspace, always or under a condition.
    pub(super) fn slip(&mut self) {
        let cell = self.cell();
        let code = self.dice.pick(&[">", "<", "[>]", "[<]", "[>0]", "[->]", "[>>]<", "[-<]>"]);
        self.put_at(cell, code);
    }

    /// Runs off the left end of the tape, or to the right until a limit ends that.
    pub(super) fn leave_the_tape(&mut self) {
        let stride = self.dice.pick(&[self.stride, 1, 2, 3]);
        let shape = match self.dice.range(0..=7) {
            0 => "0+[L0+]".to_owned(),
            1 => "0+[R0+]".to_owned(),
            2 => "0+[[R]+]".to_owned(),
            3 => format!("0+[-{}+{}]", moves(-70), moves(70)),
            4 => format!("0+[-L{}+]", self.dice.pick(&["", "<>"])),
            5 => format!("0+[-R{}+]", self.dice.pick(&["", "><"])),
            // With no zero left in the workspace, a scan ends only if there is room before it.
            _ => format!("{}{}0+[L]", "<0+".repeat(HOME as usize), moves(HOME)),
        };
        self.along_array(stride, &shape);
    }
}
