//! Readers and writers that fail, panic, dribble or never end.

use std::cell::RefCell;
use std::io::{self, ErrorKind, Read, sink};
use std::panic::{self, AssertUnwindSafe};

use esojit::{Ending, Engine, Language, Options, Run};

use crate::{ECHOES, Reader, Writer, load, natively, numbers, observe, reference};

/// A writer that takes `room` bytes, and then calls `fail`.
fn filling(mut room: usize, fail: fn() -> io::Result<usize>) -> impl io::Write {
    Writer(move |bytes: &[u8]| {
        let taken = bytes.len().min(room);
        room -= taken;
        if taken == 0 { fail() } else { Ok(taken) }
    })
}

#[test]
fn a_failing_reader_ends_native_code_at_the_same_step_as_plain_steps() {
    for program in ECHOES.map(load) {
        let input = numbers();
        let failing = || input.as_bytes()[..20_001].chain(Reader(|_: &mut [u8]| Err(ErrorKind::TimedOut.into())));
        let seen = observe(&program, &Options::new(), failing(), natively);
        assert_eq!(seen.ending, Ending::InputFailed(ErrorKind::TimedOut));
        assert_eq!(seen, observe(&program, &Options::new().engine(Engine::Step), failing(), |run| run.run()));
    }
}

#[test]
fn a_failing_writer_ends_the_run_and_its_error_is_kept() {
    for (program, input) in ECHOES.map(|echo| (load(echo), numbers())) {
        let writer = filling(20_000, || Err(io::Error::new(ErrorKind::StorageFull, "no room")));
        let mut run = program.start(&Options::new(), input.as_bytes(), writer);
        assert_eq!((natively(&mut run), run.is_resumable()), (Ending::OutputFailed(ErrorKind::StorageFull), false));
        assert_eq!(run.stream_error().unwrap().to_string(), "no room");

        let ending = program.start(&Options::new(), input.as_bytes(), &mut [0; 10][..]).run();
        assert_eq!(ending, Ending::OutputFailed(ErrorKind::WriteZero));
    }
}

#[test]
fn a_panic_in_a_stream_comes_out_of_run_and_not_through_native_code() {
    fn boom() -> io::Result<usize> {
        panic::resume_unwind(Box::new("boom"))
    }
    let check = |mut run: Run, ending: Ending| {
        let payload = panic::catch_unwind(AssertUnwindSafe(|| run.run())).unwrap_err();
        assert_eq!((payload.downcast_ref(), natively(&mut run)), (Some(&"boom"), ending));
    };
    for (program, input) in ECHOES.map(|echo| (load(echo), numbers())) {
        let reader = input.as_bytes()[..20_000].chain(Reader(|_: &mut [u8]| boom()));
        check(program.start(&Options::new(), reader, sink()), Ending::InputFailed(ErrorKind::Other));
        let unbuffered = Options::new().buffer_output(false);
        check(
            program.start(&unbuffered, input.as_bytes(), filling(20_000, boom)),
            Ending::OutputFailed(ErrorKind::Other),
        );
    }
}

/// Gives one byte at a time, and is interrupted before each.
fn dribbling(mut bytes: &[u8]) -> impl Read {
    let mut ready = true;
    Reader(move |buffer: &mut [u8]| {
        ready = !ready;
        if ready { bytes.read(&mut buffer[..1]) } else { Err(ErrorKind::Interrupted.into()) }
    })
}

#[test]
fn input_that_dribbles_in_or_is_marked_as_unicode_gives_the_clean_result() {
    let clean = "-7\n".repeat(5000) + "0";
    let marked = format!("\u{FEFF}{}", clean.replace('\n', "\r\n"));
    let utf16 = |unit: fn(u16) -> [u8; 2]| marked.encode_utf16().flat_map(unit).collect::<Vec<_>>();
    for program in ECHOES.map(load) {
        let expected = reference(&program, &clean);
        assert_eq!((expected.ending, expected.output.len()), (Ending::Halted, 15_000));
        for saved in [marked.clone().into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
            assert_eq!(observe(&program, &Options::new(), &saved[..], natively), expected);
            assert_eq!(observe(&program, &Options::new(), dribbling(&saved), natively), expected);
        }
    }
}

#[test]
fn a_program_that_reads_bytes_sees_a_byte_order_mark_as_it_is() {
    let seen =
        observe(&load((Language::Cow, "Moo OOM OOO Moo OOM")), &Options::new(), &b"\xFF\xFE"[..], |run| run.run());
    assert_eq!(seen.output, b"255\n254\n");
}

#[test]
fn a_prompt_is_delivered_before_the_reader_is_asked() {
    let events = RefCell::new(String::new());
    let reader = Reader(|buffer: &mut [u8]| {
        events.borrow_mut().push('?');
        (&b"5\n"[..]).read(buffer)
    });
    let writer = Writer(|bytes: &[u8]| {
        events.borrow_mut().push_str(str::from_utf8(bytes).unwrap());
        Ok(bytes.len())
    });
    load((Language::Cow, "OOM oom OOM")).start(&Options::new(), reader, writer).run();
    assert_eq!(*events.borrow(), "0\n?5\n");
}
