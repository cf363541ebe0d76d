//! Programs on which the engines once disagreed, crashed or hung.

use esojit::{Dialect, Language};

use crate::Case;
use crate::generate::cow::expand;

fn cow(shorthand: &str) -> Case {
    Case::new(Language::Cow, expand(shorthand))
}

#[test]
fn a_step_limit_between_moves_and_the_instruction_fused_with_them_ends_the_run() {
    let agreement = Case { max_steps: Some(6), ..cow("++[->>m<<]") }.assert_agreement();
    assert_eq!(agreement.outcome.last.pc, Some(6));
}

/// Each operation that may give back its own operand, asked for again after the operand's box has changed.
#[test]
fn a_result_that_is_its_own_operand_outlives_that_box() {
    let gift = "LEAVE A GIFT IN";
    for (first, second, constant, sign, expected) in [
        ("KNOCK OVER", "KNOCK OVER", 1, "PURR", "1 "),
        ("KNOCK OVER", "KNOCK OVER", 1, "HISS", "-1 "),
        ("KNOCK OVER", gift, 1, "HISS", "0 "),
        (gift, "KNOCK OVER", 1, "HISS", "-1 "),
        ("KNOCK OVER", "KNOCK OVER", -1, "HISS", "1 "),
        ("PLAYFULLY BAT", "PLAYFULLY BAT", 1, "PURR", "1 "),
        ("PURR AT", "HISS AT", 0, "HISS", "-1 "),
    ] {
        let source = format!(
            "POUNCE ON 1;SIT IN ONE;POUNCE ON {constant};SIT IN K;LISTEN FOR WHISPER;SIT IN N;\
             TOP:;POUNCE ON 0;{sign} AT N;SIT IN X;PEEK INSIDE X;{first} K;SIT IN FIRST;JUMP OUT OF X;{second} K;\
             SIT IN SECOND;PEEK INSIDE N;HISS AT ONE;DROP IN N;IF CAT CURIOUS, LEAP TO TOP;PEEK INSIDE SECOND;MEOW"
        );
        let case = Case { input: b"1000\n".into(), ..Case::new(Language::BoxCat, source.replace(';', "\n")) };
        assert_eq!(case.assert_agreement().outcome.output.tail(), expected.as_bytes(), "{source}");
    }
}

/// The verifier, which the tests run with, counts the sweeps between two polls along every path.
#[test]
fn a_poll_in_a_loop_that_is_skipped_serves_no_sweep_after_it() {
    for skipped in ["[.]", "[.[-]]", "[[.]>]"] {
        let trip = format!("[+>]<[-<]{skipped}>").repeat(12);
        Case::new(Language::Brainfuck, format!("+++>>+>+>+<<<<[>>{trip}<<-]")).assert_agreement();
    }
    // These loops do not nest, so they become jumps, and only the jump back polls.
    let trip = "[+>]<[-<][]o]>".repeat(12);
    Case { dialect: Dialect::Original, ..cow(&format!("+++>>+>+>+<<<<[>>{trip}<<-]")) }.assert_agreement();
}
