//! The one request of the second module: what `esojit dump` shows for a program's start.

use std::io::{empty, sink};

use esojit::tools::Positions;
use esojit::tools::listing::{Line, Processor, Region, legend};

use crate::json::{Json, object};
use crate::offsets::Offsets;
use crate::request::Request;

pub fn answer(request: &Request<'_>, payload: &mut Vec<u8>) -> Result<Json, String> {
    let processor = request
        .choice("form", &[("ir", None), ("x86-64", Some(Processor::X64)), ("aarch64", Some(Processor::Aarch64))])?
        .flatten();
    let loaded = request.load(std::mem::take(payload))?;
    let program = loaded.map_err(|_| "the program has errors, so there is nothing to compile")?;
    if let Some(reason) = program.language().definition().never_compiled {
        return Err(format!("{} is never compiled, since {reason}", program.language()));
    }
    let mut run =
        program.start(&request.options()?.count_steps(request.text("countSteps") == Some("true")), empty(), sink());
    let region = Region::next_in(&mut run).ok_or("nothing is compiled at the start of this program")?;
    let (lines, bytes) = match processor {
        None => (region.ir(), None),
        Some(_) => region.machine_code(processor).map(|code| (code.lines, Some(code.bytes)))?,
    };
    let (positions, offsets) = (Positions::of(program.inner()), Offsets::of(program.inner().source()));
    let place = |pc| object! { range: offsets.range(positions.span(pc)), at: positions.location(pc).to_string() };
    let line = |line: &Line| object! { code: line.code.as_str(), source: line.source.map(place) };
    let legend = if bytes.is_none() { legend(lines.iter()) } else { Vec::new() };
    let legend = Json::list(legend.into_iter().map(|(form, meaning)| Json::list([form, meaning])));
    Ok(object! { lines: Json::list(lines.iter().map(line)), bytes: bytes, legend: legend })
}
