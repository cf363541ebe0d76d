//! `esojit edit`: the cycle of WOG's §12, for any language. The editor, the program and the wait for a key own the
//! terminal in turn, never together.

use std::env;
use std::ffi::OsStr;
use std::io::{self, IsTerminal};
use std::path::Path;
use std::process::Command;

use anstyle::Style;
use crossterm::cursor::MoveTo;
use crossterm::event::{self, Event, KeyCode, KeyEventKind, KeyModifiers};
use crossterm::terminal::{self, Clear, ClearType};

use super::ctrl_c::{self, Watch};
use super::exit::{Exit, Failure, Outcome};
use super::message::{self, Kind};
use super::origin::Origin;
use super::tty::{self, Saved};
use super::{run, streams};

const EXAMPLES: &str = "\
Examples:
  esojit edit psalm.wog
  EDITOR=nano esojit edit sum.asm --input 3,10,20,30

The editor is $VISUAL, or else $EDITOR. Each time it closes, the program runs on a cleared screen.";

const DEFAULT_EDITOR: &str = if cfg!(windows) { "notepad" } else { "vi" };
const PROMPT: Style = Style::new().bold();

#[derive(Debug, clap::Args)]
#[group(id = "edit")]
#[command(after_help = EXAMPLES, override_usage = "esojit edit [OPTIONS] <FILE>")]
#[command(mut_arg("file", |file| file.help("The program's file, which need not exist yet")))]
#[command(mut_arg("code", |code| code.hide(true)), mut_group("program", |group| group.required(false)))]
pub struct Args {
    #[command(flatten)]
    run: run::Args,
}

/// What a key asks for.
enum Choice {
    Edit,
    Rerun,
    Quit(Exit),
}

pub fn main(Args { run: args }: &Args) -> Outcome {
    let path = file_to_edit(args)?;
    if !io::stdin().is_terminal() || !io::stdout().is_terminal() {
        return Err(Failure::new("`edit` needs a terminal").help("`esojit run` runs a program on pipes and files"));
    }
    let modes = Saved::new();
    let mut choice = Choice::Edit;
    loop {
        match choice {
            Choice::Edit => run_editor(path)?,
            Choice::Rerun => {}
            Choice::Quit(exit) => return Ok(exit),
        }
        modes.restore();
        crossterm::execute!(io::stdout(), Clear(ClearType::All), MoveTo(0, 0)).map_err(Failure::stdout)?;
        ctrl_c::forget();
        ctrl_c::forget();
        let exit = run::main(args).unwrap_or_else(Failure::show);
        let _ctrl_c = Watch::ignoring();
        streams::end_line();
        if ctrl_c::is_terminating() {
            return Ok(Exit::Interrupted);
        }
        if exit == Exit::Interrupted {
            message::show(&format!("\n{}", message::line(Kind::Note, "the program was interrupted")));
        }
        choice = ask().map_err(|error| Failure::io("read a key", &error))?;
    }
}

/// The file, if it can be edited and then run. This is checked first, so that no editing is done in vain.
fn file_to_edit(args: &run::Args) -> Result<&Path, Failure> {
    let Some(origin @ Origin::File(path)) = args.program.file.as_deref().map(Origin::named) else {
        return Err(Failure::new("`edit` needs a file").help("name one, which need not exist yet"));
    };
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    if path.is_dir() {
        return Err(Failure::new(format_args!("{} is a folder", path.display())).help("name a file inside it"));
    } else if !folder.is_dir() {
        return Err(Failure::new(format_args!("there is no folder {}", folder.display())).help("create it first"));
    }
    let source = if path.is_file() { origin.open()?.read()? } else { Vec::new() };
    args.program.load.for_source(origin, &source)?.language(origin)?;
    Ok(path)
}

fn run_editor(path: &Path) -> Result<(), Failure> {
    let chosen = ["VISUAL", "EDITOR"].into_iter().filter_map(env::var_os).find(|editor| !editor.is_empty());
    let editor = chosen.unwrap_or_else(|| DEFAULT_EDITOR.into());
    // An editor would take a name that starts with `-` or `+` for an option.
    let is_option = matches!(path.as_os_str().as_encoded_bytes().first(), Some(b'-' | b'+'));
    let path = if is_option { &Path::new(".").join(path) } else { path };
    let (name, help) = (editor.display(), "set VISUAL or EDITOR to the command that starts your editor");
    let mut command = editor_command(&editor, path)?;
    match tty::lend(|| command.status()) {
        Ok(status) if status.success() => Ok(()),
        Ok(status) if !matches!(status.code(), Some(126 | 127)) => {
            Err(Failure::new(format_args!("the editor `{name}` failed ({status}), so the program was not run")))
        }
        Ok(_) => Err(Failure::new(format_args!("cannot start the editor `{name}`")).help(help)),
        Err(error) => Err(Failure::io(format_args!("start the editor `{name}`"), &error).help(help)),
    }
}

/// By convention the variable is a shell command, such as `code --wait`, to which the file is appended.
#[cfg(not(windows))]
fn editor_command(editor: &OsStr, file: &Path) -> Result<Command, Failure> {
    // The trap keeps the shell alive if the editor survives a Ctrl-C or a Ctrl-\.
    let script: std::ffi::OsString = ["trap : INT QUIT; ".as_ref(), editor, " \"$@\"".as_ref()].into_iter().collect();
    let mut command = Command::new("/bin/sh");
    command.arg("-c").arg(script).arg("sh").arg(file);
    Ok(command)
}

/// The editor is started without `cmd`, to which `&` or `%` in the file's name would be commands. If it is a batch
/// file, as `code` is, the standard library quotes the name, but the file can still expand a `%` in it.
#[cfg(windows)]
fn editor_command(editor: &OsStr, file: &Path) -> Result<Command, Failure> {
    use std::os::windows::process::CommandExt;
    let line = editor.to_string_lossy();
    let (program, arguments) = if Path::new(editor).is_file() { (&*line, "") } else { split_program(&line) };
    // `Command` itself looks only for `.exe`.
    let program = which::which(program).unwrap_or_else(|_| program.into());
    let is_batch =
        program.extension().is_some_and(|it| it.eq_ignore_ascii_case("bat") || it.eq_ignore_ascii_case("cmd"));
    if is_batch && file.to_string_lossy().contains('%') {
        let cause = format_args!("the editor is a batch file, which may misread the `%` in {}", file.display());
        return Err(Failure::new(cause).help("rename the file, or set VISUAL to an `.exe`"));
    }
    let mut command = Command::new(program);
    if !arguments.is_empty() {
        command.raw_arg(arguments);
    }
    command.arg(file);
    Ok(command)
}

/// The program that a Windows command line starts, which may be in quotes, and the rest of the line.
#[cfg(any(windows, test))]
fn split_program(line: &str) -> (&str, &str) {
    let line = line.trim();
    let (program, rest) = match line.strip_prefix('"') {
        Some(quoted) => quoted.split_once('"').unwrap_or((quoted, "")),
        None => line.split_once([' ', '\t']).unwrap_or((line, "")),
    };
    (program, rest.trim_start())
}

fn ask() -> io::Result<Choice> {
    streams::reclaim_keyboard();
    terminal::enable_raw_mode()?;
    let prompt = format!("\r\n{PROMPT}Press any key to edit, r to run again, or q to quit.{PROMPT:#}\r\n");
    let choice = io::Write::write_all(&mut anstream::stdout(), prompt.as_bytes()).and_then(|()| read_choice());
    terminal::disable_raw_mode()?;
    choice
}

fn read_choice() -> io::Result<Choice> {
    loop {
        if let Event::Key(key) = event::read()?
            && key.kind == KeyEventKind::Press
        {
            return Ok(match (key.code, key.modifiers.contains(KeyModifiers::CONTROL)) {
                (KeyCode::Char('c'), true) => Choice::Quit(Exit::Interrupted),
                (KeyCode::Char('d'), true) | (KeyCode::Char('q' | 'Q'), false) => Choice::Quit(Exit::Success),
                (KeyCode::Char('r' | 'R'), false) => Choice::Rerun,
                _ => Choice::Edit,
            });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_windows_editor_may_have_quotes_and_arguments() {
        assert_eq!(split_program("notepad"), ("notepad", ""));
        assert_eq!(split_program(" code  --wait "), ("code", "--wait"));
        assert_eq!(split_program(r#""C:\A B\e.exe" -c "set nu""#), (r"C:\A B\e.exe", r#"-c "set nu""#));
        assert_eq!(split_program(r#""C:\A B\e.exe"#), (r"C:\A B\e.exe", ""));
    }
}
