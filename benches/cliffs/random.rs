//! Random programs of loops, branches and calls, for the shapes that nobody has thought of.
//!
//! A seed makes a tree of [`Statement`]s, which each language writes in its own way.

use fastrand::Rng;

use crate::shapes::{self, Source};

/// The most trips of one loop. Cosmo-8 must be able to count them.
const MOST_TRIPS: usize = 30_000;

/// When an `if` runs its body.
#[derive(Clone, Copy)]
enum Habit {
    AtRandom,
    /// Once in about a thousand passes.
    Rarely,
    /// Once the outermost loop has fewer trips left than this percentage.
    Late(usize),
}

#[derive(Clone)]
enum Statement {
    Loop(usize, Vec<Statement>),
    If(Habit, Vec<Statement>),
    /// Of the program's one routine.
    Call,
    Print,
    /// One of a language's four kinds of straight code.
    Work(usize),
}

/// A number up to `most`, of which each magnitude is as likely.
fn any_magnitude(rng: &mut Rng, most: usize) -> usize {
    ((most as f64 + 1.0).powf(rng.f64()) as usize).clamp(1, most)
}

/// A few statements, whose loops together make at most `trips`. They and all inside them use up `room`.
fn block(rng: &mut Rng, trips: usize, depth: usize, room: &mut usize, may_call: bool) -> Vec<Statement> {
    let statement = |rng: &mut Rng, room: &mut usize| {
        *room = room.saturating_sub(1);
        let may_nest = *room > 0 && depth < 3;
        match rng.u32(..20) {
            0..8 if may_nest => {
                let own = any_magnitude(rng, trips.min(MOST_TRIPS));
                Statement::Loop(own, block(rng, trips / own, depth + 1, room, may_call))
            }
            8..11 if may_nest => {
                let habit = [Habit::AtRandom, Habit::Rarely, Habit::Late(rng.usize(1..100))][rng.usize(..3)];
                Statement::If(habit, block(rng, trips, depth + 1, room, may_call))
            }
            11 | 12 if may_call => Statement::Call,
            13 if depth < 2 => Statement::Print,
            _ => Statement::Work(rng.usize(..4)),
        }
    };
    (0..rng.usize(1..=3)).map(|_| statement(rng, room)).collect()
}

/// About the statements that run, if each call is so many.
fn work(statements: &[Statement], call: usize) -> usize {
    let of = |statement: &Statement| match statement {
        Statement::Loop(trips, body) => trips * (1 + work(body, call)),
        Statement::If(Habit::Rarely, body) => 1 + work(body, call) / 1000,
        Statement::If(_, body) => 1 + work(body, call) / 2,
        Statement::Call => 1 + call,
        Statement::Print | Statement::Work(_) => 1,
    };
    statements.iter().map(of).sum()
}

/// A program, and the count of the names that writing it has used.
struct Writer {
    /// Those of the outermost loop.
    trips: usize,
    routine: Vec<Statement>,
    names: usize,
}

/// A writer for a program that runs about `effort` statements, and that program without its routine.
fn program(seed: usize, effort: usize) -> (Writer, [Statement; 1]) {
    let rng = &mut Rng::with_seed(seed as u64);
    let (routine, mut room) = (block(rng, 30, 1, &mut 3, false), any_magnitude(rng, 12) + 2);
    let body = block(rng, effort / 64 + 1, 0, &mut room, true);
    let trips = (effort / work(&body, work(&routine, 0))).clamp(1, MOST_TRIPS);
    (Writer { trips, routine, names: 0 }, [Statement::Loop(trips, body)])
}

impl Writer {
    /// Joins what `write` makes of each statement and a new name.
    fn each(&mut self, statements: &[Statement], write: impl Fn(&mut Self, &Statement, usize) -> String) -> String {
        let named = |statement| {
            self.names += 1;
            write(self, statement, self.names)
        };
        statements.iter().map(named).collect()
    }

    /// The outermost loops count in `R7` and down, and the others share `R4`.
    fn cosmo8(&mut self, statements: &[Statement], depth: usize) -> String {
        self.each(statements, |this, statement, name| match statement {
            Statement::Loop(trips, body) => {
                let (counter, body) = (7 - depth.min(3), this.cosmo8(body, depth + 1));
                let text = format!("MOV R{counter}, {trips}|l{name}:|{body}SUB R{counter}, R{counter}, 1|JNZ l{name}|");
                if depth < 3 { text } else { format!("PUSH R4|{text}POP R4|") }
            }
            Statement::If(habit, body) => {
                let skip = match habit {
                    Habit::AtRandom => "MUL R0, R0, 25173|ADD R0, R0, 13849|JN".into(),
                    Habit::Rarely => "ADD R3, R3, 1|AND R1, R3, 1023|JNZ".into(),
                    Habit::Late(percent) => format!("CMP {}, R7|JC", this.trips * percent / 100),
                };
                format!("{skip} l{name}|{}l{name}:|", this.cosmo8(body, depth))
            }
            Statement::Call => "CALL f|".into(),
            Statement::Print => "WRITE 1, R2|".into(),
            Statement::Work(kind) => [
                "ADD R2, R2, R7|XOR R0, R0, R2|",
                "AND R1, R2, 255|LOAD R2, [R1]|ADD R2, R2, R0|",
                "AND R1, R0, 255|STORE [R1], R2|",
                "OR R1, R0, 1|MOD R2, R2, R1|",
            ][*kind]
                .into(),
        })
    }

    /// The outermost loop gets the first name, so it counts in `N1`.
    fn boxcat(&mut self, statements: &[Statement]) -> String {
        self.each(statements, |this, statement, name| match statement {
            Statement::Loop(trips, body) => {
                let latch = format!("PEEK INSIDE N{name};HISS AT ONE;DROP IN N{name};IF CAT CURIOUS, LEAP TO L{name};");
                format!("POUNCE ON {trips};SIT IN N{name};L{name}:;{}{latch}", this.boxcat(body))
            }
            Statement::If(habit, body) => {
                let skip = match habit {
                    Habit::AtRandom => {
                        "PEEK INSIDE X;PURR AT ONE;PLAYFULLY BAT F;%P;DROP IN X;%TWO;IF CAT BORED".into()
                    }
                    Habit::Rarely => "PEEK INSIDE C;PURR AT ONE;DROP IN C;%THOUSAND;IF CAT CURIOUS".into(),
                    Habit::Late(percent) => {
                        format!("POUNCE ON {};KNOCK OVER N1;IF CAT BORED", this.trips * percent / 100)
                    }
                };
                format!("{}, LEAP TO L{name};{}L{name}:;", skip.replace('%', "LEAVE A \"GIFT\" IN "), this.boxcat(body))
            }
            Statement::Call => "DART TO ROUTINE;".into(),
            Statement::Print => "PEEK INSIDE F;YOWL;".into(),
            Statement::Work(kind) => [
                "PEEK INSIDE A;PURR AT K;SIT IN A;",
                "PEEK INSIDE K;PURR AT ONE;SIT IN K;",
                "PEEK INSIDE A;KNOCK OVER K;SIT IN B;",
                "PEEK INSIDE B;HISS AT X;SIT IN B;",
            ][*kind]
                .into(),
        })
    }

    /// Each statement starts and ends on cell 0. Those up to 6 are shared, and a name has two more. Calls are inlined.
    fn cow(&mut self, statements: &[Statement]) -> String {
        let at = |cell: usize, code: &str| format!("{}{code}{}", ">".repeat(cell), "<".repeat(cell));
        self.each(statements, |this, statement, name| {
            let (own, spare) = (5 + 2 * name, 6 + 2 * name);
            match statement {
                Statement::Loop(trips, body) => {
                    [at(own, &(shapes::add(*trips) + "[")), this.cow(body), at(own, "-]")].concat()
                }
                // A tape has no cheap random number or comparison, so its body runs in every so many passes.
                Statement::If(habit, body) => {
                    let period = match habit {
                        Habit::AtRandom => 3,
                        Habit::Rarely => 1000,
                        Habit::Late(percent) => this.trips * percent / 100 + 1,
                    };
                    let test = at(own, &format!("+m>m{}<", "-".repeat(period))) + &at(1, "+");
                    let unequal = [at(spare, "["), at(1, "-"), at(spare, "0]")].concat();
                    [test, unequal, at(1, "[-"), at(own, "0"), this.cow(body), at(1, "]")].concat()
                }
                Statement::Call => this.cow(&this.routine.clone()),
                Statement::Print => at(2, "n"),
                Statement::Work(kind) => at(2, ["+>+<", "m>m<", ">[-<++>]<", ">>0+>0<[>]<<<"][*kind]),
            }
        })
    }
}

/// The program that a seed gives, in Cosmo-8.
pub fn cosmo8(seed: usize, effort: usize) -> Source {
    let (mut writer, main) = program(seed, effort);
    let (main, routine) = (writer.cosmo8(&main, 0), writer.cosmo8(&writer.routine.clone(), 3));
    ("asm", format!("{main}WRITE 1, R2|HLT|f:|{routine}RET").replace('|', "\n"))
}

/// The same in BoxCat.
pub fn boxcat(seed: usize, effort: usize) -> Source {
    let (mut writer, main) = program(seed, effort);
    let (main, routine) = (writer.boxcat(&main), writer.boxcat(&writer.routine.clone()));
    let boxes = [("TWO", 2), ("THOUSAND", 1000), ("K", 7), ("F", 75), ("P", 65537)];
    let boxes = boxes.map(|(name, value)| format!("POUNCE ON {value};SIT IN {name};")).concat();
    shapes::boxcat(&format!("{boxes}{main}{}ROUTINE:;{routine}DART BACK;", shapes::END))
}

/// The same in COW.
pub fn cow(seed: usize, effort: usize) -> Source {
    let (mut writer, main) = program(seed, effort);
    shapes::cow(&(writer.cow(&main) + ">>n"))
}
