//! How far a program can be run in little time.
//!
//! Steps do not measure work on a tape, where one folded loop takes billions. Passes of loop headers do, and unlike a
//! clock they give the same answer every time.

use std::io;
use std::sync::Arc;

use esojit::Language;
use esojit::internal::interp::io::{Io, IoSettings};
use esojit::internal::interp::machine::{
    Budget, DEFAULT_MAX_MEMORY, Machine, Mode, Pause, Pc, Program, Settings, Threaded,
};
use esojit::internal::interp::source::Source;
use esojit::internal::interp::{brainfuck, cow};

use crate::Case;

/// A step limit that the interpreter reaches quickly, unless the program ends before it.
pub(crate) fn affordable_steps(case: &Case) -> u64 {
    let (budget, source) = (case.scale.step_budget(), || Source::decode(case.source.clone().into()));
    let steps = match case.language {
        _ if case.max_steps.is_some_and(|limit| limit <= budget) => None,
        Language::Brainfuck => {
            let variant = brainfuck::Variant { bits: case.cell_bits, eof: case.eof, start_cell: case.start_cell };
            let program = brainfuck::Program::load(source(), variant).ok();
            program.map(|program| threaded_steps::<brainfuck::Threaded>(case, program))
        }
        Language::Cow => {
            let program = cow::Program::load(source(), case.dialect, case.invalid_moo).ok();
            program.filter(has_headers).map(|program| threaded_steps::<cow::Threaded>(case, program))
        }
        _ => None,
    };
    steps.unwrap_or(budget)
}

/// In the `original` dialect a `moo` on zero may go backwards, and make a loop without a header.
fn has_headers(program: &cow::Program) -> bool {
    let closes = |&pc: &Pc| program.instructions()[pc as usize] == cow::Instruction::Close;
    (0..program.end()).filter(closes).all(|pc| program.after_loop(pc).is_none_or(|next| next > pc))
}

fn threaded_steps<T: Threaded>(case: &Case, program: <T::Machine as Machine>::Program) -> u64 {
    // The second is how often any one loop header may be passed.
    let (budget, passes) = (case.scale.step_budget(), case.scale.either(200, 2_000));
    let settings = Settings {
        max_memory: case.max_memory.unwrap_or(DEFAULT_MAX_MEMORY),
        initial_memory: 256,
        ..Settings::default()
    };
    let plain_steps = 4 * (passes as usize + program.instruction_count());
    let mut machine = T::Machine::new(Arc::new(program), settings);
    let mut threaded = T::new(&machine, Mode { threshold: Some(passes), ..Mode::plain(true) }, &Default::default());
    let settings = IoSettings { output_buffer: 1024, ..IoSettings::default() };
    let mut io = Io::new(case.reader(), Box::new(io::sink()), settings, Arc::default());
    let mut left = Budget { counting: true, limited: false, fuel: u64::MAX, withheld: 0 };
    // A loop that leaves each of its back edges to `step` passes no header, so those steps are bounded too.
    for _ in 0..plain_steps {
        if threaded.run(&mut machine, &mut io, &mut left) == Pause::Hot || left.fuel == 0 {
            return u64::MAX - left.fuel;
        }
        if machine.finished().is_some() || machine.step(&mut io).is_err() {
            return (u64::MAX - left.fuel).saturating_add(budget);
        }
        left.fuel -= 1;
    }
    // A counted loop that never ends gets here too, and the JIT need not fold it.
    (u64::MAX - left.fuel).min(budget)
}
