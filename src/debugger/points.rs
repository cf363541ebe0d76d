//! Breakpoints and watchpoints, which share one numbering.

use esojit_interp::machine::Pc;
use esojit_interp::stops::Stops;

use super::condition::Condition;
use crate::inspect::{Change, Inspect, Place, Value};

/// What a point waits for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trigger {
    /// A breakpoint: this instruction runs next.
    Before(Pc),
    /// A watchpoint: a step has changed this place.
    Change(Place),
}

/// A breakpoint or a watchpoint.
#[derive(Clone, Debug)]
pub struct Point {
    /// Its number, from 1.
    pub number: u64,
    /// What it waits for.
    pub trigger: Trigger,
    /// What must hold as well.
    pub condition: Condition,
}

/// A point that has stopped the run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Hit {
    /// The point's number.
    pub number: u64,
    /// What a watchpoint has seen.
    pub change: Option<Change>,
}

/// The points of one session.
#[derive(Debug, Default)]
pub struct Points {
    made: u64,
    points: Vec<Point>,
}

impl Points {
    /// All of them, in the order of their numbers.
    pub fn all(&self) -> &[Point] {
        &self.points
    }

    /// The point with this trigger and condition, which is made unless there is one.
    pub fn add(&mut self, trigger: Trigger, condition: Condition) -> &Point {
        let known = self.points.iter().position(|it| it.trigger == trigger && it.condition == condition);
        let index = known.unwrap_or_else(|| {
            self.made += 1;
            self.points.push(Point { number: self.made, trigger, condition });
            self.points.len() - 1
        });
        &self.points[index]
    }

    /// Deletes one point, or all. Returns how many there were.
    pub fn delete(&mut self, which: Option<u64>) -> usize {
        self.points.extract_if(.., |point| which.is_none_or(|which| which == point.number)).count()
    }
}

/// The points during one move.
pub(super) struct Armed<'a> {
    /// In the order of their instructions.
    breakpoints: Vec<(Pc, &'a Point)>,
    /// Each with the value that its place had after the latest step.
    watchpoints: Vec<(Place, Value, &'a Point)>,
    /// The points that the latest step has hit.
    pub hits: Vec<Hit>,
}

impl<'a> Armed<'a> {
    /// Watches from where `machine` stands.
    pub fn new(points: &'a Points, machine: &dyn Inspect) -> Self {
        let (mut breakpoints, mut watchpoints) = (Vec::new(), Vec::new());
        for point in points.all() {
            match point.trigger {
                Trigger::Before(pc) => breakpoints.push((pc, point)),
                Trigger::Change(place) => watchpoints.push((place, machine.read(place), point)),
            }
        }
        breakpoints.sort_by_key(|&(pc, _)| pc);
        Self { breakpoints, watchpoints, hits: Vec::new() }
    }

    /// The instructions before which a point can be hit, or `None` if that can happen after any step.
    pub fn instructions(&self) -> Option<Stops> {
        self.watchpoints.is_empty().then(|| Stops::of(self.breakpoints.iter().map(|&(pc, _)| pc..pc + 1)))
    }

    /// Looks at the machine after a step, and says whether a point is hit.
    #[inline]
    pub fn check(&mut self, machine: &dyn Inspect, next: Option<Pc>) -> bool {
        for (place, value, point) in &mut self.watchpoints {
            if let Some(change) = Change::since(*value, machine, *place) {
                *value = change.now;
                let hit = Hit { number: point.number, change: Some(change) };
                self.hits.extend(point.condition.holds(machine).then_some(hit));
            }
        }
        let first = self.breakpoints.partition_point(|&(pc, _)| Some(pc) < next);
        for (_, point) in self.breakpoints[first..].iter().take_while(|&&(pc, _)| Some(pc) == next) {
            self.hits.extend(point.condition.holds(machine).then_some(Hit { number: point.number, change: None }));
        }
        !self.hits.is_empty()
    }
}
