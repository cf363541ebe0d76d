//! Breakpoints and watchpoints, which share one numbering.

use std::ops::{ControlFlow, Range};

use esojit::tools::{Inspect, Observer, Pc, Place, Value};

use crate::cli::code::Code;

#[derive(Debug)]
struct Watchpoint {
    number: u64,
    place: Place,
    value: Value,
}

#[derive(Debug, Default)]
pub struct Points {
    made: u64,
    /// Their instructions and numbers, in the order of the instructions.
    breakpoints: Vec<(Pc, u64)>,
    watchpoints: Vec<Watchpoint>,
    /// A line for each point that the latest step has hit.
    hits: String,
}

impl Points {
    pub fn is_empty(&self) -> bool {
        self.breakpoints.is_empty() && self.watchpoints.is_empty()
    }

    /// Returns the number of the breakpoint before `pc`, which is made unless there is one.
    pub fn add_breakpoint(&mut self, pc: Pc) -> u64 {
        let at = self.find_breakpoint(pc).unwrap_or_else(|at| {
            self.made += 1;
            self.breakpoints.insert(at, (pc, self.made));
            at
        });
        self.breakpoints[at].1
    }

    /// Returns the number of the watchpoint on `place`, which is made unless there is one.
    pub fn add_watchpoint(&mut self, place: Place) -> u64 {
        if let Some(known) = self.watchpoints.iter().find(|known| known.place == place) {
            return known.number;
        }
        self.made += 1;
        self.watchpoints.push(Watchpoint { number: self.made, place, value: Value(None) });
        self.made
    }

    /// Deletes one point, or all. Returns how many there were.
    pub fn delete(&mut self, which: Option<u64>) -> usize {
        let doomed = |number: u64| which.is_none_or(|which| which == number);
        self.breakpoints.extract_if(.., |&mut (_, number)| doomed(number)).count()
            + self.watchpoints.extract_if(.., |watchpoint| doomed(watchpoint.number)).count()
    }

    /// A line for each point.
    pub fn list(&self, machine: &dyn Inspect, code: &Code) -> String {
        let breakpoints = self.breakpoints.iter().map(|&(pc, number)| (number, describe_breakpoint(number, pc, code)));
        let watchpoints =
            self.watchpoints.iter().map(|it| (it.number, describe_watchpoint(it.number, it.place, machine)));
        let mut lines: Vec<_> = breakpoints.chain(watchpoints).collect();
        lines.sort_unstable();
        lines.into_iter().map(|(_, line)| line).collect()
    }

    /// Watches for changes from where `machine` stands.
    pub fn follow(&mut self, machine: &dyn Inspect) {
        self.hits.clear();
        self.watchpoints.iter_mut().for_each(|watchpoint| watchpoint.value = machine.read(watchpoint.place));
    }

    /// A line for each point that has stopped the run; none if something else has.
    pub fn take_hits(&mut self) -> String {
        std::mem::take(&mut self.hits)
    }

    /// Describes each change, and the breakpoint at this position of the list.
    #[cold]
    fn record_hits(&mut self, machine: &dyn Inspect, breakpoint: Option<usize>) {
        for Watchpoint { number, place, value } in &mut self.watchpoints {
            let was = std::mem::replace(value, machine.read(*place));
            if was != *value {
                self.hits += &format!("watchpoint {number}, {}: {was} -> {value}\n", machine.name(*place));
            }
        }
        if let Some(at) = breakpoint {
            self.hits += &format!("breakpoint {}\n", self.breakpoints[at].1);
        }
    }

    #[inline]
    fn find_breakpoint(&self, pc: Pc) -> Result<usize, usize> {
        self.breakpoints.binary_search_by_key(&pc, |&(pc, _)| pc)
    }
}

pub fn describe_breakpoint(number: u64, pc: Pc, code: &Code) -> String {
    format!("breakpoint {number} at {}: {}\n", code.location(pc), code.quote(pc))
}

pub fn describe_watchpoint(number: u64, place: Place, machine: &dyn Inspect) -> String {
    format!("watchpoint {number} on {}, now {}\n", machine.name(place), machine.read(place))
}

impl Observer for Points {
    fn stepped(&mut self, machine: &dyn Inspect, next: Option<Pc>) -> ControlFlow<()> {
        let breakpoint = next.and_then(|pc| self.find_breakpoint(pc).ok());
        if breakpoint.is_none() && self.watchpoints.iter().all(|it| machine.read(it.place) == it.value) {
            return ControlFlow::Continue(());
        }
        self.record_hits(machine, breakpoint);
        ControlFlow::Break(())
    }

    fn ignores(&self, instructions: Range<Pc>) -> bool {
        let (Ok(first) | Err(first)) = self.find_breakpoint(instructions.start);
        self.watchpoints.is_empty() && self.breakpoints.get(first).is_none_or(|&(pc, _)| pc >= instructions.end)
    }
}
