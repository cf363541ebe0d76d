//! Why a run has returned, as the page is told it.

use std::time::Duration;

use esojit::{Ending, Limit, Run};
use serde_json::{Value, json};

/// A final ending has the `status` and `reason` of `--report`.
pub fn describe(run: &Run<'_>, ending: Ending) -> Value {
    match ending {
        Ending::Limit(Limit::Time) => json!({ "status": "running" }),
        Ending::NeedsInput => json!({ "status": "input" }),
        Ending::Sleeping => match run.sleep_time().filter(|&time| time < Duration::MAX) {
            Some(time) => json!({ "status": "sleeping", "milliseconds": time.as_millis() as u64 }),
            None => json!({ "status": "stuck" }),
        },
        Ending::Halted => json!({ "status": "halted" }),
        Ending::Limit(limit) => {
            let unit = run.program().language().definition().memory_unit;
            json!({ "status": "limit", "reason": limit.name(), "memoryUnit": unit })
        }
        Ending::Fault(fault) => {
            let explanation = run.explain(fault);
            let message = explanation.message + &run.rejected_input().map(|it| format!(": {it}")).unwrap_or_default();
            json!({ "status": "fault", "reason": fault.name(), "message": message, "help": explanation.help })
        }
        other => json!({ "status": "fault", "reason": "stopped", "message": other.to_string(), "help": null }),
    }
}
