//! Prints the verdicts, and keeps track of the rewrites that are proved.

use std::time::Instant;

use esojit::internal::interp::machine::Pc;
use esojit::internal::jit::ir::{BlockId, Function};
use esojit::internal::jit::rewrite::{Rewrite, Set};

use crate::programs::Subject;

/// The names of the rewrites that the fixed set proves. One that no longer exists is passed over.
const PROVED: &str = include_str!("../programs/proved.txt");

pub enum Verdict {
    /// See [`Outcome`](crate::proof::Outcome).
    Proved {
        exits: u64,
        unreached: Vec<BlockId>,
    },
    Unproved {
        why: String,
    },
    /// It has the command that shows it, or else the values that do.
    Refuted {
        why: String,
        command: Result<String, String>,
    },
}

pub struct Report {
    verbose: bool,
    proved: u64,
    unproved: u64,
    refuted: u64,
    /// Those of the regions that were proved with all of their code reached.
    rewrites: Set<Rewrite>,
    last: Instant,
}

impl Report {
    pub fn new(verbose: bool) -> Self {
        Self { verbose, proved: 0, unproved: 0, refuted: 0, rewrites: Set::new(), last: Instant::now() }
    }

    pub fn add(&mut self, subject: &Subject, entry: Pc, function: &Function, verdict: Verdict) {
        let pace = if function.counting { "counted" } else { "uncounted" };
        let mut region = format!("{}, {pace}, from instruction {entry}", subject.name);
        if self.verbose {
            let rewrites = Vec::from_iter(function.rewrites.iter());
            region += &format!(
                ", {rewrites:?}, {} ms",
                std::mem::replace(&mut self.last, Instant::now()).elapsed().as_millis()
            );
        }
        match verdict {
            Verdict::Proved { exits, unreached } => {
                self.proved += 1;
                if unreached.is_empty() {
                    self.rewrites |= function.rewrites;
                }
                if self.verbose {
                    let unreached = String::from_iter(unreached.iter().map(|id| format!(", {id} not reached")));
                    println!("proved: {region}: {exits} exits{unreached}");
                }
            }
            Verdict::Unproved { why } => {
                self.unproved += 1;
                println!("unproved: {region}: {why}");
            }
            Verdict::Refuted { why, command } => {
                self.refuted += 1;
                println!("REFUTED: {region}: {why}");
                println!(
                    "  {}",
                    command.unwrap_or_else(|values| format!("no program was found that enters with {values}"))
                );
            }
        }
    }

    /// Prints the totals, and says whether all is well. Only the whole fixed set is expected to prove the rewrites.
    pub fn finish(self, is_fixed_set: bool) -> bool {
        let (mut lost, mut others) = (vec![], vec![]);
        for rewrite in Set::<Rewrite>::all().iter().filter(|_| is_fixed_set) {
            match (PROVED.lines().any(|name| name == format!("{rewrite:?}")), self.rewrites.contains(rewrite)) {
                (true, false) => lost.push(rewrite),
                (false, false) => others.push(rewrite),
                (false, true) => println!("{rewrite:?} is proved, and belongs in tests/prover/programs/proved.txt"),
                (true, true) => {}
            }
        }
        for (rewrites, heading) in [(&others, "rewrites that are not proved"), (&lost, "NO LONGER PROVED")] {
            if !rewrites.is_empty() {
                println!("{heading}: {rewrites:?}");
            }
        }
        println!("{} proved, {} unproved, {} refuted", self.proved, self.unproved, self.refuted);
        self.refuted == 0 && lost.is_empty()
    }
}
