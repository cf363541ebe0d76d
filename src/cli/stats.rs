//! The lines of `--stats`.

use std::time::Duration;

use esojit::Run;

use super::message::{counted, grouped};

/// The lines of `--stats`, for a run that counted its steps.
pub fn lines(run: &Run<'_>, time: Duration) -> String {
    let (steps, jit) = (run.steps().unwrap_or_default(), run.jit_stats());
    let mut rows = vec![
        ("steps", grouped(steps).to_string()),
        ("time", format!("{time:.3?}")),
        ("regions", {
            let (regions, code) = (grouped(jit.regions()), counted(jit.code_bytes() as u64, "byte"));
            let again = grouped(jit.retranslations());
            format!("{regions} compiled to {code} in {:.3?}, {again} of them translated again", jit.compile_time())
        }),
        ("native", format!("{} of the steps", share(jit.native_steps(), steps))),
        ("exits", {
            let reason = |(reason, count)| format!("{} {reason:?}", grouped(count)).to_lowercase();
            jit.exits().map(reason).reduce(|list, next| format!("{list}, {next}")).unwrap_or_else(|| "none".into())
        }),
    ];
    rows.extend(jit.fallback_reason().map(|reason| ("fallback", reason)));
    let program = run.program();
    rows.extend(program.language().definition().is_scored.then(|| ("score", program.instruction_count().to_string())));
    rows.extend(run.used_seed().map(|seed| ("seed", seed.to_string())));
    rows.iter().map(|(name, value)| format!("{name:<9}{value}\n")).collect()
}

/// `part` of `whole` as a percentage, rounded down, so that 100% means all of it.
pub fn share(part: u64, whole: u64) -> String {
    let hundredths = u128::from(part) * 10_000 / u128::from(whole.max(1));
    format!("{}.{:02}%", hundredths / 100, hundredths % 100)
}
