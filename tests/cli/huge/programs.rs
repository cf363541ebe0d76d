//! Programs that are huge in one way each. The tests run them at full size, and a benchmark shows how they scale.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

/// The size at which a COW program has a million loops or a 10 MB line, and a BoxCat one 200,000 labels and boxes.
pub const FULL_SIZE: usize = 1_000_000;

#[derive(Clone, Copy)]
pub struct Huge {
    pub file: &'static str,
    /// Writes the program, and returns what it prints.
    generate: fn(&mut dyn Write, usize) -> io::Result<String>,
}

impl Huge {
    /// Writes the program without holding it in memory, and returns what it prints.
    pub fn write(self, path: &Path, size: usize) -> io::Result<String> {
        let mut file = BufWriter::new(File::create(path)?);
        let output = (self.generate)(&mut file, size)?;
        file.flush().map(|()| output)
    }
}

fn repeat(file: &mut dyn Write, pieces: &[(&str, usize)]) -> io::Result<()> {
    pieces
        .iter()
        .flat_map(|&(text, times)| std::iter::repeat_n(text, times))
        .try_for_each(|it| file.write_all(it.as_bytes()))
}

pub const NESTED_LOOPS: Huge = Huge {
    file: "nested-loops.cow",
    generate: |file, size| {
        repeat(file, &[("MoO ", 1), ("MOO MoO\n", size), ("OOM ", 1), ("OOO moo\n", size)])?;
        Ok(format!("{}\n", size + 1))
    },
};

pub const NESTED_BRACKETS: Huge = Huge {
    file: "nested-brackets.b",
    generate: |file, size| {
        repeat(file, &[("+", 1), ("[>+", size), ("+", 64), (".", 1), ("[-]<-]", 1), ("<-]", size - 1)])?;
        Ok("A".to_owned())
    },
};

pub const LOOPS_IN_A_ROW: Huge = Huge {
    file: "loops-in-a-row.cow",
    generate: |file, size| {
        repeat(file, &[("MoO MoO MOO MOo moO MoO mOo moo\n", size), ("moO OOM", 1)])?;
        Ok(format!("{}\n", 2 * size))
    },
};

pub const ONE_LINE: Huge = Huge {
    file: "one-line.cow",
    generate: |file, size| {
        repeat(file, &[("MoO moO ", size / 4 * 5), ("mOo OOM", 1)])?;
        Ok("1\n".to_owned())
    },
};

pub const LABELS_AND_BOXES: Huge = Huge {
    file: "labels-and-boxes.bc",
    generate: |file, size| {
        let count = size / 5;
        writeln!(file, "POUNCE ON 1\nSIT IN B0")?;
        (1..=count).try_for_each(|at| {
            writeln!(file, "LEAP TO L{at}\nL{at}:\nPEEK IN B{}\nPURR AT B0\nSIT IN B{at}", at - 1)
        })?;
        writeln!(file, "PEEK INSIDE B{count}\nMEOW")?;
        Ok(format!("{} ", count + 1))
    },
};
