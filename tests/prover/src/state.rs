//! The state of a machine of any language, as terms.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use crate::io::Streams;
use crate::term::{Model, Term, mask};

#[derive(Clone)]
pub struct State {
    pub pc: Term,
    /// All that is not in a memory, flags included. Each language has its own order.
    pub registers: Vec<Term>,
    pub memories: Vec<Memory>,
    pub streams: Streams,
    /// The steps since some earlier state.
    pub steps: Term,
}

/// A piece of memory that a region is lent. Its addresses, offsets and lengths are in bytes.
pub struct Area {
    pub name: &'static str,
    pub address: u64,
    pub length: Term,
    /// The size of each cell.
    pub cell: u64,
    /// How much may be read before and after it, and what the cells there hold.
    pub padding: [u64; 2],
    pub filler: u64,
    /// For a stack, the register that says how much of it is in use, and the bytes that a unit of that stands for.
    pub top: Option<(usize, u64)>,
}

impl Area {
    pub fn new(name: &'static str, address: u64, length: impl Into<Term>, cell: u64) -> Self {
        Self { name, address, length: length.into(), cell, padding: [0; 2], filler: 0, top: None }
    }

    pub fn bits(&self) -> u32 {
        8 * self.cell as u32
    }
}

/// An offset and the value of the cell there.
type Cell = (Term, Term);

/// The cells of an area.
#[derive(Clone)]
pub struct Memory {
    pub area: Rc<Area>,
    /// An unknown for each cell that any path has read as it was at first. Of two at one offset, the earlier counts.
    pub initial: Rc<RefCell<Vec<Cell>>>,
    /// The latest is last.
    pub writes: Vec<Cell>,
}

impl Memory {
    pub fn new(area: Area) -> Self {
        Self { area: Rc::new(area), initial: Rc::default(), writes: vec![] }
    }

    pub fn read(&self, offset: Term) -> Term {
        let or_else = |value: Term, &(at, there): &Cell| at.equals(offset).choose(there, value);
        if let Some(place) = self.writes.iter().rposition(|&(at, _)| at == offset) {
            return self.writes[place + 1..].iter().fold(self.writes[place].1, or_else);
        }
        let mut initial = self.initial.borrow_mut();
        let place = initial.iter().position(|&(at, _)| at == offset).unwrap_or(initial.len());
        if place == initial.len() {
            initial.push((offset, Term::unknown(self.area.name, place as u64, mask(self.area.bits()))));
        }
        initial[..place].iter().rev().chain(&self.writes).fold(initial[place].1, or_else)
    }

    /// The cells that have been read as they were at first, by their indices, with their values in `model`.
    pub fn contents(&self, model: &Model) -> BTreeMap<u64, u64> {
        self.initial
            .borrow()
            .iter()
            .rev()
            .map(|&(at, it)| (model.value(at) / self.area.cell, model.value(it)))
            .collect()
    }

    /// Stores as much of `value` as fits.
    pub fn write(&mut self, offset: Term, value: Term) {
        self.writes.retain(|&(at, _)| at != offset);
        self.writes.push((offset, value.wrap(self.area.bits())));
    }
}

impl State {
    pub fn new(pc: u32, registers: Vec<Term>, memories: Vec<Memory>) -> Self {
        Self { pc: u64::from(pc).into(), registers, memories, streams: Streams::default(), steps: 0.into() }
    }

    /// What must hold for it to equal `other` in all but its steps, each claim with the part that it is about.
    pub fn equations(&self, other: &Self) -> (Vec<Term>, Vec<&'static str>) {
        let mut claims = vec![(self.pc.equals(other.pc), "location")];
        claims.extend(self.streams.equations(&other.streams).map(|claim| (claim, "input and output")));
        let registers = self.registers.iter().zip(&other.registers);
        claims.extend(registers.map(|(&ours, &theirs)| (ours.equals(theirs), "registers")));
        for (ours, theirs) in self.memories.iter().zip(&other.memories).filter(|(a, b)| a.writes != b.writes) {
            let Area { name, top, .. } = *ours.area;
            for &(offset, _) in ours.writes.iter().chain(&theirs.writes) {
                let is_used = top.map_or(true.into(), |(register, unit)| offset.below(self.registers[register] * unit));
                let difference = (ours.read(offset) - theirs.read(offset)).wrap(ours.area.bits());
                claims.push((is_used.choose(!difference, true), name));
            }
        }
        claims.into_iter().unzip()
    }
}
