//! An exact and fast runtime for the esoteric languages Brainfuck, COW, Cosmo-8, BoxCat and WOG.
//!
//! Load a [`Program`] once, and [`start`](Program::start) it any number of times, on any threads.
//!
//! ```
//! use esojit::{Ending, Language, Options, Program};
//!
//! let program = Program::load(Language::Cow, "oom MoO OOM")?;
//! let mut output = Vec::new();
//! let ending = program.start(&Options::new().max_steps(100), "41\n".as_bytes(), &mut output).run();
//! assert_eq!((ending, output), (Ending::Halted, b"42\n".to_vec()));
//! # Ok::<(), esojit::LoadError>(())
//! ```
//!
//! A [`Run`] gives its [`Ending`], steps and [`State`] as typed values, which are the same on every [`Engine`]. It can
//! be resumed after its step limit, and a [`Canceller`] stops it from any thread. [`Options::safe`] sets finite limits
//! for programs that you do not trust. The library has no global state and installs no signal handler.
//!
//! The default feature `cli` builds the `esojit` command. Turn it off to leave out the command's crates.

#[doc(hidden)]
pub mod compare;
mod debugger;
mod harness;
mod inspect;
mod languages;
mod listing;
mod options;
mod probe;
mod problem;
mod profiler;
mod program;
mod run;
mod settings;
mod structure;
mod syntax;
mod tape;
mod tiering;
mod tracer;

pub use esojit_interp::boxcat::State as BoxCatState;
pub use esojit_interp::brainfuck::{Eof, State as BrainfuckState};
pub use esojit_interp::cosmo8::{Flags as Cosmo8Flags, State as Cosmo8State};
pub use esojit_interp::cow::{InvalidMoo, State as CowState};
pub use esojit_interp::ending::{Ending, Fault, Limit};
pub use esojit_interp::machine::{Dialect, State};
pub use esojit_interp::source::Location;
pub use esojit_interp::tape::CellBits;
pub use esojit_interp::wog::State as WogState;
pub use languages::Language;
pub use options::{Engine, LoadOptions, Options};
pub use problem::{LoadError, Problem};
pub use program::Program;
pub use run::{Canceller, Run};
pub use tiering::JitStats;

/// What esojit's own tools are built on, none of which needs a terminal. Any release may change it.
#[doc(hidden)]
pub mod tools {
    pub use esojit_interp::diagnostic::{Diagnostic, nearest};
    pub use esojit_interp::interrupt::{Interrupt, Request};
    pub use esojit_interp::io::READ_PAST_END;
    pub use esojit_interp::machine::Pc;
    pub use esojit_interp::source::{MAX_SOURCE_BYTES, Source, Span};
    pub use esojit_interp::token;

    pub use crate::inspect::{Change, Inspect, Observer, Place, Positions, Section, Snapshot, Value};
    pub use crate::languages::{Definition, Field, Fields, Setting, state_fields};
    pub use crate::structure::{labels, may_run};
    pub use crate::syntax::syntax;
    pub use crate::tape::{partner, to_c};

    /// Moves a run forwards and backwards, and stops it at breakpoints and watchpoints.
    pub mod debugger {
        pub use crate::debugger::*;
    }

    /// What the tools that run many programs share.
    pub mod harness {
        pub use crate::harness::*;
    }

    /// Lists the IR and the machine code of a program's regions.
    pub mod listing {
        pub use crate::listing::*;
    }

    /// Runs a program under other settings, and groups the results.
    pub mod probe {
        pub use crate::probe::*;
    }

    /// Finds where a run's steps go.
    pub mod profiler {
        pub use crate::profiler::*;
    }

    /// The options of `esojit run` by name.
    pub mod settings {
        pub use crate::settings::*;
    }

    /// Says what each step has changed.
    pub mod tracer {
        pub use crate::tracer::*;
    }
}

/// For esojit's own tests and fuzzers. Any release may change what is here or is marked hidden elsewhere.
#[doc(hidden)]
pub mod internal {
    pub use crate::options::{Knobs, Limits};
    pub use crate::tiering::{Clock, DEFAULT_THRESHOLD, Policy};
    pub use esojit_interp as interp;
    pub use esojit_jit as jit;
}

/// Has the guide's examples tested.
#[cfg(doctest)]
#[doc = include_str!("../docs/embedding.md")]
struct EmbeddingGuide;
