//! `--trace`: a line on standard error for each step, with its number, position and instruction, and what it changed.

use std::any::Any;
use std::cell::RefCell;
use std::io::{self, BufWriter, IsTerminal, Read, Stderr, Write};
use std::ops::ControlFlow;
use std::rc::Rc;

use esojit::internal::Observer;
use esojit::internal::interp::machine::Pc;
use esojit::{Ending, Options, Program, Run};

use super::ctrl_c::Watch;
use super::exit::Failure;
use super::inspect::{Machine, Place, Positions, Value};
use super::streams;

type Log = Rc<RefCell<BufWriter<Stderr>>>;

/// Runs `program` to its ending, with a trace.
pub fn run<'io>(
    program: &Program,
    options: &Options,
    input: impl Read + 'io,
    output: impl Write + 'io,
) -> Result<(Run<'io>, Ending), Failure> {
    let mut tracer = Tracer::new(Rc::new(Positions::of(program)));
    let mut run = program.start(&options.clone().buffer_output(false), tracer.in_order(input), tracer.in_order(output));
    let _ctrl_c = Watch::new(&run);
    tracer.follow(&run);
    let ending = run.run_observed(Some(&mut tracer));
    tracer.finish().map(|()| (run, ending))
}

pub struct Tracer {
    positions: Rc<Positions>,
    log: Log,
    on_terminal: bool,
    failure: Option<io::Error>,
    steps: u64,
    /// The instruction that runs next, the places that it may change, and what they hold.
    next: Option<Pc>,
    places: Vec<Place>,
    values: Vec<Value>,
}

impl Tracer {
    pub fn new(positions: Rc<Positions>) -> Self {
        let (log, on_terminal) = (Rc::new(RefCell::new(BufWriter::new(io::stderr()))), io::stderr().is_terminal());
        Self { positions, log, on_terminal, failure: None, steps: 0, next: None, places: vec![], values: vec![] }
    }

    /// One of the program's streams, made to keep its order with the trace.
    pub fn in_order<S>(&self, stream: S) -> InOrder<S> {
        InOrder { stream, log: self.log.clone() }
    }

    /// Traces from where `run` stands.
    pub fn follow(&mut self, run: &Run<'_>) {
        self.steps = run.steps().unwrap_or_default();
        self.look_ahead(Machine::of(run.machine()), run.pc());
    }

    /// Delivers the lines so far. It fails if the trace could not be written, which stops the run too.
    pub fn finish(&mut self) -> Result<(), Failure> {
        let written = self.failure.take().map_or_else(|| self.log.borrow_mut().flush(), Err);
        // There is nowhere left to say more than the exit code does.
        written.map_err(|error| Failure { text: String::new(), ..Failure::stdout(error) })
    }

    fn look_ahead(&mut self, machine: Machine<'_>, next: Option<Pc>) {
        self.next = next;
        self.places.clear();
        machine.targets(&mut self.places);
        self.values.clear();
        self.values.extend(self.places.iter().map(|place| machine.read(place)));
    }

    fn write_line(&mut self, machine: Machine<'_>, pc: Pc) -> io::Result<()> {
        let created: Vec<Place> = machine.created().into_iter().filter(|it| !self.places.contains(it)).collect();
        let known = self.places.iter().zip(self.values.iter().copied());
        let mut changes = String::new();
        for (place, was) in known.chain(created.iter().map(|place| (place, Value(None)))) {
            let now = machine.read(place);
            if now != was {
                changes +=
                    &format!("{}{}: {was} -> {now}", if changes.is_empty() { "" } else { ", " }, machine.name(place));
            }
        }
        let (position, instruction) = (self.positions.location(pc).to_string(), self.positions.quote(pc));
        let width = if matches!(machine, Machine::Cow(_)) { 3 } else { 24 };
        let line = format!("{:>6}  {position:<7} {instruction:<width$}  {changes}", self.steps);
        let mut log = self.log.borrow_mut();
        writeln!(log, "{}", line.trim_end())?;
        if self.on_terminal {
            streams::end_line();
            log.flush()?;
        }
        Ok(())
    }
}

impl Observer for Tracer {
    fn stepped(&mut self, machine: &dyn Any, next: Option<Pc>) -> ControlFlow<()> {
        let machine = Machine::of(machine);
        self.steps = self.steps.saturating_add(1);
        self.failure = self.next.and_then(|pc| self.write_line(machine, pc).err());
        self.look_ahead(machine, next);
        if self.failure.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

/// A stream that delivers the trace so far before it is used. A failure to do so shows at a later line.
pub struct InOrder<S> {
    stream: S,
    log: Log,
}

impl<S: Read> Read for InOrder<S> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let _ = self.log.borrow_mut().flush();
        self.stream.read(buffer)
    }
}

impl<S: Write> Write for InOrder<S> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let _ = self.log.borrow_mut().flush();
        self.stream.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.stream.flush()
    }
}
