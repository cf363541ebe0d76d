//! The process as a whole: what a start costs, how soon it stops, and how it scales to huge programs.
//!
//! `cargo bench --bench process [-- start|stop|scale]`. It times whole processes and reads their peak memory, which
//! criterion does not do.

#[cfg(unix)]
#[path = "../tests/cli/huge/programs.rs"]
mod programs;

#[cfg(not(unix))]
fn main() {
    println!("This benchmark needs signals and `wait4`.");
}

#[cfg(unix)]
fn main() -> std::io::Result<()> {
    // `cargo test --benches` also starts this, but without `--bench`.
    let (flags, chosen): (Vec<_>, Vec<_>) = std::env::args().skip(1).partition(|word| word.starts_with('-'));
    let folder = tempfile::tempdir()?;
    std::env::set_current_dir(&folder)?;
    for (name, section) in unix::SECTIONS {
        if flags.iter().any(|flag| flag == "--bench") && (chosen.is_empty() || chosen.iter().any(|it| it == name)) {
            section()?;
        }
    }
    Ok(())
}

#[cfg(unix)]
mod unix {
    use std::path::Path;
    use std::process::{Child, Command, Stdio};
    use std::time::{Duration, Instant};
    use std::{fs, io, thread};

    use super::programs::{self, FULL_SIZE};

    type Section = fn() -> io::Result<()>;
    pub const SECTIONS: [(&str, Section); 3] = [("start", start), ("stop", stop), ("scale", scale)];

    fn esojit(args: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_esojit"));
        command.arg("run").args(args);
        command
    }

    /// Its input never comes, and its output goes nowhere.
    fn spawn(command: &mut Command) -> io::Result<Child> {
        command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn()
    }

    /// Waits for `child` to end with `expected`, as a shell gives it, and returns its peak memory in MB.
    fn reap(child: Child, expected: i32) -> io::Result<f64> {
        let mut status = 0;
        // SAFETY: zero is a valid `rusage`, and both pointers are to locals.
        let (reaped, usage) = unsafe {
            let mut usage: libc::rusage = std::mem::zeroed();
            (libc::wait4(child.id() as i32, &raw mut status, 0, &raw mut usage), usage)
        };
        let code = if libc::WIFSIGNALED(status) { 128 + libc::WTERMSIG(status) } else { libc::WEXITSTATUS(status) };
        if reaped < 0 || code != expected {
            return Err(io::Error::other(format!("a process ended with {code}, not {expected}")));
        }
        Ok(usage.ru_maxrss as f64 / if cfg!(target_os = "macos") { 1e6 } else { 1e6 / 1024.0 })
    }

    /// Milliseconds and MB.
    fn measure(command: &mut Command, expected: i32) -> io::Result<(f64, f64)> {
        let start = Instant::now();
        let memory = reap(spawn(command)?, expected)?;
        Ok((milliseconds(start), memory))
    }

    fn milliseconds(since: Instant) -> f64 {
        since.elapsed().as_secs_f64() * 1e3
    }

    fn start() -> io::Result<()> {
        const ROUNDS: usize = 500;
        fs::write("hello.cpp", "#include <iostream>\nint main() { std::cout << \"1\\n\"; }\n")?;
        let compiled = Command::new("c++").args(["-O2", "hello.cpp", "-o", "hello"]).status();
        let yardstick = compiled.is_ok_and(|status| status.success()).then(|| ("C++", Command::new("./hello")));
        let mut commands = Vec::from_iter(yardstick);
        for (file, text) in [
            ("hello.cow", "MoO OOM"),
            ("hello.asm", "MOV R0, 1\nWRITE 0, R0"),
            ("hello.bc", "POUNCE ON 1\nMEOW"),
            ("hello.wog", "AND GOD SAID\nBEHOLD 1\nAND IT CAME TO PASS"),
        ] {
            fs::write(file, text)?;
            commands.push((file, esojit(&[file])));
        }
        // Taking turns spreads the machine's moods evenly.
        let mut samples = vec![Vec::new(); commands.len()];
        for _ in 0..ROUNDS {
            for ((_, command), samples) in commands.iter_mut().zip(&mut samples) {
                samples.push(measure(command, 0)?);
            }
        }
        println!("\nStart to end, median of {ROUNDS}");
        let mut first = None;
        for ((name, _), mut samples) in commands.into_iter().zip(samples) {
            samples.sort_by(|a, b| a.0.total_cmp(&b.0));
            let (time, memory) = samples[ROUNDS / 2];
            println!("{name:<10} {time:6.3} ms {:5.2} x {memory:5.1} MB", time / *first.get_or_insert(time));
        }
        Ok(())
    }

    fn stop() -> io::Result<()> {
        fs::write("spin.cow", "MoO MOO moO MoO mOo moo")?;
        fs::write("read.cow", "oom")?;
        fs::write("doze.bc", "POUNCE ON 99999999\nDOZE")?;
        fs::write("large.cow", "MoO MoO MOO MOo OOM moO MoO mOo moo moO ".repeat(100_000) + "oom")?;
        println!(
            "\nFrom the request to the end of the process, worst of 8\n{:24}{:>10}{:>12}",
            "", "Ctrl-C", "--timeout"
        );
        for (name, args) in [
            ("in native code", &["spin.cow"][..]),
            ("in the interpreter", &["spin.cow", "--interp"]),
            ("waiting for input", &["read.cow"]),
            ("in DOZE", &["doze.bc"]),
            ("compiling 4 MB of COW", &["large.cow", "--jit-threshold=0"]),
        ] {
            let (mut ctrl_c, mut timeout) = (0.0_f64, 0.0_f64);
            for delay in (1..=8).map(|nth| Duration::from_millis(37 * nth)) {
                // SAFETY: the default action runs no code. A script's background job starts with the signal ignored.
                unsafe { libc::signal(libc::SIGINT, libc::SIG_DFL) };
                let child = spawn(&mut esojit(args))?;
                thread::sleep(delay);
                let request = Instant::now();
                // SAFETY: `kill` touches no memory, and the child has not been waited for.
                unsafe { libc::kill(child.id() as i32, libc::SIGINT) };
                reap(child, 130)?;
                ctrl_c = ctrl_c.max(milliseconds(request));

                let (time, _) = measure(esojit(args).arg(format!("--timeout={}", delay.as_secs_f64())), 4)?;
                timeout = timeout.max(time - delay.as_secs_f64() * 1e3);
            }
            println!("{name:<24}{ctrl_c:7.1} ms{timeout:9.1} ms");
        }
        Ok(())
    }

    fn scale() -> io::Result<()> {
        println!("\nA tenth of full size, full size, and their ratio");
        for program in [
            programs::NESTED_LOOPS,
            programs::NESTED_BRACKETS,
            programs::LOOPS_IN_A_ROW,
            programs::ONE_LINE,
            programs::LABELS_AND_BOXES,
        ] {
            let files = [FULL_SIZE / 10, FULL_SIZE].map(|size| (format!("{size}-{}", program.file), size));
            files.iter().try_for_each(|(file, size)| program.write(Path::new(file), *size).map(drop))?;
            for engine in ["--interp", "--jit-threshold=0"] {
                let [small, large] = files.each_ref().map(|(file, _)| measure(&mut esojit(&[file, engine]), 0));
                let (small, large) = (small?, large?);
                let time = format!("{:5.0} {:5.0} ms {:4.1} x", small.0, large.0, large.0 / small.0);
                let memory = format!("{:4.0} {:4.0} MB {:4.1} x", small.1, large.1, large.1 / small.1);
                println!("{:<20} {engine:<18} {time}   {memory}", program.file);
            }
        }
        Ok(())
    }
}
