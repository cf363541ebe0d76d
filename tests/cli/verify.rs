use serde_json::json;

use crate::support::{COW_FOR_EVER, Folder};

/// Prints the numbers from the one that it reads down to 1.
const COUNTDOWN: &str = "oom MOO OOM MOo moo";

fn folder() -> Folder {
    Folder::new().with("count.cow", COUNTDOWN).with("ever.cow", COW_FOR_EVER)
}

#[test]
fn agreement_says_what_was_compared_and_how_much_ran_natively() {
    let ran = folder().esojit_with_input(&["verify", "count.cow", "--jit-threshold", "200"], "100000\n");
    ran.exits(0).silently().shows("count.cow: the engines agree on output, ending, location, step count and state");
    ran.shows("halted").shows("400,001").shows("588,895 bytes").shows("single steps\n").shows("the interpreter\n");
    ran.shows("threshold 200: 1 region, 99.").shows("without counting: 1 region").shows("threshold 0: ");
}

#[test]
fn engines_that_agree_on_a_fault_or_a_limit_succeed() {
    let folder = folder();
    folder
        .esojit(&["verify", "--lang", "cow", "-e", "MoO mOo"])
        .exits(0)
        .shows("fault: pointer-underflow")
        .shows("1:5");
    folder.esojit(&["verify", "ever.cow", "--max-steps", "5000"]).exits(0).shows("limit: step-limit").shows("5,000");
    folder.esojit(&["verify", "count.cow", "--input", "99", "--max-output", "7"]).exits(0).shows("limit: output-limit");
}

#[test]
fn a_timeout_becomes_a_step_limit_for_every_engine() {
    folder().esojit(&["verify", "ever.cow", "--timeout", "0.01"]).exits(0).shows("limit: step-limit");
}

#[test]
fn with_interp_no_native_code_is_made() {
    let ran = folder().esojit(&["verify", "count.cow", "--input", "999", "--interp"]);
    assert!(!ran.exits(0).shows("the interpreter without counting").stdout.contains("JIT"), "{ran:?}");
}

#[test]
fn input_that_the_program_does_not_ask_for_is_not_waited_for() {
    let child = folder().command(&["verify", "--lang", "cow", "-e", "MoO OOM"]).current_dir(".").spawn().unwrap();
    crate::support::Ran::wait_for(child).exits(0).shows("2 bytes");
}

#[test]
fn the_report_and_statistics_are_those_of_run() {
    let folder = folder();
    folder.esojit_with_input(&["verify", "count.cow", "--report", "r.json", "--stats"], "3").exits(0).says("steps");
    let report = folder.json("r.json");
    assert_eq!((&report["status"], &report["steps"]), (&json!("halted"), &json!(13)));
}

#[test]
fn a_bad_path_for_the_report_is_found_before_any_run() {
    let ran = folder().esojit(&["verify", "count.cow", "--input", "3", "--report", "none/r.json"]);
    ran.exits(2).says("cannot write the report").prints("");
}

#[test]
fn a_program_that_does_not_load_is_exit_3() {
    folder().esojit(&["verify", "--lang", "cow", "-e", "MOO"]).exits(3).says("1:1").prints("");
}
