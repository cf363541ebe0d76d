//! Warnings about BoxCat programs that load but probably do not mean what they say.

use super::{Command, Program};
use crate::diagnostic::Diagnostic;
use crate::machine::Program as _;
use crate::quote::quote;

pub(super) fn warnings(program: &Program) -> Vec<Diagnostic> {
    let mut warnings = unreachable_code(program);
    warnings.extend(program.unused_labels.iter().map(|label| {
        Diagnostic::new(label.span.clone(), format!("nothing leaps or darts to the label {}", quote(&label.text)))
    }));
    warnings.extend(boxes_never_filled(program));
    warnings.sort_by_key(|warning| warning.span.start);
    warnings
}

/// The first of each run of lines that no path reaches, taking every condition as open and every call as returning.
fn unreachable_code(program: &Program) -> Vec<Diagnostic> {
    let mut reached = vec![false; program.instruction_count()];
    let mut pending = vec![0];
    while let Some(pc) = pending.pop() {
        if pc < program.end() && !std::mem::replace(&mut reached[pc as usize], true) {
            let command = program.command(pc);
            pending.extend(command.target());
            pending.extend((command.continues() || !program.conditions(pc).is_empty()).then_some(pc + 1));
        }
    }
    let mut spans = program.spans();
    let warning = |run: &[bool]| {
        let span = spans.by_ref().take(run.len()).reduce(|first, _| first).filter(|_| !run[0])?;
        let message = match run.len() {
            1 => "this command can never run".to_owned(),
            count => format!("the {count} commands from here on can never run"),
        };
        Some(Diagnostic::new(span, message))
    };
    reached.chunk_by(|a, b| a == b).filter_map(warning).collect()
}

fn boxes_never_filled(program: &Program) -> Vec<Diagnostic> {
    // Each suggestion looks at every box.
    const SUGGESTIONS: usize = 4;
    let mut filled = vec![false; program.box_count()];
    for instruction in program.instructions() {
        if let Command::SitIn(id) | Command::Drop(id) = instruction.command {
            filled[id.index()] = true;
        }
    }
    let boxes = |wanted: bool| program.boxes.iter().zip(&filled).filter(move |&(_, &filled)| filled == wanted);
    let warnings = boxes(false).enumerate().map(|(index, (name, _))| {
        let message = format!("the box {} is read but never written, so it is always 0", quote(&name.text));
        let warning = Diagnostic::new(name.span.clone(), message).with_help("`SIT IN` and `DROP IN` fill a box");
        let candidates = boxes(true).map(|(other, _)| other.text.as_str());
        if index < SUGGESTIONS { warning.suggesting(&name.text, candidates) } else { warning }
    });
    warnings.collect()
}
