use crate::support::Folder;

#[test]
fn every_command_has_help_with_an_example() {
    let folder = Folder::new();
    let help = folder.esojit(&["--help"]);
    let listed = help.exits(0).stdout.lines().skip_while(|line| *line != "Commands:").skip(1);
    let commands: Vec<_> = listed.map_while(|line| line.split_whitespace().next()).filter(|&it| it != "help").collect();
    assert!(commands.contains(&"run") && commands.contains(&"completions"), "{commands:?}");
    for command in commands {
        let help = folder.esojit(&[command, "--help"]);
        let (_, examples) = help.exits(0).stdout.split_once("Example").expect(command);
        assert!(examples.contains(&format!("esojit {command} ")), "{examples}");
    }
}

#[test]
fn the_version_is_the_crates() {
    Folder::new().esojit(&["--version"]).exits(0).prints(concat!("esojit ", env!("CARGO_PKG_VERSION"), "\n"));
}

#[test]
fn bad_usage_is_exit_2_with_a_way_out() {
    let folder = Folder::new();
    folder.esojit(&[]).exits(2).says("Commands:");
    folder.esojit(&["chekc"]).exits(2).says("'check'");
    folder.esojit(&["run"]).exits(2).says("FILE");
    folder.esojit(&["run", "a.cow", "--max-step", "1"]).exits(2).says("--max-steps");
}
