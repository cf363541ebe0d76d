//! A profile, in terms of the source.

use std::cmp::Reverse;

use esojit::Program;
use esojit::tools::profiler::{Loop, Profile};
use esojit::tools::{Pc, Positions};
use serde_json::{Value, json};

use crate::offsets::{Offsets, Range};

/// The most loops that are sent.
const MOST_LOOPS: usize = 8;

/// The payload has four little-endian doubles for each run of instructions that are on one line and took equally many
/// steps: its start, its end, the steps of each and the steps of all.
pub fn describe(profile: &Profile, program: &Program, offsets: &Offsets, payload: &mut Vec<u8>) -> Value {
    let (positions, steps) = (Positions::of(program.inner()), profile.steps());
    let range = |first, last| offsets.range(positions.span(first).start..positions.span(last).end);
    let key = |pc: Pc| (steps[pc as usize], positions.location(pc).line);
    let mut first = 0;
    for pc in 0..steps.len() as Pc {
        if !positions.contains(pc + 1) || key(pc + 1) != key(pc) {
            let (Range(from, to), each) = (range(first, pc), steps[pc as usize] as f64);
            let numbers = [from as f64, to as f64, each, each * f64::from(pc + 1 - first)];
            payload.extend(numbers.into_iter().flat_map(f64::to_le_bytes));
            first = pc + 1;
        }
    }
    let entry = |it: &Loop| {
        let (first, last) = (it.instructions.start, it.instructions.end - 1);
        let (range, at) = (range(first, last), positions.location(first).to_string());
        json!({ "range": range, "at": at, "steps": it.steps.to_string(), "ownSteps": it.own_steps.to_string() })
    };
    let mut loops = profile.loops();
    loops.retain(|it| it.own_steps > 0);
    loops.sort_by_key(|it| Reverse(it.own_steps));
    let costliest: Vec<Value> = loops.iter().take(MOST_LOOPS).map(entry).collect();
    json!({
        "steps": profile.total().to_string(),
        "isExact": profile.is_exact(),
        "instructions": steps.len(),
        "neverSeen": profile.never_seen().iter().map(|run| run.len()).sum::<usize>(),
        "loops": costliest,
    })
}
