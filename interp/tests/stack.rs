//! A handler whose jump to the next one is not a tail call overflows the stack only in a long run, so each has one.

use std::io;
use std::sync::Arc;

use esojit_interp::io::{Io, IoSettings};
use esojit_interp::machine::{Budget, Dialect, Machine, Mode, Settings, Threaded};
use esojit_interp::source::Source;
use esojit_interp::tape::CellBits;
use esojit_interp::{boxcat, brainfuck, cosmo8, cow};

/// A call takes at least 16 bytes of stack, so one in every second trip overflows [`STACK`].
const TRIPS: usize = 40_000;
const STACK: usize = 256 << 10;

fn source(text: &str) -> Source {
    Source::decode(text.into())
}

/// Runs a program that reads [`TRIPS`] and makes that many, in every mode, and checks that they were threaded.
fn runs_in_constant_stack<T: Threaded>(text: &str, program: <T::Machine as Machine>::Program) {
    let program = Arc::new(program);
    let run = |counting, threshold| {
        let input = format!("{TRIPS}\n{}", "1\n".repeat(TRIPS));
        let settings = IoSettings { output_buffer: 1 << 20, ..IoSettings::default() };
        let mut io = Io::new(Box::new(input.as_bytes()), Box::new(io::sink()), settings, Arc::default());
        let settings = Settings { initial_memory: TRIPS, max_memory: TRIPS as u64, ..Settings::default() };
        let mut machine = T::Machine::new(program.clone(), settings);
        let mut threaded = T::new(&machine, Mode { threshold, ..Mode::plain(counting) }, &Default::default());
        let mut budget = Budget { counting, limited: false, fuel: u64::MAX, withheld: 0 };
        let ends = (0..20).any(|_| {
            threaded.run(&mut machine, &mut io, &mut budget);
            machine.finished().is_some() || machine.step(&mut io).is_err()
        });
        assert!(ends && (!counting || u64::MAX - budget.fuel >= TRIPS as u64), "{text}");
    };
    let all_modes = || {
        for threshold in [None, Some(u32::MAX)] {
            run(false, threshold);
            run(true, threshold);
        }
    };
    std::thread::scope(|scope| {
        drop(std::thread::Builder::new().stack_size(STACK).spawn_scoped(scope, all_modes).unwrap())
    });
}

#[test]
fn brainfuck_handlers_and_their_fused_pairs_at_every_width() {
    // Each starts and ends on cell 2, and keeps cell 3 zero. Two loops of 200 trips make as many as one of `TRIPS`.
    let operations = ["+", ".", "[[-]]", ">[>]<[-]+[>]<", "[-]", "[->>+<<]", "[->>+>+<<<]"];
    let trips = "+".repeat(TRIPS.isqrt());
    for (first, second) in operations.iter().flat_map(|first| operations.map(|second| (first, second))) {
        for &bits in CellBits::ALL {
            let text = format!("{trips}[>{trips}[>{first}{second}<-]<-]");
            let variant = brainfuck::Variant { bits, ..brainfuck::Variant::default() };
            let program = brainfuck::Program::load(source(&text), variant).unwrap();
            runs_in_constant_stack::<brainfuck::Threaded>(&text, program);
        }
    }
}

#[test]
fn cow_handlers_and_their_fused_pairs() {
    // Each starts and ends on cell 1, and keeps cell 2 zero.
    let operations = [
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
    let check = |text: &str, dialect| {
        runs_in_constant_stack::<cow::Threaded>(text, cow::Program::load(source(text), dialect, None).unwrap());
    };
    for first in operations {
        for second in operations {
            check(&format!("oom MOO moO {first} {second} mOo MOo moo"), Dialect::Spec);
        }
    }
    // The last `moo`, on a zero cell, goes back to just after the first: it walks to the end of the tape.
    check("MOO MoO MOO moo moO moo", Dialect::Original);
}

#[test]
fn cosmo8_handlers_and_their_fused_pairs() {
    let alu = ["ADD", "SUB", "MUL", "AND", "OR", "XOR", "SHL", "SHR"].map(|name| format!("{name} R0, R2, R2"));
    let others = [
        "MOD R0, R2, 3",
        "CMP 0, R2",
        "LOAD R0, [R1]",
        "STORE [R1], R0",
        "PUSH 1\nPOP R0",
        "CALL sub",
        "READ R0, 0",
        "WRITE 0, R1",
        "NOP",
    ];
    for first in alu.iter().map(String::as_str).chain(others) {
        for second in ["NOP", "JMP on", "JZ on", "JNZ on", "JN on", "JC on"] {
            // R2 is 0 and -1 by turns, so that jumps go both ways.
            let text = format!(
                "READ R7, 0\ntop:\nAND R1, R7, 1\nSUB R2, 0, R1\n{first}\n{second}\nNOP\non:\nSUB R7, R7, 1\nJNZ top\nHLT\nsub:\nRET"
            );
            for dialect in [Dialect::Spec].into_iter().chain(first.starts_with("MUL").then_some(Dialect::Original)) {
                runs_in_constant_stack::<cosmo8::Threaded>(
                    &text,
                    cosmo8::Program::load(source(&text), dialect).unwrap(),
                );
            }
        }
    }
}

#[test]
fn boxcat_handlers_and_their_fused_pairs() {
    let check = |lines: &str| {
        // The paw and ODD are 0 and 1 by turns, so that conditions go both ways.
        let text = format!(
            "LISTEN FOR WHISPER\nSIT IN N\nPOUNCE ON 1\nSIT IN ONE\nLEAP TO TOP\nSUB:\nDART BACK\nBACK:\nLEAP TO ON\nTOP:\n\
             PEEK INSIDE ONE\nHISS AT ODD\nDROP IN ODD\nIF CAT BORED, IF CAT CURIOUS, YOWL\n{lines}\nON:\n\
             PEEK INSIDE N\nHISS AT ONE\nDROP IN N\nIF CAT CURIOUS, LEAP TO TOP"
        );
        runs_in_constant_stack::<boxcat::Threaded>(&text, boxcat::Program::load(source(&text)).unwrap());
    };
    let moves = ["SIT IN A", "PEEK INSIDE ODD", "PURR AT A", "HISS AT A"];
    let leading =
        ["JUMP OUT OF A", "DROP IN A", "POUNCE ON 1", "PLAYFULLY BAT ONE", "KNOCK OVER ONE", "LEAVE A GIFT IN ONE"];
    for first in moves.into_iter().chain(leading) {
        for second in moves.into_iter().chain(["IF CAT BORED, LEAP TO ON", "IF CAT CURIOUS, LEAP TO BACK", "YOWL"]) {
            check(&format!("{first}\n{second}"));
        }
        check(&format!("IF CAT BORED, {first}"));
    }
    for condition in [
        "",
        "IF CAT BORED, ",
        "IF CAT CURIOUS, ",
        "IF BOX EMPTY ODD, ",
        "IF BOX NOT EMPTY ODD, ",
        "IF CAT BORED, IF CAT BORED, ",
    ] {
        for command in ["LEAP TO ON", "LEAP TO BACK", "DART TO SUB", "SNIFF CATNIP", "YOWL"] {
            check(&format!("{condition}{command}"));
        }
        check(&format!("DART TO OWN\nLEAP TO ON\nOWN:\n{condition}DART BACK\nDART BACK"));
    }
}
