//! How far a program can be run in little time.
//!
//! Steps do not measure work in COW, where one folded loop takes billions. Passes of loop headers do, and unlike a
//! clock they give the same answer every time.

use std::io;
use std::sync::Arc;

use esojit::Language;
use esojit::internal::interp::cow;
use esojit::internal::interp::io::{Io, IoSettings};
use esojit::internal::interp::machine::{DEFAULT_MAX_MEMORY, Machine, Mode, Pause, Pc, Settings, Threaded};
use esojit::internal::interp::source::Source;

use crate::Case;

/// A step limit that the interpreter reaches quickly, unless the program ends before it.
pub(crate) fn affordable_steps(case: &Case) -> u64 {
    let budget = case.scale.step_budget();
    let may_go_further = case.language == Language::Cow && case.max_steps.is_none_or(|limit| limit > budget);
    if may_go_further { cow_steps(case).unwrap_or(0) } else { budget }
}

fn cow_steps(case: &Case) -> Option<u64> {
    // The second is how often any one loop header may be passed.
    let (budget, passes) = (case.scale.step_budget(), case.scale.either(200, 2_000));
    let program =
        cow::Program::load(Source::decode(case.source.clone().into()), case.dialect, case.invalid_moo).ok()?;
    // In the `original` dialect a `moo` on zero may go backwards, and make a loop without a header.
    let closes = |&pc: &Pc| program.instructions()[pc as usize] == cow::Instruction::Close;
    if (0..program.end()).filter(closes).any(|pc| program.after_loop(pc).is_some_and(|next| next <= pc)) {
        return Some(budget);
    }
    let settings = Settings {
        max_memory: case.max_memory.unwrap_or(DEFAULT_MAX_MEMORY),
        initial_memory: 256,
        ..Settings::default()
    };
    let plain_steps = 4 * (passes + program.end());
    let mut machine = cow::Machine::new(Arc::new(program), settings);
    let mut threaded = cow::Threaded::new(&machine, Mode { counting: true, threshold: Some(passes) });
    let settings = IoSettings { output_buffer: 1024, ..IoSettings::default() };
    let mut io = Io::new(case.reader(), Box::new(io::sink()), settings, Arc::default());
    let mut fuel = u64::MAX;
    // A loop that leaves each of its back edges to `step` passes no header, so those steps are bounded too.
    for _ in 0..plain_steps {
        if threaded.run(&mut machine, &mut io, &mut fuel) == Pause::Hot || fuel == 0 {
            return Some(u64::MAX - fuel);
        }
        if machine.finished().is_some() || machine.step(&mut io).is_err() {
            return Some((u64::MAX - fuel).saturating_add(budget));
        }
        fuel -= 1;
    }
    // A counted loop that never ends gets here too, and the JIT need not fold it.
    Some((u64::MAX - fuel).min(budget))
}
