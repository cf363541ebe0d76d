use crate::support::Folder;

#[test]
fn a_page_has_the_options_and_keeps_the_lines_of_the_examples() {
    let folder = Folder::new();
    folder.esojit(&["man"]).exits(0).silently().shows(".TH esojit 1").shows("esojit\\-build(1)");
    let ran = folder.esojit(&["man", "run"]);
    ran.exits(0).shows(".TH esojit-run 1").shows("\\-\\-max\\-steps").shows(".SH \"EXIT CODES\"");
    ran.shows(".SH EXAMPLES\n.nf\nesojit run hello.cow\nesojit run sum.asm");
    assert!(!ran.stdout.contains("jit\\-without"));
}

#[test]
fn a_folder_gets_every_page_that_the_first_one_names() {
    let folder = Folder::new();
    folder.esojit(&["man", "--dir", "share/man1"]).exits(0).prints("").silently();
    let first = folder.read("share/man1/esojit.1");
    let named: Vec<_> = first.lines().filter_map(|line| line.strip_prefix("esojit\\-")?.strip_suffix("(1)")).collect();
    assert_eq!(named.len() + 1, folder.path("share/man1").read_dir().unwrap().count());
    for command in named {
        assert!(folder.read(&format!("share/man1/esojit-{command}.1")).contains(".SH EXAMPLE"), "{command}");
    }
}

#[test]
fn mistakes_get_a_way_out() {
    let folder = Folder::new().with("file", "");
    folder.esojit(&["man", "walk"]).exits(2).prints("").says("no command `walk`").says("run, build");
    folder.esojit(&["man", "--dir", "file/man1"]).exits(2).says("cannot create file/man1");
}

#[test]
fn only_an_older_page_is_replaced() {
    let folder = Folder::new();
    for _ in 0..2 {
        folder.esojit(&["man", "--dir", "."]).exits(0);
    }
    let folder = folder.with("esojit.1", "my own notes");
    folder.esojit(&["man", "--dir", "."]).exits(2).says("would overwrite");
    assert_eq!(folder.read("esojit.1"), "my own notes");
}
