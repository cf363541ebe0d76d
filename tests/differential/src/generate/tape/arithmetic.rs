//! Statements that compute: constants, counted loops and their nests, division and comparison.

use super::{Cell, WORKSPACE, Writer};
use crate::Scale;

impl Writer<'_, '_> {
    /// Gives `cell` a value that a loop can count down from quickly, and that the compiler may or may not know.
    pub(super) fn small_value(&mut self, cell: Cell) {
        if self.scale == Scale::Vast && self.dice.chance(65) {
            return self.vast_value(cell);
        }
        let counter = self.counters.last().copied().filter(|&counter| counter != cell);
        match (self.dice.range(0..=9), counter) {
            (0..=4, Some(counter)) => {
                self.holding(&[cell], |writer| writer.copy(counter, cell));
                let more = self.dice.pick(&[0, 0, 1, 3, 17]);
                self.add(cell, more);
            }
            (5 | 6, _) => self.put_at(cell, "r"),
            (7, _) if self.wild => {}
            _ => {
                let value = self.dice.pick(&[2, 0, 1, 3, 4, 5, 7, 10, 16, 33]);
                self.set(cell, value);
            }
        }
    }

    /// Gives `cell` a value of any size: from the input, from just below zero, or as a product.
    fn vast_value(&mut self, cell: Cell) {
        match self.dice.range(0..=3) {
            0 => self.put_at(cell, "r"),
            1 => {
                let value = self.dice.range(-9..=-1);
                self.set(cell, value);
            }
            _ => self.holding(&[cell], |writer| {
                let temporary = writer.cell();
                writer.set(temporary, 0);
                writer.set(cell, 1);
                for _ in 0..writer.dice.range(1..=4) {
                    for (from, to) in [(cell, temporary), (temporary, cell)] {
                        let factor = writer.dice.range(5..=19);
                        writer.count_down(from, |writer| writer.add(to, factor));
                    }
                    writer.add(cell, 1);
                }
            }),
        }
    }

    /// Gives `cell` any value, or leaves it the one that it has.
    pub(super) fn any_value(&mut self, cell: Cell) {
        match self.dice.range(0..=5) {
            0..=2 => self.small_value(cell),
            3 => self.put_at(cell, "r"),
            4 => {
                let value = self.dice.range(if self.cow || self.huge { -4 } else { 0 }..=4);
                self.set(cell, value);
            }
            _ => {}
        }
    }

    /// Gives `cell` a value for a loop that every engine folds.
    fn trip_count(&mut self, cell: Cell) {
        if self.huge { self.any_value(cell) } else { self.small_value(cell) }
    }

    fn amount(&mut self) -> i32 {
        let sizes = [(30, 1), (10, 2), (6, 3), (3, 4), (3, 5), (2, 9), (2, 10), (2, 0), (1, 128), (1, 256)];
        let size = self.dice.weighted(&sizes);
        // Brainfuck clears a cell by counting it down, which from below zero takes more steps than `step` follows.
        let negative = if self.huge {
            40
        } else if self.cow {
            20
        } else {
            6
        };
        if self.dice.chance(negative) { -size } else { size }
    }

    /// Adds to a cell, or sets it.
    pub(super) fn change(&mut self) {
        let (cell, amount) = (self.cell(), self.amount());
        match self.dice.range(0..=7) {
            0..=4 => self.add(cell, amount),
            5 => self.set(cell, amount),
            6 if self.huge => self.put_at(cell, "[-]"),
            _ => self.put_at(cell, "0"),
        }
    }

    /// Empties `from` into each of `targets`.
    pub(super) fn transfer(&mut self, from: Cell, targets: &[Cell]) {
        self.count_down(from, |writer| targets.iter().for_each(|&target| writer.add(target, 1)));
    }

    /// Sets `to` to the value of `from`, through the register or through a temporary.
    pub(super) fn copy(&mut self, from: Cell, to: Cell) {
        if self.cow && !self.wild && self.dice.chance(50) {
            self.put_at(from, "m");
            return self.put_at(to, "m");
        }
        self.put_at(to, "0");
        self.add_cell(from, to);
    }

    /// Adds `from` to `to`, and restores it through a temporary.
    fn add_cell(&mut self, from: Cell, to: Cell) {
        self.holding(&[from, to], |writer| {
            let temporary = writer.cell();
            writer.put_at(temporary, "0");
            writer.transfer(from, &[to, temporary]);
            writer.transfer(temporary, &[from]);
        });
    }

    /// A copy, a swap, or two moves that overlap.
    pub(super) fn copy_statement(&mut self) {
        let [a, b, c] = self.cells();
        self.trip_count(a);
        self.holding(&[a], |writer| writer.trip_count(b));
        match self.dice.range(0..=3) {
            0 => self.copy(a, b),
            1 => self.add_cell(a, b),
            2 => {
                self.put_at(c, "0");
                [(a, c), (b, a), (c, b)].into_iter().for_each(|(from, to)| self.transfer(from, &[to]));
            }
            _ => {
                self.transfer(a, &[b, c]);
                self.transfer(b, &[a, c]);
            }
        }
    }

    /// A loop with any stride that adds to or sets several cells.
    pub(super) fn counted(&mut self) {
        let [counter, source] = self.cells();
        let may_hang = self.huge || self.wild;
        let strides =
            [(12, -1), (3, 1), (2, -2), (2, -3), (1, 2), (1, 3), (1, -4), (1, 5), (1, -6), (may_hang.into(), 0)];
        let stride = self.dice.weighted(&strides);
        if stride == -1 || (self.huge && stride % 2 != 0) || (self.wild && self.dice.chance(20)) {
            self.trip_count(counter);
        } else {
            // A multiple of the stride, so that the loop ends soon.
            self.small_value(source);
            self.put_at(counter, "0");
            self.count_down(source, |writer| writer.add(counter, -stride));
            // Or one more, so that an even stride never ends it.
            let miss = may_hang && self.dice.chance(10);
            self.add(counter, miss.into());
        }
        let early = self.dice.pick(&[stride, 0, 0, stride - 1, 1]);
        self.repeat(counter, |writer| {
            writer.add(counter, early);
            writer.holding(&[counter], |writer| (0..writer.dice.range(0..=4)).for_each(|_| writer.change()));
            writer.add(counter, stride - early);
        });
    }

    /// A counted loop around counted loops: a product, a sum of a series, a power or a recurrence.
    pub(super) fn nest(&mut self) {
        let [counter, a, b, c] = self.cells();
        self.small_value(counter);
        self.holding(&[counter], |writer| writer.trip_count(a));
        if !self.huge {
            self.put_at(b, "0");
            self.put_at(c, "0");
        }
        self.count_down(counter, |writer| {
            for _ in 0..writer.dice.range(1..=3) {
                match writer.dice.range(0..=9) {
                    0 | 1 => writer.add_cell(a, b),
                    2 => {
                        writer.transfer(a, &[b, c]);
                        writer.transfer(c, &[a]);
                    }
                    3 => writer.add_cell(counter, b),
                    4 => writer.add(a, 1),
                    5 => {
                        let trips = writer.dice.range(0..=6);
                        writer.dice.pick(&[Self::set, Self::add])(writer, c, trips);
                        writer.transfer(c, &[b]);
                    }
                    6 => writer.transfer(a, &[b]),
                    7 if writer.huge => writer.add_cell(b, a),
                    8 if writer.allowance > 0 && writer.held.len() < 6 => {
                        writer.allowance -= 1;
                        writer.nest();
                    }
                    _ => writer.counted(),
                }
            }
        });
    }

    /// A loop of random arithmetic and branches over a few cells, whose trips an optimiser may be able to sum.
    pub(super) fn tangle(&mut self) {
        let cells @ [counter, ..] = self.cells::<5>();
        self.holding(&cells, |writer| {
            writer.small_value(counter);
            for &cell in &cells[1..] {
                if writer.dice.chance(40) { writer.put_at(cell, "0") } else { writer.trip_count(cell) }
            }
        });
        let (more, stride) =
            (self.dice.pick(&[6, 0, 24, 60]), self.dice.weighted(&[(12, -1), (1, -2), (1, -3), (1, 1)]));
        self.add(counter, more);
        let first = self.dice.chance(50);
        self.repeat(counter, |writer| {
            writer.add(counter, if first { stride } else { 0 });
            (0..writer.dice.range(1..=4)).for_each(|_| writer.strand(cells, 2));
            writer.add(counter, if first { 0 } else { stride });
        });
    }

    /// One step of a [tangle](Self::tangle), with at most `depth` branches around the innermost.
    fn strand(&mut self, mut cells: [Cell; 5], depth: u32) {
        let all = cells;
        // The counter takes part only now and then.
        let from = usize::from(!self.dice.chance(8));
        for place in from..4 {
            cells.swap(place, self.dice.range(place..=4));
        }
        let [a, b, c] = [cells[from], cells[from + 1], cells[from + 2]];
        match self.dice.range(0..=if depth == 0 { 7 } else { 12 }) {
            0..=2 => {
                let amount = self.amount();
                self.add(a, amount);
            }
            3 => {
                let value = self.dice.range(0..=3);
                self.set(a, value);
            }
            4 => self.transfer(a, &[b]),
            5 | 6 => {
                let factor = self.amount();
                self.count_down(a, |writer| [(b, factor), (c, 1)].into_iter().for_each(|(to, by)| writer.add(to, by)));
                self.transfer(c, &[a]);
            }
            7 => [a, b].into_iter().for_each(|cell| self.put_at(cell, "m")),
            // If `a`, which is kept in `b` meanwhile or is lost.
            8..=10 => {
                let keep = self.dice.chance(70);
                self.repeat(a, |writer| {
                    writer.strand(all, depth - 1);
                    if keep { writer.transfer(a, &[b]) } else { writer.put_at(a, "0") }
                });
                self.transfer(b, &[a]);
            }
            // Unless `a`, which runs down.
            _ => {
                self.set(c, 1);
                self.repeat(a, |writer| {
                    writer.put("-");
                    writer.put_at(c, "0");
                    writer.transfer(a, &[b]);
                });
                self.transfer(b, &[a]);
                self.repeat(c, |writer| {
                    writer.strand(all, depth - 1);
                    writer.put_at(c, "0");
                });
            }
        }
    }

    /// Straight code that keeps more cells live than there are registers, at times across input or output.
    pub(super) fn wide(&mut self) {
        let free: Vec<_> = (0..self.dice.range(6..=self.scale.either(16, WORKSPACE)))
            .filter(|cell| !self.held.contains(cell))
            .collect();
        for _ in 0..self.dice.range(1..=2) {
            let (amount, chained) = (self.dice.range(1..=3), self.cow && !self.wild && self.dice.chance(40));
            for (&cell, &next) in free.iter().zip(free.iter().skip(1)) {
                self.add(cell, amount);
                if chained {
                    self.put_at(next, "m");
                    self.put_at(cell, "m");
                }
            }
            self.dice.pick(&[Self::change, Self::print, Self::read, Self::counted])(self);
        }
    }

    /// Division with remainder: a counter that runs down beside the dividend and is reloaded at zero.
    pub(super) fn divide(&mut self) {
        // Each has the dividend first, and the divisor at the given distance.
        let (divisor, idiom) = self.pick_idiom(&[
            (1, "[->-[>+>>]>[+[-<+>]>+>>]<<<<<]"),
            (2, "[->+>-[>+>>]>[+[-<+>]>+>>]<<<<<<]"),
            (1, "[>->+<[>]>[<+>-]<<[<]>-]"),
            (1, "[->>+<-[>>>]>[[<+>-]>+>>]<<<<<]"),
            (1, "[->->+>>+<<<[>>>-]>>>[-<<[-<+>]>+>>>>]<<<<<<<]"),
            (1, "[->->+>>+<<<[->>>0>+<<<<]>>>>[-<<<<+>>>>]<[-<<[-<+>]>+>]<<<<]"),
            (1, "[->>+<-m>>>>m<+>[<->0]<[-<<[-<+>]>+>]<<<<]"),
            // By five, with a copy of the dividend in each round, so that the rounds' steps are a series.
            (1, "[>->>+<<[>>-<<[->+<]]>[-<+>]>[-<<+++++<[->>>>+<<<<]>>>>[-<<<<+>>>>]<]<<<-]"),
            // By two, with a flag that flips.
            (7, "[->>+<[->->+<<]>[-<+>]<<]"),
        ]);
        self.idiom(idiom, divisor, 1);
    }

    /// A comparison or a saturating subtraction: two cells that run down together.
    pub(super) fn compare(&mut self) {
        let (second, idiom) = self.pick_idiom(&[
            (1, "[->-<]+>[<->0]<"),
            (1, "[->[->>]>[>>>]<<<<]"),
            (1, "[>>>+<<[->]>[<]<<-]"),
            (1, "[>>+<[->-]>[-<<0+>>>>+<]<<<-]"),
            (1, "[->>+<[->0>+<<]>>[-<<+>>]<[->>+<<]<<]"),
            (1, "[>[->+>+<<]>[-<+>]+>[<<->->0]<[->>+<<]<<-]"),
            (1, "[->m>m[<->0]<<]"),
        ]);
        self.idiom(idiom, second, 0);
    }

    /// One of `idioms` that the language can say.
    fn pick_idiom(&mut self, idioms: &[(Cell, &'static str)]) -> (Cell, &'static str) {
        let known: Vec<_> = idioms.iter().copied().filter(|(_, code)| self.cow || !code.contains('m')).collect();
        self.dice.pick(&known)
    }

    /// Code for a row of cells that are zero but for two operands: as it is, mirrored, spread out or slightly wrong.
    fn idiom(&mut self, idiom: &str, second: Cell, least: i32) {
        let scale: Cell = self.dice.pick(&[1, 1, 1, -1, -1, 2]);
        let length = 9 * scale.abs();
        let first = self.row(length) + if scale < 0 { length - 2 } else { scale };
        let row: Vec<_> = (-1..8).map(|place| first + place * scale).collect();
        let dirty = self.dice.maybe(8, |dice| dice.pick(&row));
        row.iter().for_each(|&cell| self.set(cell, i32::from(Some(cell) == dirty)));
        self.holding(&row, |writer| {
            writer.small_value(first);
            let more = writer.dice.weighted(&[(12, 0), (3, 40), (1, 300), (u32::from(writer.huge), -50)]);
            writer.add(first, more);
            writer.small_value(first + second * scale);
            let more = writer.dice.weighted(&[(6, 2 * least), (2, least), (1, 0), (u32::from(writer.huge), -40)]);
            writer.add(first + second * scale, more);
        });
        let mut letters: Vec<_> = idiom.chars().map(String::from).collect();
        if self.dice.chance(25) {
            let place = self.dice.range(1..=letters.len() - 1);
            letters[place].insert_str(0, self.dice.pick(&["+-", "><", "+", "-", ">+<", "<+>", ">>>+<<<", "0", "n"]));
        }
        self.go(first);
        for letter in letters.concat().chars() {
            match letter {
                '>' => self.put(&super::moves(scale)),
                '<' => self.put(&super::moves(-scale)),
                other => self.code.push(other),
            }
        }
    }
}
