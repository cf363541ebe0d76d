//! Why a run has returned, as the page is told it.

use std::time::Duration;

use esojit::{Ending, Limit, Run};

use crate::json::{Json, object};

/// A final ending has the `status` and `reason` of `--report`.
pub fn describe(run: &Run<'_>, ending: Ending) -> Json {
    match ending {
        Ending::Limit(Limit::Time) => object! { status: "running" },
        Ending::NeedsInput => object! { status: "input" },
        Ending::Sleeping => match run.sleep_time().filter(|&time| time < Duration::MAX) {
            Some(time) => object! { status: "sleeping", milliseconds: time.as_millis() as u64 },
            None => object! { status: "stuck" },
        },
        Ending::Halted => object! { status: "halted" },
        Ending::Limit(limit) => {
            let unit = run.program().language().definition().memory_unit;
            object! { status: "limit", reason: limit.name(), memoryUnit: unit }
        }
        Ending::Fault(fault) => {
            let explanation = run.explain(fault);
            let message = explanation.message + &run.rejected_input().map(|it| format!(": {it}")).unwrap_or_default();
            object! { status: "fault", reason: fault.name(), message: message, help: explanation.help }
        }
        other => object! { status: "fault", reason: "stopped", message: other.to_string(), help: () },
    }
}
