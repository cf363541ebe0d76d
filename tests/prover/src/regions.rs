//! Has the real JIT translate a program's regions.

use std::io;
use std::time::Duration;

use esojit::tools::listing::Region;
use esojit::{Ending, Limit, Options, Program};
use esojit_differential::Case;

/// The most steps of a run that looks for regions.
const MOST_STEPS: u64 = 200_000;

/// A miscompiled run that does not count its steps may never end.
const PATIENCE: Duration = Duration::from_secs(20);

/// The regions that `case` gets at each of `thresholds`, with and without counting, and those that start it.
pub fn of(case: &Case, program: &Program, thresholds: &[u32]) -> Vec<Region> {
    let mut regions = Vec::new();
    case.with_subject(program, |subject| {
        for &threshold in thresholds {
            let options = subject.options.clone().jit_threshold(threshold);
            let mut collect = |options: Options, runs: bool| {
                let mut run = program.without_code().start(&options, &case.input[..], io::sink());
                run.skip_sleeps(true);
                regions.extend(Region::next_in(&mut run).filter(|_| threshold == 0));
                Region::kept_by(&mut run);
                let ending = runs.then(|| run.run());
                regions.extend(Region::kept_by(&mut run));
                ending
            };
            let ends = collect(options.clone().max_steps(MOST_STEPS), true) != Some(Ending::Limit(Limit::Steps));
            collect(options.timeout(PATIENCE), ends);
        }
    });
    let mut seen = Vec::new();
    regions.retain(|region| {
        let key = (region.entry(), region.optimised());
        !seen.contains(&key) && {
            seen.push(key);
            true
        }
    });
    regions
}
