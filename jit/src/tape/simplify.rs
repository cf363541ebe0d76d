//! Chooses the simplest form of a loop, whose body is already as simple as it gets.

use super::node::{Kind, Loop, Node};
use super::parse::{Context, Parsed};
use super::{accelerate, flatten, fold, search, summary};
use crate::coverage::Rewrite;

/// What the loop becomes whose nodes are the last ones, from `start` on. Unless that is a [`Kind::Open`], it stands for
/// the body too.
pub(super) fn last_loop(context: Context<'_>, parsed: &mut Parsed, start: usize) -> Kind {
    let Parsed { nodes, values, rewrites, .. } = parsed;
    let cautious = context.cautious.contains(&nodes[start].start.pc);
    let allows = |rewrite| !context.disabled.contains(rewrite);
    let body = &mut nodes[start + 1..];
    if let [Node { kind: Kind::Effect(body), .. }] = body {
        if let Some(all) = allows(Rewrite::FoldLoop).then(|| fold::counted_loop(body, context, values)).flatten() {
            rewrites.insert(Rewrite::FoldLoop);
            *body = all;
        }
        let may_seek = !cautious && allows(Rewrite::SeekMarker);
        // A scan always ends, in the padding at the latest.
        if let Some(search) = search::find(body, context.program.repeat()).filter(|it| it.marker == 0 || may_seek) {
            return Kind::Search(search);
        }
        if !cautious
            && allows(Rewrite::FlattenLoop)
            && let Some(flat) = flatten::once(body, context.counting, values)
        {
            rewrites.insert(Rewrite::FlattenLoop);
            return Kind::Effect(flat);
        }
    }
    let (trip, once) = summary::of_trip(body);
    let once = once && allows(Rewrite::LoopAsBranch);
    let accelerations = if once { Vec::new() } else { accelerate::find(body, values, context.program.repeat()) };
    Kind::Open(Loop { length: body.len() + 1, once, cautious, trip, accelerations })
}
