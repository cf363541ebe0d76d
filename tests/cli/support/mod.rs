//! Starts the binary in a scratch folder, and checks what it did.

#[cfg(unix)]
mod terminal;

use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use serde_json::Value;
use tempfile::TempDir;
#[cfg(unix)]
pub use terminal::Terminal;

/// How long anything may take before it counts as hung. No test measures time.
pub const PATIENCE: Duration = Duration::from_secs(120);

/// The flags that choose each engine.
pub const ENGINES: [&[&str]; 3] = [&["--interp"], &[], &["--jit-threshold", "0"]];

/// COW that prints 1, and then loops for ever in a way that no engine can fold away.
pub const COW_FOR_EVER: &str = "MoO OOM MOO moO MoO MOO MOo moO MoO mOo moo mOo moo";

/// A scratch folder, in which the binary is run.
pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// Adds a file, and the folders that lead to it.
    pub fn with(self, name: &str, contents: impl AsRef<[u8]>) -> Self {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
        self
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The names of all that is in it, in order.
    pub fn names(&self) -> Vec<String> {
        let name = |entry: std::io::Result<fs::DirEntry>| entry.unwrap().file_name().into_string().unwrap();
        let mut names: Vec<_> = fs::read_dir(self.0.path()).unwrap().map(name).collect();
        names.sort();
        names
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// The binary, with all three streams piped and no setting that steers colour.
    pub fn command(&self, args: &[&str]) -> Command {
        self.program(Path::new(env!("CARGO_BIN_EXE_esojit")), args)
    }

    /// Like [`Self::command`], for another executable.
    pub fn program(&self, binary: &Path, args: &[&str]) -> Command {
        // The tests may be a script's background job, whose children would ignore these signals as it does.
        #[cfg(unix)]
        for signal in [libc::SIGINT, libc::SIGQUIT, libc::SIGHUP] {
            // SAFETY: the default action runs no code.
            unsafe { libc::signal(signal, libc::SIG_DFL) };
        }
        let runner = env::var("TEST_RUNNER").unwrap_or_default();
        let mut words = runner.split_whitespace().map(Path::new).chain([binary]);
        let mut command = Command::new(words.next().unwrap());
        command.args(words).args(args).current_dir(self.0.path());
        for variable in ["NO_COLOR", "CLICOLOR", "CLICOLOR_FORCE"] {
            command.env_remove(variable);
        }
        command.env("TERM", "xterm").stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// Runs the binary with empty input.
    pub fn esojit(&self, args: &[&str]) -> Ran {
        self.esojit_with_input(args, b"")
    }

    pub fn esojit_with_input(&self, args: &[&str], input: impl AsRef<[u8]>) -> Ran {
        let mut child = self.command(args).spawn().unwrap();
        let (mut stdin, input) = (child.stdin.take().unwrap(), input.as_ref().to_vec());
        // The program need not read it all.
        thread::spawn(move || stdin.write_all(&input));
        Ran::wait_for(child)
    }
}

/// Makes `command` start under a limit on a `resource`, as `ulimit` does.
#[cfg(unix)]
pub fn limit(command: &mut Command, resource: i32, most: u64) {
    let set = move || {
        // SAFETY: the pointer is to a valid limit.
        let failed = unsafe { libc::setrlimit(resource as _, &libc::rlimit { rlim_cur: most, rlim_max: most }) } != 0;
        if failed { Err(std::io::Error::last_os_error()) } else { Ok(()) }
    };
    // SAFETY: `set` only makes a system call.
    unsafe { std::os::unix::process::CommandExt::pre_exec(command, set) };
}

/// Waits for `child` to end, and kills it if it hangs.
pub fn wait(child: &mut Child) -> ExitStatus {
    let start = Instant::now();
    loop {
        if let Some(status) = child.try_wait().unwrap() {
            return status;
        }
        if start.elapsed() > PATIENCE {
            child.kill().unwrap();
            panic!("the process hung");
        }
        thread::sleep(Duration::from_millis(1));
    }
}

/// The exit code, or 128 plus the signal as a shell reports it.
pub fn exit_code(status: ExitStatus) -> i32 {
    #[cfg(unix)]
    if let Some(signal) = std::os::unix::process::ExitStatusExt::signal(&status) {
        return 128 + signal;
    }
    status.code().unwrap()
}

/// A process that has ended. Each check returns it, so that they can be chained.
#[derive(Debug)]
pub struct Ran {
    pub code: i32,
    pub stdout: String,
    pub stdout_bytes: Vec<u8>,
    pub stderr: String,
}

impl Ran {
    /// Collects the streams that `child` still has. Its input stays open.
    pub fn wait_for(mut child: Child) -> Self {
        fn drain(stream: Option<impl Read + Send + 'static>) -> thread::JoinHandle<Vec<u8>> {
            thread::spawn(|| {
                let mut bytes = Vec::new();
                stream.map(|mut stream| stream.read_to_end(&mut bytes).unwrap());
                bytes
            })
        }
        let streams = [drain(child.stdout.take()), drain(child.stderr.take())];
        let code = exit_code(wait(&mut child));
        let [stdout_bytes, stderr] = streams.map(|stream| stream.join().unwrap());
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self { code, stdout: text(&stdout_bytes), stderr: text(&stderr), stdout_bytes }
    }

    #[track_caller]
    pub fn exits(&self, code: i32) -> &Self {
        assert_eq!(self.code, code, "stdout: {:.2000}\nstderr: {:.2000}", self.stdout, self.stderr);
        self
    }

    /// Standard output is exactly this.
    #[track_caller]
    pub fn prints(&self, stdout: &str) -> &Self {
        assert_eq!(self.stdout, stdout, "stderr: {:.2000}", self.stderr);
        self
    }

    /// Standard output holds this.
    #[track_caller]
    pub fn shows(&self, text: &str) -> &Self {
        assert!(self.stdout.contains(text), "{text:?} is not in stdout:\n{:.4000}", self.stdout);
        self
    }

    /// Standard error holds this.
    #[track_caller]
    pub fn says(&self, text: &str) -> &Self {
        assert!(self.stderr.contains(text), "{text:?} is not in stderr:\n{:.4000}", self.stderr);
        self
    }

    /// Standard error is empty.
    #[track_caller]
    pub fn silently(&self) -> &Self {
        assert_eq!(self.stderr, "");
        self
    }
}
