//! What every language provides: a loaded program, a machine with a plain `step`, and threaded code.

use std::sync::Arc;

use crate::boxcat;
use crate::brainfuck;
use crate::cosmo8;
use crate::cow;
use crate::diagnostic::Diagnostic;
use crate::ending::{Ending, Fault};
use crate::io::Io;
use crate::source::{Source, Span};
use crate::stops::Stops;
use crate::wog;

/// The index of a source instruction.
pub type Pc = u32;

/// The program counter after a halt instruction.
pub const HALTED: Pc = Pc::MAX;

/// The default for [`Settings::max_memory`].
pub const DEFAULT_MAX_MEMORY: u64 = 1 << 26;

/// Which reading of a language a program follows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Dialect {
    /// `Spec`, unless a COW program shows that it was written for `Original`.
    #[default]
    Auto,
    /// The language's written specification.
    Spec,
    /// The behaviour of the language author's own implementation.
    Original,
}

/// What a machine needs to know before it starts.
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// The most cells of a tape, or pending calls.
    pub max_memory: u64,
    /// How many of those are allocated at first.
    pub initial_memory: usize,
    /// The start of the sequence of random numbers.
    pub seed: u64,
}

impl Default for Settings {
    fn default() -> Self {
        Self { max_memory: DEFAULT_MAX_MEMORY, initial_memory: 4096, seed: 0 }
    }
}

/// Everything that a program can observe of its machine.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum State {
    /// A COW machine.
    Cow(cow::State),
    /// A Cosmo-8 machine.
    Cosmo8(cosmo8::State),
    /// A BoxCat machine.
    BoxCat(boxcat::State),
    /// A WOG machine.
    Wog(wog::State),
    /// A Brainfuck machine.
    Brainfuck(brainfuck::State),
}

/// A program that loaded. It never changes, so runs on any threads can share it.
pub trait Program: Send + Sync + 'static {
    /// The text that it was loaded from.
    fn source(&self) -> &Source;

    /// The number of instructions.
    fn instruction_count(&self) -> usize;

    /// The source of each instruction, in order.
    fn spans(&self) -> Box<dyn Iterator<Item = Span> + '_>;

    /// The dialect that it runs in, never [`Dialect::Auto`].
    fn dialect(&self) -> Dialect {
        Dialect::Spec
    }

    /// The step limit that holds unless the user gives one.
    fn default_max_steps(&self) -> Option<u64> {
        None
    }

    /// The most work that one step can be, where an ordinary step is 1.
    fn heaviest_step(&self) -> u64 {
        1
    }

    /// The cell of a tape that its pointer starts on.
    fn start_cell(&self) -> u64 {
        0
    }

    /// The warning that even a run should show, because its output is probably wrong.
    fn caveat(&self) -> Option<Diagnostic> {
        None
    }

    /// What is legal in the program but probably a mistake.
    fn warnings(&self) -> Vec<Diagnostic>;
}

/// A fault in plain words.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Explanation {
    /// What went wrong.
    pub message: String,
    /// A way out, if there is one.
    pub help: Option<String>,
}

/// The state of a running program, and the definition of its language.
pub trait Machine: Clone {
    /// The language's loaded program.
    type Program: Program;

    /// A machine about to run the program's first instruction.
    fn new(program: Arc<Self::Program>, settings: Settings) -> Self;

    /// The program that it runs.
    fn program(&self) -> &Self::Program;

    /// The instruction that runs next.
    fn pc(&self) -> Pc;

    /// The ending, if no instruction is left to run. Reaching it takes no step.
    fn finished(&self) -> Option<Ending>;

    /// Runs one instruction of a machine that has not [finished](Self::finished). On an error nothing has changed.
    fn step(&mut self, io: &mut Io<'_>) -> Result<(), Ending>;

    /// Whether the next instruction repeats for ever and changes nothing.
    fn is_stuck(&self) -> bool {
        false
    }

    /// About the memory that a clone takes on the heap.
    fn heap_bytes(&self) -> usize {
        0
    }

    /// A copy of the state.
    fn state(&self) -> State;

    /// Says why the next instruction ended the run in `fault`.
    fn explain(&self, fault: Fault) -> Explanation;

    /// Whether the canaries around the memory that native code can reach are untouched.
    fn canaries_intact(&self) -> bool {
        true
    }
}

/// What threaded code has to keep track of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mode {
    /// Whether steps are taken from the fuel. If not, the fuel is ignored.
    pub counting: bool,
    /// How often a loop header or call target is passed before it is reported as hot; `None` for never.
    pub threshold: Option<u32>,
}

impl Mode {
    /// The mode of the interpreter alone.
    pub fn plain(counting: bool) -> Self {
        Self { counting, threshold: None }
    }
}

/// The steps that a run may still take.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    /// Whether steps are taken from `fuel`. If not, it never changes.
    pub counting: bool,
    /// Whether the end of the fuel is a limit that the user set.
    pub limited: bool,
    /// The steps that are left.
    pub fuel: u64,
    /// The steps that the run will be given once those are used up.
    pub withheld: u64,
}

impl Budget {
    /// What stands for the trips of a loop that never ends. A few hundred times as many use up any fuel.
    pub const ENDLESS: u64 = (1 << 56) - 1;

    /// The most trips of a loop that may be made at once. Only a limit is worth hurrying to: without one, a loop that
    /// never ends would just take the count of steps to its maximum.
    pub fn most_trips(self) -> u64 {
        if self.limited { Self::ENDLESS } else { u32::MAX.into() }
    }
}

/// Why threaded code returned. In any case the machine is at an instruction boundary, with exact state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pause {
    /// The next instruction is left to `step`, or the run is asked to stop, or the program has ended.
    Step,
    /// The next instruction is a header whose counter has run out.
    Hot,
}

/// What threaded code has seen of a loop.
#[derive(Clone, Copy, Debug, Default)]
pub struct Activity {
    /// The operations of one trip, if that skips nothing and repeats nothing.
    pub trip_work: u64,
    /// How often its header has been passed. A long scan in the loop counts as several passes.
    pub passes: u32,
    /// How often the loop has ended.
    pub exits: u32,
    /// Whether its counter has run out, so that native code may have made passes too.
    pub is_hot: bool,
}

impl Activity {
    /// The trips that the loop has made each time, on average.
    pub fn mean_trips(self) -> u32 {
        (self.passes / self.exits.max(1)).max(1)
    }
}

/// A pre-decoded program, with a counter at each header. It holds nothing of a machine, so any run of the program can
/// use it, but only one at a time.
pub trait Threaded: Send {
    /// The machine that it drives.
    type Machine: Machine;

    /// Decodes the machine's program, and leaves `stops` to `step`.
    fn new(machine: &Self::Machine, mode: Mode, stops: &Stops) -> Self;

    /// What it keeps track of.
    fn mode(&self) -> Mode;

    /// About the memory that it takes.
    fn bytes(&self) -> usize;

    /// Changes whether it counts steps, and which instructions it leaves to `step`. Only the operations that are
    /// affected get new handlers, and the counters stay as they are.
    fn adapt(&mut self, machine: &Self::Machine, counting: bool, stops: &Stops);

    /// Runs for as long as it can, which may be not at all. It never ends a run: faults are left to `step`.
    fn run(&mut self, machine: &mut Self::Machine, io: &mut Io<'_>, budget: &mut Budget) -> Pause;

    /// Lets the header at `pc` be passed `passes` more times before it is hot again. A header whose counter has run
    /// out stays hot until then.
    fn cool(&mut self, pc: Pc, passes: u32);

    /// What the loop with its header at `pc` has done so far, where loops are bracketed.
    fn activity(&self, _pc: Pc) -> Option<Activity> {
        None
    }

    /// Credits the `work` of the loop with its header at `pc` to the loop around it, where loops are bracketed. That
    /// loop's counter falls by as many passes as would take the same work.
    fn warm_outer_loop(&mut self, _pc: Pc, _work: u64) {}
}
