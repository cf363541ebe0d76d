use crate::support::Folder;

#[test]
fn it_refuses_at_once_what_it_could_not_finish() {
    let folder = Folder::new().with("folder.wog/a", "");
    folder.esojit(&["edit", "a.wog"]).exits(2).says("needs a terminal").says("esojit run");
    folder.esojit(&["edit", "a.txt"]).exits(2).says("--lang");
    folder.esojit(&["edit", "folder.wog"]).exits(2).says("is a folder");
    folder.esojit(&["edit", "none/a.wog"]).exits(2).says("no folder none");
    folder.esojit(&["edit", "--lang", "cow", "-"]).exits(2).says("needs a file");
}

#[cfg(unix)]
mod on_a_terminal {
    use crate::support::{COW_FOR_EVER, Folder, Terminal};

    const PROMPT: &str = "q to quit.";
    const CLEAR: &str = "\x1b[2J";

    /// An editor whose n-th session saves the n-th of `versions`.
    fn folder(versions: &[&str]) -> Folder {
        let editor = "echo x >> sessions; echo EDITING; cp version$(($(wc -l < sessions))) \"$1\"";
        let add = |folder: Folder, (number, text)| folder.with(&format!("version{number}"), text);
        (1..).zip(versions).fold(Folder::new().with("editor.sh", editor), add)
    }

    fn edit(folder: &Folder, file: &str, editor: &str) -> Terminal {
        let mut command = folder.command(&["edit", file]);
        command.env("VISUAL", editor).env("EDITOR", "false");
        Terminal::spawn(command)
    }

    #[test]
    fn every_error_returns_to_the_editor_and_the_screen_is_cleared_once_a_run() {
        let psalm = |line: &str| format!("AND GOD SAID\n{line}\nAND IT CAME TO PASS\n");
        let folder = folder(&["no boundaries", &psalm("WOE UNTO \"alas\""), &psalm("BEHOLD 6 AND 7")]);
        let mut terminal = edit(&folder, "new psalm.wog", "sh editor.sh");
        terminal.expect("EDITING").expect(CLEAR).expect("WOG ERROR").expect(PROMPT).send(" ");
        terminal.expect("EDITING").expect(CLEAR).expect("WOE UNTO: alas").expect(PROMPT).send("\r");
        terminal.expect("EDITING").expect(CLEAR).expect("13\r\n").expect(PROMPT).send("r");
        let (code, screen) = terminal.expect(CLEAR).expect("13\r\n").expect(PROMPT).send("q").finish();
        assert_eq!((code, screen.matches(CLEAR).count(), screen.matches("EDITING").count()), (0, 4, 3));
        assert!(terminal.is_cooked());
    }

    #[test]
    fn the_program_reads_the_terminal_and_ctrl_c_stops_only_the_program() {
        let folder = folder(&["oom MoO OOM", COW_FOR_EVER]);
        // This editor leaves the terminal raw, as one that crashes would.
        let mut terminal = edit(&folder, "a.cow", "stty raw -echo; sh editor.sh");
        terminal
            .expect(CLEAR)
            .expect("waiting for")
            .expect("\n")
            .send("41\r")
            .expect("41\r\n42\r\n")
            .expect(PROMPT)
            .send("e");
        terminal.expect(CLEAR).expect("1\r\n").send("\x03").expect("interrupted").expect(PROMPT);
        assert_eq!(terminal.send("\x03").finish().0, 130);
        assert!(terminal.is_cooked());
    }

    #[test]
    fn ctrl_c_and_ctrl_backslash_in_the_editor_are_the_editors() {
        let folder = Folder::new().with("a.cow", "OOM").with("editor.sh", "trap '' INT QUIT; echo EDITING; read line");
        let mut terminal = edit(&folder, "a.cow", "sh editor.sh");
        terminal.expect("EDITING").send("\x03").expect("^C").send("\x1c").expect("^\\");
        terminal.send("\n").expect("0\r\n").expect(PROMPT);
        assert_eq!(terminal.send("q").finish().0, 0);
    }

    #[test]
    fn a_signal_during_the_wait_leaves_the_terminal_usable() {
        let folder = Folder::new();
        let mut terminal = edit(&folder, "unsaved.cow", "true");
        assert!(!terminal.expect("cannot read unsaved.cow").expect(PROMPT).is_cooked());
        assert_eq!(terminal.signal(libc::SIGTERM).finish().0, 128 + libc::SIGTERM);
        assert!(terminal.is_cooked());
    }

    #[test]
    fn an_editor_that_is_missing_or_fails_ends_the_cycle() {
        let folder = Folder::new();
        for (editor, message) in [("./none", "cannot start the editor `./none`"), ("", "the editor `false` failed")] {
            assert_eq!(edit(&folder, "a.cow", editor).expect(message).finish().0, 2);
        }
        let mut terminal = edit(&folder, "a.cow", "stty raw; false");
        assert_eq!(terminal.finish().0, 2);
        assert!(terminal.is_cooked());
    }
}
