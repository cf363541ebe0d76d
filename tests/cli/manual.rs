//! The console examples in the manual print what they show.

/// The pages whose examples need no shell and no typing.
const PAGES: [&str; 9] = ["tutorial", "cli", "judge", "limits", "brainfuck", "cow", "cosmo8", "boxcat", "wog"];

#[test]
fn the_console_examples_are_up_to_date() {
    // trycmd starts the binary itself, which it cannot do through an emulator.
    if std::env::var_os("TEST_RUNNER").is_some() {
        return;
    }
    let examples = trycmd::TestCases::new();
    examples.register_bin("esojit", std::path::Path::new(env!("CARGO_BIN_EXE_esojit")));
    examples.env("NO_COLOR", "1");
    for page in PAGES {
        examples.case(format!("docs/{page}.md"));
    }
    examples.run();
}
