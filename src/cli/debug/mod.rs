//! `esojit debug`: a step debugger that also goes backwards.

mod command;
mod console;
mod points;
mod recording;
mod timeline;

use std::io::{self, Read, Write};
use std::ops::ControlFlow;
use std::rc::Rc;
use std::time::{Duration, Instant};

use anstyle::Style;
use esojit::tools::{Inspect, Observer, Pc, Place, Snapshot};
use esojit::{Ending, Location};
use serde::Serialize;

use self::command::Command;
use self::console::Console;
use self::points::{Points, describe_breakpoint, describe_watchpoint};
use self::recording::Recording;
use self::timeline::{Moved, Timeline};
use super::code::Code;
use super::exit::{Exit, Failure, Outcome};
use super::message::{self, counted, grouped};
use super::picture::{Detail, picture};
use super::report::{self, JsonState, Report};
use super::script::Script;
use super::streams::{self, Stdout};
use super::trace::Tracer;
use super::{ending, run};

const EXAMPLES: &str = "\
Examples:
  esojit debug sum.asm --input 3,10,20,30
  printf 'goto 1000\\nback\\nstate --json\\n' | esojit debug hello.cow

`help` inside the debugger lists its commands.";

const HEADLINE: Style = Style::new().bold();

#[derive(Debug, clap::Args)]
#[group(id = "debug")]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("file", |file| file.help("The program's file")))]
pub struct Args {
    #[command(flatten)]
    run: run::Args,
}

pub fn main(Args { run: args }: &Args) -> Outcome {
    if args.program.file.as_ref().is_some_and(|file| file.as_os_str() == "-") {
        let failure = Failure::new("the program cannot come from standard input, which holds the debugger's commands");
        return Err(failure.help("name a file, or give the program with `-e`"));
    }
    let script = args.program.load()?;
    let report_file = args.report_file()?;
    let mut console = Console::open()?;
    let input = if args.options.input.is_some() { args.options.input() } else { console.program_input() };
    let mut session = Session::new(args, script, input);
    if console.is_terminal() {
        session.say("`help` lists the commands.\n")?;
    }
    session.show_stop(Ok(()), "")?;
    session.converse(&mut console)?;

    if args.stats {
        message::show(&report::stats(&session.timeline.run, session.time));
    }
    if let Some(file) = report_file {
        file.write(&Report::new(&session.timeline.run, session.ending))?;
    }
    Ok(Exit::Success)
}

struct Session {
    script: Script,
    code: Rc<Code>,
    timeline: Timeline,
    observers: Observers,
    /// The machine at the stop before this one, and at this one.
    before: Snapshot,
    now: Snapshot,
    /// How the run has ended, or [`Ending::Cancelled`] while it is paused.
    ending: Ending,
    /// The time spent on commands.
    time: Duration,
}

/// All that looks at each step.
struct Observers {
    points: Points,
    tracer: Option<Tracer>,
}

impl Observer for Observers {
    fn stepped(&mut self, machine: &dyn Inspect, next: Option<Pc>) -> ControlFlow<()> {
        self.tracer.iter_mut().try_for_each(|tracer| tracer.stepped(machine, next))?;
        self.points.stepped(machine, next)
    }
}

/// Why a command was not carried out.
enum Refused {
    /// The user may try again.
    Mistake(Failure),
    Fatal(Failure),
}

impl From<Failure> for Refused {
    fn from(failure: Failure) -> Self {
        Self::Fatal(failure)
    }
}

impl Session {
    fn new(args: &run::Args, script: Script, input: Box<dyn Read>) -> Self {
        let code = Rc::new(Code::of(&script.program));
        let tracer = args.trace.then(|| Tracer::new(code.clone()));
        let (options, output) = Stdout::attach(args.options.options());
        let (options, recording) = match &tracer {
            Some(tracer) => {
                let recording = Recording::new(Box::new(tracer.in_order(input)), Box::new(tracer.in_order(output)));
                (options.buffer_output(false), recording)
            }
            None => (options, Recording::new(input, Box::new(output))),
        };
        let timeline = Timeline::new(&script.program, options, recording);
        let [before, now] = [(); 2].map(|()| Snapshot::of(timeline.run.machine()));
        let observers = Observers { points: Points::default(), tracer };
        Self { script, code, timeline, observers, before, now, ending: Ending::Cancelled, time: Duration::ZERO }
    }

    fn converse(&mut self, console: &mut Console) -> Result<(), Failure> {
        let mut repeat = None;
        while let Some(line) = console.read_line()? {
            let command = match (line.trim(), repeat.take()) {
                ("", Some(previous)) if console.is_terminal() => Ok(previous),
                (line, _) if line.is_empty() || line.starts_with('#') => continue,
                (line, _) => Command::parse(line),
            };
            if matches!(command, Ok(Command::Quit)) {
                break;
            }
            repeat = command.as_ref().ok().filter(|command| command.repeats()).cloned();
            let start = Instant::now();
            self.timeline.catch_ctrl_c(true);
            let result = command.map_err(Refused::Mistake).and_then(|command| self.execute(command));
            self.timeline.catch_ctrl_c(console.is_terminal());
            self.time += start.elapsed();
            match result {
                Ok(()) => {}
                Err(Refused::Mistake(failure)) => message::show(&failure.text),
                Err(Refused::Fatal(failure)) => return Err(failure),
            }
        }
        Ok(())
    }

    fn execute(&mut self, command: Command) -> Result<(), Refused> {
        let step = self.timeline.step();
        let answer = match command {
            Command::Step(count) => return Ok(self.forwards(Some(step.saturating_add(count)))?),
            Command::Continue => return Ok(self.forwards(None)?),
            Command::Back(count) => return Ok(self.go_to(step.saturating_sub(count))?),
            Command::Goto(target) => return Ok(self.go_to(target)?),
            Command::Reverse => return Ok(self.backwards()?),
            Command::Break(location) => {
                let pc = self.instruction_from(location)?;
                describe_breakpoint(self.observers.points.add_breakpoint(pc), pc, &self.code)
            }
            Command::Watch(text) => {
                let place = self.place(&text)?;
                describe_watchpoint(self.observers.points.add_watchpoint(place), place, self.machine())
            }
            Command::Delete(which) => match (self.observers.points.delete(which), which) {
                (0, Some(number)) => {
                    let failure = Failure::new(format_args!("there is no breakpoint or watchpoint {number}"));
                    return Err(Refused::Mistake(failure.help("`info` lists them")));
                }
                (count, _) => format!("deleted {}\n", counted(count as u64, "point")),
            },
            Command::Info if self.observers.points.is_empty() => "no breakpoints or watchpoints\n".to_owned(),
            Command::Info => self.observers.points.list(self.machine(), &self.code),
            Command::Print(text) => {
                let place = self.place(&text)?;
                format!("{} = {}\n", self.machine().name(place), self.machine().read(place))
            }
            Command::List(line) => {
                let current = self.timeline.run.pc().map(|pc| self.code.location(pc).line);
                let middle = line.or(current).unwrap_or(1);
                let lines = self.code.lines_around(middle, current);
                if lines.is_empty() {
                    return Err(Refused::Mistake(Failure::new(format_args!("the source ends before line {middle}"))));
                }
                lines
            }
            Command::State { json: true } => return Ok(self.show_json().map_err(Failure::stdout)?),
            Command::State { json: false } => self.position() + &picture(self.machine(), &self.before, Detail::Full),
            Command::Help => format!(
                "{}\nA PLACE is {}.\nAn empty line repeats a move. A `*` marks what has changed since the last stop.\n",
                command::help(),
                self.script.program.language().definition().places
            ),
            Command::Quit => String::new(),
        };
        Ok(self.say(&answer)?)
    }

    fn machine(&self) -> &dyn Inspect {
        self.timeline.run.machine()
    }

    fn place(&self, text: &str) -> Result<Place, Refused> {
        self.machine().parse(text).ok_or_else(|| {
            let failure = Failure::new(format_args!("`{text}` is not a place in this program"));
            Refused::Mistake(failure.help(format_args!("name {}", self.script.program.language().definition().places)))
        })
    }

    fn instruction_from(&self, location: Location) -> Result<Pc, Refused> {
        self.code.positions.first_from(location).ok_or_else(|| {
            let failure = Failure::new(format_args!("there is no instruction at or after {location}"));
            Refused::Mistake(failure.help("`list` shows the source"))
        })
    }

    /// Runs to `target` or the end, unless a point is hit first.
    fn forwards(&mut self, target: Option<u64>) -> Result<(), Failure> {
        let Observers { points, tracer } = &mut self.observers;
        points.follow(self.timeline.run.machine());
        let moved = match tracer {
            Some(tracer) => {
                tracer.follow(&self.timeline.run);
                self.timeline.advance(target, Some(&mut self.observers))
            }
            None => self.timeline.advance(target, (!points.is_empty()).then_some(points)),
        };
        self.observers.tracer.iter_mut().try_for_each(Tracer::finish)?;
        let hits = self.observers.points.take_hits();
        // A point may be hit by the last step of all.
        let moved = if hits.is_empty() { moved } else { self.timeline.seek(self.timeline.step()) };
        self.show_stop(moved, &hits)
    }

    fn go_to(&mut self, step: u64) -> Result<(), Failure> {
        let moved = self.timeline.seek(step);
        self.show_stop(moved, "")
    }

    /// Goes to the latest earlier step at which `continue` would have stopped, or else to the start.
    fn backwards(&mut self) -> Result<(), Failure> {
        match self.latest_hit() {
            Ok((step, hits)) => {
                let moved = self.timeline.seek(step);
                self.show_stop(moved, if moved.is_ok() { &hits } else { "" })
            }
            Err(ending) => self.show_stop(Err(ending), ""),
        }
    }

    /// Searches ever longer stretches of the past, each reached by a replay, so that a recent hit is found soon.
    fn latest_hit(&mut self) -> Result<(u64, String), Ending> {
        let (timeline, points) = (&mut self.timeline, &mut self.observers.points);
        let (mut end, mut length) = (timeline.step().saturating_sub(1), 1_u64 << 20);
        while end > 0 && !points.is_empty() {
            let (start, mut latest) = (end.saturating_sub(length), None);
            timeline.seek(start)?;
            points.follow(timeline.run.machine());
            while let Err(ending) = timeline.advance(Some(end), Some(points)) {
                let hits = Some(points.take_hits()).filter(|hits| !hits.is_empty()).ok_or(ending)?;
                latest = Some((timeline.step(), hits));
            }
            if let Some(latest) = latest {
                return Ok(latest);
            }
            (end, length) = (start, length.saturating_mul(16));
        }
        Ok((0, String::new()))
    }

    fn show_stop(&mut self, moved: Moved, hits: &str) -> Result<(), Failure> {
        self.before = std::mem::replace(&mut self.now, Snapshot::of(self.timeline.run.machine()));
        self.ending = moved.err().unwrap_or(Ending::Cancelled);
        let note = match moved {
            Err(Ending::Cancelled) => "paused\n",
            Err(Ending::Halted) => "the program has halted\n",
            Err(Ending::OutputFailed(kind)) => return Err(Failure::stdout(kind.into())),
            _ => "",
        };
        self.say(&format!("{hits}{note}"))?;
        if let Err(ending) = moved {
            message::show(&ending::describe(&self.script, &self.timeline.options, &self.timeline.run, ending));
        }
        self.say(&(self.position() + &picture(self.machine(), &self.before, Detail::Brief)))
    }

    /// The number of steps so far, and the instruction that runs next.
    fn position(&self) -> String {
        let step = grouped(self.timeline.step());
        let Some(pc) = self.timeline.run.pc() else {
            return format!("{HEADLINE}step {step}{HEADLINE:#}, at the end\n");
        };
        let (name, location) = (message::escape(&self.script.name), self.code.location(pc));
        format!("{HEADLINE}step {step}{HEADLINE:#}, at {name}:{location}\n{}", self.code.underline(pc))
    }

    fn show_json(&self) -> io::Result<()> {
        #[derive(Serialize)]
        struct Answer {
            steps: u64,
            state: JsonState,
        }
        let answer = Answer { steps: self.timeline.step(), state: JsonState(self.timeline.run.state()) };
        let mut stdout = io::BufWriter::new(io::stdout().lock());
        serde_json::to_writer(&mut stdout, &answer)?;
        writeln!(stdout)?;
        stdout.flush()
    }

    /// Prints whole lines, after all of the program's output.
    fn say(&self, text: &str) -> Result<(), Failure> {
        self.timeline.recording.end_line().map_err(Failure::stdout)?;
        streams::settle();
        message::print(text)
    }
}
