//! Chooses the simplest form of a loop, whose body is already as simple as it gets.
//!
//! A folded loop or a search is paid for as a whole. If the step limit falls inside one, native code is left before it,
//! the interpreter starts on it, and it gets hot and becomes a region of its own. So the loop that a region is made for
//! must be able to stop after any trip. It makes the trips that the fuel pays for, and the loops in the one trip that is
//! left are dealt with in the same way. Those trips also count as work, which is how tiering learns that it has paid.

use super::node::{Kind, Loop, Node, summarise_trip};
use super::parse::{Context, Parsed};
use super::{accelerate, flatten, fold, search, unroll};
use crate::rewrite::Rewrite;
use crate::tuning::{TAPE_LONG_LOOP, TAPE_MAX_TRACED_NODES, TAPE_MAX_TRACED_SCAN};

/// What the loop becomes whose nodes are the last ones, from `start` on. Unless that is a [`Kind::Open`], it stands for
/// the body too.
pub(super) fn last_loop(context: Context<'_>, parsed: &mut Parsed, start: usize) -> Kind {
    let Parsed { nodes, values, rewrites, .. } = parsed;
    let pc = nodes[start].start.pc;
    let cautious = context.cautious.contains(&pc) || context.profile.is_some_and(|profile| profile.overhangs(pc));
    let allows = |rewrite| !context.disabled.contains(rewrite);
    let is_outermost = pc == nodes[0].start.pc;
    let (body, mut later_trips) = (&mut nodes[start + 1..], None);
    if let [Node { kind: Kind::Effect(body), .. }] = body {
        if let Some(all) = allows(Rewrite::FoldLoop).then(|| fold::counted_loop(body, context, values)).flatten() {
            if is_outermost {
                later_trips = fold::later_trips(body, context, values);
            } else {
                rewrites.insert(Rewrite::FoldLoop);
                *body = all;
            }
        }
        let may_stop_early = is_outermost && context.counting;
        let may_seek = !cautious && !may_stop_early && allows(Rewrite::SeekMarker);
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
    let (trip, once) = summarise_trip(body);
    let once = once && allows(Rewrite::LoopAsBranch);
    let is_long_scan = |node: &Node| {
        let longest = || context.profile?.longest_scan(node.start.pc);
        matches!(node.kind, Kind::Search(_)) && longest() > Some(TAPE_MAX_TRACED_SCAN)
    };
    let accelerations = match later_trips {
        Some(later_trips) => vec![later_trips],
        None if once || body.iter().take(TAPE_MAX_TRACED_NODES).any(is_long_scan) => Vec::new(),
        None => accelerate::find(body, values, context.program.repeat(), context.counting && trip.keeps(0)),
    };
    let is_long =
        || context.profile.is_none_or(|it| it.activity(pc).is_some_and(|it| it.mean_trips() >= TAPE_LONG_LOOP));
    let unrolled = match body {
        [Node { kind: Kind::Effect(body), .. }]
            if !once && accelerations.is_empty() && allows(Rewrite::UnrollLoop) && is_long() =>
        {
            unroll::trips(body, values).map(Box::new)
        }
        _ => None,
    };
    Kind::Open(Loop { length: body.len() + 1, once, cautious, trip, accelerations, unrolled })
}
