//! Warnings about WOG programs that load but probably do not mean what they say.

use std::collections::BTreeSet;

use super::Program;
use super::parser::{self, Statement};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::machine::Program as _;

pub(super) fn warnings(program: &Program) -> Vec<Diagnostic> {
    let (mut written, mut reads, mut woe) = (BTreeSet::new(), Vec::new(), None);
    let mut strings = Vec::new();
    let lines = program.statements_from(0).filter_map(|text| parser::parse(text).ok()?);
    for (index, line) in lines.enumerate() {
        reads.extend(line.condition.as_ref().map(|condition| condition.variable));
        if let Statement::Behold(sum) | Statement::Assign(_, sum) = &line.statement {
            strings.extend(sum.strings.iter().map(|string| {
                Diagnostic::new(string.span(), "this string counts as 0, and is not printed")
                    .with_help("a string is text only as the whole operand of `BEHOLD`: give it a `BEHOLD` of its own")
            }));
        }
        match line.statement {
            Statement::Behold(sum) => reads.extend(sum.variables),
            Statement::Assign(variable, sum) => {
                written.insert(variable.text);
                reads.extend(sum.variables);
            }
            Statement::Woe(_) if line.condition.is_none() => woe = woe.or(Some(index)),
            _ => {}
        }
    }
    let mut reported = BTreeSet::new();
    reads.retain(|read| !written.contains(read.text) && reported.insert(read.text));
    let never_written = reads.iter().map(|read| {
        let message = format!("the variable `{}` is read but never written, so it is always 0", read.text);
        Diagnostic::new(read.span(), message)
            .with_help("`THOU SHALT` gives a variable a value")
            .suggesting(read.text, written.iter().copied())
    });
    let after_woe = woe.and_then(|index| program.spans().nth(index + 1));
    let unreachable = after_woe.map(|span| Diagnostic::new(span, "nothing from here on can run, after `WOE UNTO`"));
    never_written.chain(strings).chain(unreachable).collect::<Diagnostics>().into_sorted()
}
