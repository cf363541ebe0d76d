//! Which builds rely on tail calls. A wrong yes overflows the stack, and a wrong no only costs time.

#[expect(dead_code, reason = "its `main` is Cargo's to call")]
#[path = "../build.rs"]
mod script;

const LINUX: [(&str, &str); 3] =
    [("CARGO_CFG_TARGET_ARCH", "x86_64"), ("CARGO_CFG_UNIX", ""), ("CARGO_CFG_TARGET_OS", "linux")];

fn makes_tail_calls(target: &[(&str, &str)], level: &str, flags: &str) -> bool {
    let flags = flags.replace(' ', "\x1f");
    let variables = [target, &[("OPT_LEVEL", level), ("CARGO_ENCODED_RUSTFLAGS", &flags)]].concat();
    script::makes_tail_calls(|wanted| variables.iter().find(|(name, _)| *name == wanted).map(|it| it.1.to_owned()))
}

#[test]
fn the_last_level_wins_however_it_is_spelled() {
    for (level, flags, expected) in [
        ("3", "", true),
        ("2", "-C target-cpu=native -D warnings --cfg passes", true),
        ("1", "", false),
        ("z", "", false),
        ("3", "-C opt-level=0", false),
        ("3", "-Copt-level=1", false),
        ("3", "-Copt_level=s", false),
        ("3", "--codegen opt-level=0", false),
        ("3", "--codegen=opt-level=0", false),
        ("3", "-O -Copt-level=0", false),
        ("0", "-Copt-level=0 -O", true),
        ("0", "-C opt-level=2", true),
    ] {
        assert_eq!(makes_tail_calls(&LINUX, level, flags), expected, "{level} {flags}");
    }
}

#[test]
fn flags_that_may_keep_a_call_a_call_rule_them_out() {
    for flags in [
        "-Zsanitizer=address",
        "-Z codegen-backend=cranelift",
        "-C instrument-coverage",
        "-Cprofile-generate=data",
        "-Cno-prepopulate-passes",
        "-Cpasses=sancov-module",
        "-Cllvm-args=-disable-tail-calls -O",
        "@flags",
    ] {
        assert!(!makes_tail_calls(&LINUX, "3", flags), "{flags}");
    }
}

#[test]
fn so_do_other_processors_and_the_windows_convention() {
    let [x86_64, unix, _] = LINUX;
    assert!(makes_tail_calls(&[("CARGO_CFG_TARGET_ARCH", "aarch64"), unix], "3", ""));
    assert!(!makes_tail_calls(&[("CARGO_CFG_TARGET_ARCH", "x86"), unix], "3", ""));
    assert!(!makes_tail_calls(&[x86_64, ("CARGO_CFG_TARGET_OS", "windows")], "3", ""));
    assert!(!makes_tail_calls(&[x86_64, unix, ("CARGO_CFG_TARGET_OS", "cygwin")], "3", ""));
    assert!(!makes_tail_calls(&[x86_64, unix, ("CARGO_CFG_MIRI", "")], "3", ""));
}
