//! A handler whose jump to the next one is not a tail call overflows the stack only in a long run, so each has one.

use std::io;
use std::sync::Arc;

use esojit_interp::cow;
use esojit_interp::io::{Io, IoSettings};
use esojit_interp::machine::{Dialect, Machine, Mode, Settings, Threaded};
use esojit_interp::source::Source;

const TRIPS: i32 = 40_000;

/// Each starts and ends on cell 1, keeps cell 2 zero, and leaves nothing to `step`. A loop at the start or end of one
/// is fused with its neighbour.
const OPERATIONS: [&str; 10] = [
    "MoO",
    "OOO MoO",
    "MMM",
    "OOO MoO Moo",
    "MOO OOO moo",
    "MOO MOO MOo moo moo",
    "moO MOO moO moo mOo OOO MoO MOO moO moo mOo",
    "MOO MOo moo",
    "MOO MOo moO moO MoO mOo mOo moo",
    "MOO MOo moO moO MoO moO MoO mOo mOo mOo moo",
];

/// Under `original` the last `moo`, on a zero cell, goes back to just after the first: it walks to the end of the tape.
const WHILE_ZERO: &str = "MOO MoO MOO moo moO moo";

/// The machine at the first return from threaded code.
fn run(source: &str, dialect: Dialect, first_cell: i32, mode: Mode) -> cow::Machine {
    let program = cow::Program::load(Source::decode(source.into()), dialect, None).unwrap();
    let settings = Settings { initial_memory: TRIPS as usize, ..Settings::default() };
    let mut machine = cow::Machine::new(Arc::new(program), settings);
    machine.tape.cells_mut()[0] = first_cell;
    let settings = IoSettings { output_buffer: 1 << 20, ..IoSettings::default() };
    let mut io = Io::new(Box::new(io::empty()), Box::new(io::sink()), settings, Arc::default());
    cow::Threaded::new(&machine, mode).run(&mut machine, &mut io, &mut { u64::MAX });
    machine
}

#[test]
fn every_handler_and_every_fused_pair_runs_in_constant_stack() {
    let all = || {
        for (counting, threshold) in [(false, None), (true, None), (false, Some(u32::MAX)), (true, Some(u32::MAX))] {
            let mode = Mode { counting, threshold };
            for first in OPERATIONS {
                for second in OPERATIONS {
                    let source = format!("MOO moO {first} {second} mOo MOo moo");
                    assert_eq!(run(&source, Dialect::Spec, TRIPS, mode).tape.cells()[0], 0, "{source}");
                }
            }
            assert_eq!(run(WHILE_ZERO, Dialect::Original, 0, mode).pointer, TRIPS as usize - 1);
        }
    };
    std::thread::Builder::new().stack_size(256 << 10).spawn(all).unwrap().join().unwrap();
}
