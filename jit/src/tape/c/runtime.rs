//! The C around the statements: the tape, input, output and faults. A file gets only the parts that it uses, since a
//! compiler warns of the others.

use esojit_interp::cow::InvalidMoo;

use super::listing::{Listing, string};
use super::{CELLS, TapeProgram};

/// The longest string literal that every C99 compiler must take.
const LONGEST_STRING: usize = 4095;

/// A declaration that the statements may use. Each comes after those that it needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Part {
    Tape,
    Held,
    Full,
    Stop,
    Visit,
    NoPartner,
    NextByte,
    ReadByte,
    ReadLineStart,
    ReadNumber,
    PrintNumber,
    Execute,
    /// The variable `p`, which is `main`'s own.
    Pointer,
}

impl Part {
    /// All the parts that it needs, directly or not.
    fn needs(self) -> &'static [Self] {
        use Part::*;
        match self {
            Visit | NoPartner => &[Stop],
            ReadByte | ReadLineStart | ReadNumber => &[NextByte],
            Execute => &[Tape, Held, Full, Stop, Visit, NextByte, ReadNumber, PrintNumber],
            _ => &[],
        }
    }
}

/// The whole file.
pub(super) fn file(program: TapeProgram<'_>, listing: Listing<'_>, most_reads_past_end: Option<u64>) -> String {
    let Listing { text: statements, mut parts, temporaries, highest_cell, .. } = listing;
    parts.extend(parts.clone().into_iter().flat_map(Part::needs));
    if parts.contains(&Part::ReadByte) && most_reads_past_end.is_some() {
        parts.insert(Part::Stop);
    }
    let mut text = header(program);
    if parts.contains(&Part::Pointer) {
        text += &format!("#ifndef CELLS\n#define CELLS {CELLS}L\n#endif\n");
    } else if parts.contains(&Part::Tape) {
        text += &format!("#define CELLS {}\n", highest_cell + 1);
    }
    for &part in &parts {
        text += &match part {
            Part::Tape => "static cell m[CELLS]; /* the tape */\n".to_owned(),
            Part::Held => "static cell held; /* the value in the register */\n".to_owned(),
            Part::Full => "static int full; /* whether the register holds one */\n".to_owned(),
            Part::NextByte => next_byte(program.loaded().source().input(), parts.contains(&Part::ReadNumber)),
            Part::Execute => execute(program),
            Part::Stop => STOP.to_owned(),
            Part::Visit => VISIT.to_owned(),
            Part::NoPartner => NO_PARTNER.to_owned(),
            Part::ReadByte => read_byte(most_reads_past_end),
            Part::ReadLineStart => READ_LINE_START.to_owned(),
            Part::ReadNumber => READ_NUMBER.to_owned(),
            Part::PrintNumber => PRINT_NUMBER.to_owned(),
            Part::Pointer => continue,
        };
    }
    text += "\nint main(void) {\n";
    if parts.contains(&Part::Pointer) {
        text += "    long p; /* the index of the current cell */\n";
    }
    text.extend((1..=temporaries).map(|number| format!("    cell t{number};\n")));
    text + "    USE_BYTES();\n\n" + &statements + "}\n"
}

fn header(program: TapeProgram<'_>) -> String {
    let language = match program {
        TapeProgram::Brainfuck(_) => "Brainfuck",
        TapeProgram::Cow(program) if program.is_original() => "COW, in the `original` dialect,",
        TapeProgram::Cow(_) => "COW",
    };
    let bits = program.code().bits().count();
    format!(
        "\
/* Translated from {language} by esojit. A comment such as 3:5 gives a line and a column of the source. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#ifdef _WIN32
#include <fcntl.h>
#include <io.h>
#define USE_BYTES() (_setmode(0, _O_BINARY), _setmode(1, _O_BINARY))
#else
#define USE_BYTES()
#endif

typedef uint{bits}_t cell;
"
    )
}

/// The function that takes a byte from the `input` that the source holds, or else from standard input.
fn next_byte(input: Option<&str>, reads_numbers: bool) -> String {
    let (mut globals, mut body) = (String::new(), String::new());
    match input.map(str::as_bytes) {
        Some(bytes) => {
            globals += &format!("\nstatic const unsigned char input[] = {};\nstatic size_t taken;\n", array(bytes));
            body += "    int byte = taken + 1 < sizeof input ? input[taken++] : EOF;\n";
        }
        None => body += "    fflush(stdout);\n    int byte = getchar();\n",
    }
    if reads_numbers {
        globals += "\nstatic int has_read;";
        globals += "\nstatic int after_cr; /* whether a line has ended in a CR, to which an LF may belong */\n";
        body += "    if (after_cr && byte == '\\n') byte = getchar();\n    after_cr = 0;\n    has_read = 1;\n";
    }
    format!("{globals}\nstatic int next_byte(void) {{\n{body}    return byte;\n}}\n")
}

/// The initialiser of an array that holds `bytes` and a NUL.
fn array(bytes: &[u8]) -> String {
    if bytes.len() < LONGEST_STRING {
        return string(bytes);
    }
    let row = |row: &[u8]| row.iter().fold("\n   ".to_owned(), |text, byte| format!("{text} {byte},"));
    format!("{{{} 0\n}}", bytes.chunks(20).map(row).collect::<String>())
}

fn read_byte(most_reads_past_end: Option<u64>) -> String {
    let guard = most_reads_past_end.map(|most| {
        format!(
            "    static long reads_past_end;
    if (byte == EOF && ++reads_past_end > {most})
        stop(2, \"the program keeps reading past the end of its input; convert it with `--eof`\");
"
        )
    });
    format!(
        "
/* Gives `at_end` if the input has ended. */
static cell read_byte(cell at_end) {{
    int byte = next_byte();
{}    return byte == EOF ? at_end : (cell)byte;
}}
",
        guard.unwrap_or_default()
    )
}

fn execute(program: TapeProgram<'_>) -> String {
    let TapeProgram::Cow(program) = program else { unreachable!("only COW has `mOO`") };
    let invalid = match program.invalid_moo() {
        InvalidMoo::Halt => "exit(0);",
        InvalidMoo::Ignore => "break;",
        _ => "stop(1, \"the cell that `mOO` runs is not a code from 0 to 11\");",
    };
    format!(
        "
/* mOO: runs the instruction whose code is in the current cell, and returns the new pointer. */
static long execute(long p) {{
    switch (m[p]) {{
    case 0: case 7: break;
    case 1: p -= 1; VISIT(p); break;
    case 2: p += 1; VISIT(p); break;
    case 3: exit(0);
    case 4: putchar(4); break;
    case 5: m[p] -= 1; break;
    case 6: m[p] += 1; break;
    case 8: m[p] = 0; break;
    case 9: if (full) m[p] = held; else held = m[p]; full = !full; break;
    case 10: print_number(m[p]); break;
    case 11: m[p] = read_number(); break;
    default: {invalid}
    }}
    return p;
}}
"
    )
}

const STOP: &str = r#"
static void stop(int status, const char *cause) {
    fflush(stdout);
    fprintf(stderr, "error: %s\n", cause);
    exit(status);
}
"#;

const VISIT: &str = r#"
/* Stops the program if the pointer goes to a cell that is not on the tape. */
#define VISIT(index) do { \
    if ((index) < 0) stop(1, "the pointer cannot move left of cell 0"); \
    if ((index) >= CELLS) stop(4, "the pointer has reached the end of the tape"); \
} while (0)
"#;

const NO_PARTNER: &str = r#"
static void no_partner(void) {
    stop(1, "the search for a loop instruction's partner found none");
}
"#;

const READ_LINE_START: &str = r"
/* Reads a byte, or -1 if the input has ended, and drops what follows it through the next newline. */
static cell read_line_start(void) {
    int first = next_byte(), byte;
    do byte = next_byte(); while (byte != EOF && byte != '\n');
    return first == EOF ? (cell)-1 : (cell)first;
}
";

const READ_NUMBER: &str = r"
/* Reads a line, and gives the integer that it starts with, or 0. */
static cell read_number(void) {
    cell number = 0;
    int is_first = !has_read, byte = next_byte(), is_number = 1, is_negative;
    if (is_first && byte == 0xEF) { /* a byte-order mark */
        is_number = (byte = next_byte()) == 0xBB && (byte = next_byte()) == 0xBF;
        if (is_number) byte = next_byte();
    }
    while (byte == ' ' || byte == '\t' || byte == '\v' || byte == '\f') byte = next_byte();
    is_negative = byte == '-';
    if (byte == '-' || byte == '+') byte = next_byte();
    for (; is_number && byte >= '0' && byte <= '9'; byte = next_byte()) number = 10 * number + (cell)(byte - '0');
    while (byte != EOF && byte != '\n' && byte != '\r') byte = next_byte();
    after_cr = byte == '\r';
    return is_negative ? 0 - number : number;
}
";

const PRINT_NUMBER: &str = r#"
/* Prints a cell as a signed number. */
static void print_number(cell number) {
    printf("%lld\n", number <= INT32_MAX ? (long long)number : (long long)number - 4294967296LL);
}
"#;
