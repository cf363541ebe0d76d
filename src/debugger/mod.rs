//! A step debugger that also goes backwards. It reads no commands and draws nothing.

mod condition;
mod points;
mod recording;
mod scopes;
mod timeline;

use std::cell::OnceCell;
use std::io::{self, Read, Write};
use std::ops::ControlFlow;
use std::sync::Arc;

use esojit_interp::ending::Ending;
use esojit_interp::interrupt::Interrupt;
use esojit_interp::machine::Pc;
use esojit_interp::stops::Stops;

pub use self::condition::{BadCondition, Condition};
use self::points::Armed;
pub use self::points::{Hit, Point, Points, Trigger};
use self::recording::Recording;
pub use self::scopes::Scope;
use self::scopes::{Destination, Scopes};
use self::timeline::{Moved, Timeline};
use crate::inspect::{Inspect, Observer};
use crate::options::Options;
use crate::program::Program;
use crate::run::Run;

/// How far a move forwards goes, unless a point is hit first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// This many steps.
    Steps(u64),
    /// One step, or all those of the call or the loop that the next instruction makes, opens or closes.
    Over,
    /// Out of the innermost loop or call. Outside all, that is the program's end.
    Out,
    /// Out of the latest call. Outside all, that is the program's end.
    OutOfCall,
    /// The program's end.
    End,
}

/// Why a move is over. With neither an ending nor a hit, it has arrived.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Stop {
    /// How the run has ended, or [`Ending::Cancelled`] if it was paused from outside.
    pub ending: Option<Ending>,
    /// The points that were hit.
    pub hits: Vec<Hit>,
}

impl From<Moved> for Stop {
    fn from(moved: Moved) -> Self {
        Self { ending: moved.err(), hits: Vec::new() }
    }
}

/// A run that can be moved to any of its steps, and stopped at breakpoints and watchpoints.
pub struct Debugger {
    timeline: Timeline,
    /// The breakpoints and watchpoints.
    pub points: Points,
    scopes: OnceCell<Scopes>,
}

impl Debugger {
    /// A run before its first step. However often it is replayed, each byte of `input` is read once, and each byte of
    /// output is written once.
    pub fn new(program: &Program, options: Options, input: Box<dyn Read>, output: Box<dyn Write>) -> Self {
        let timeline = Timeline::new(program, options, Recording::new(input, output));
        Self { timeline, points: Points::default(), scopes: OnceCell::new() }
    }

    /// The run as it stands.
    pub fn run(&self) -> &Run<'static> {
        &self.timeline.run
    }

    /// The options of the run.
    pub fn options(&self) -> &Options {
        &self.timeline.options
    }

    /// The number of steps that have run.
    pub fn step(&self) -> u64 {
        self.timeline.step()
    }

    /// What pauses a move. It stays the same across replays.
    pub fn interrupt(&self) -> &Arc<Interrupt> {
        self.run().interrupt()
    }

    /// Ends the line that the program's output has left open, if it has.
    pub fn end_line(&self) -> io::Result<()> {
        self.timeline.recording.end_line()
    }

    /// The loops and calls that are under way, from the inside out.
    pub fn scopes(&self) -> impl Iterator<Item = Scope> {
        self.run().pc().into_iter().flat_map(|pc| self.structure().around(self.run().machine(), pc))
    }

    fn structure(&self) -> &Scopes {
        self.scopes.get_or_init(|| Scopes::of(self.run().program()))
    }

    /// Runs towards `goal`. A `tracer` is shown every step on the way.
    pub fn forwards(&mut self, goal: Goal, tracer: Option<&mut dyn Observer>) -> Stop {
        let (machine, pc) = (self.run().machine(), self.run().pc());
        let (steps, destination) = match goal {
            Goal::Steps(count) => (Some(count), None),
            Goal::Over => {
                let destination = pc.and_then(|pc| self.structure().over(machine, pc));
                (destination.is_none().then_some(1), destination)
            }
            Goal::Out => (None, pc.and_then(|pc| self.structure().out(machine, pc))),
            Goal::OutOfCall => (None, scopes::out_of_call(machine)),
            Goal::End => (None, None),
        };
        let target = steps.map(|count| self.step().saturating_add(count));
        let mut lookout = Lookout::new(Armed::new(&self.points, machine), destination, tracer);
        let moved = self.timeline.advance(target, lookout.as_observer());
        if lookout.points.hits.is_empty() && !lookout.has_arrived {
            return moved.into();
        }
        // A point may be hit by the last step of all.
        let here = Some(self.timeline.step());
        Stop { ending: self.timeline.advance(here, lookout.as_observer()).err(), hits: lookout.points.hits }
    }

    /// Goes to `step` in either direction, past all points.
    pub fn go_to(&mut self, step: u64) -> Stop {
        self.timeline.seek(step).into()
    }

    /// Goes to the latest earlier step at which a point is hit, or else to the start.
    pub fn backwards(&mut self) -> Stop {
        let found = latest_hit(&mut self.timeline, &self.points);
        let arrived = found.and_then(|(step, hits)| self.timeline.seek(step).map(|()| Stop { ending: None, hits }));
        arrived.unwrap_or_else(|ending| Err(ending).into())
    }
}

/// Searches ever longer stretches of the past, each reached by a replay, so that a recent hit is found soon.
fn latest_hit(timeline: &mut Timeline, points: &Points) -> Result<(u64, Vec<Hit>), Ending> {
    let (mut end, mut length) = (timeline.step().saturating_sub(1), 1_u64 << 20);
    while end > 0 && !points.all().is_empty() {
        let (start, mut latest) = (end.saturating_sub(length), None);
        timeline.seek(start)?;
        let mut lookout = Lookout::new(Armed::new(points, timeline.run.machine()), None, None);
        while let Err(ending) = timeline.advance(Some(end), lookout.as_observer()) {
            let hits = Some(std::mem::take(&mut lookout.points.hits)).filter(|hits| !hits.is_empty()).ok_or(ending)?;
            latest = Some((timeline.step(), hits));
        }
        if let Some(latest) = latest {
            return Ok(latest);
        }
        (end, length) = (start, length.saturating_mul(16));
    }
    Ok((0, Vec::new()))
}

/// All that looks at the steps of one move.
struct Lookout<'a, 't> {
    points: Armed<'a>,
    destination: Option<Destination>,
    has_arrived: bool,
    tracer: Option<&'t mut dyn Observer>,
    /// The instructions before which the move can stop, or `None` if every step must be seen.
    stops: Option<Stops>,
}

impl<'a, 't> Lookout<'a, 't> {
    fn new(points: Armed<'a>, destination: Option<Destination>, tracer: Option<&'t mut dyn Observer>) -> Self {
        let stops = points.instructions().filter(|_| tracer.is_none()).map(|breakpoints| {
            Stops::of(breakpoints.ranges().chain(destination.iter().flat_map(|it| it.instructions.ranges())))
        });
        Self { points, destination, has_arrived: false, tracer, stops }
    }

    /// `None` if there is nothing to look for.
    fn as_observer(&mut self) -> Option<&mut (dyn Observer + '_)> {
        if self.stops == Some(Stops::default()) { None } else { Some(self) }
    }
}

impl Observer for Lookout<'_, '_> {
    fn stepped(&mut self, machine: &dyn Inspect, next: Option<Pc>) -> ControlFlow<()> {
        self.tracer.iter_mut().try_for_each(|tracer| tracer.stepped(machine, next))?;
        self.has_arrived = self.destination.as_ref().zip(next).is_some_and(|(it, pc)| it.is_reached(machine, pc));
        if self.points.check(machine, next) || self.has_arrived {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }

    fn stops(&self) -> Option<&Stops> {
        self.stops.as_ref()
    }
}
