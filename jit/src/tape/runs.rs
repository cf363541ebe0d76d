//! Remembers the cells that a scan has passed, so that the next scan over them jumps to their end.
//!
//! ```text
//! [- >>[>>] >+< <<[<<] >>]      =>      while [0] { [0] -= 1, cut the run there
//!                                                   move to the run's upper end, scan on from there, [1] += 1
//!                                                   move to the run's lower end, scan on from there }
//! ```
//!
//! If all that moves in a loop does so by multiples of one stride, each of its reads and writes stays in one *column*
//! of the tape: the cells that are that stride apart. A column gets two variables, which hold the ends of a *run*: cells
//! of the column that are known not to be zero. A scan widens or replaces the run, and a write that may leave a zero in
//! the column cuts it. An inner loop that clears cells of the column and does not scan it just forgets the run.
//!
//! A scan skips only cells at which it would not have stopped, and its range and steps follow from where it ends.

use esojit_interp::tape::Instruction;

use super::node::{Kind, Node};
use super::search::Search;
use super::value::{Cell, Linear};
use crate::tuning::{TAPE_CUT_COST, TAPE_MAX_RUNS, TAPE_RUN_COST, TAPE_TRIPS};

/// What a node does to a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Use {
    Scan,
    /// It is an effect that may clear cells of the column. This offset is in the column.
    Cut(i32),
    Forget,
}

/// A column that is worth a run, with the nodes that use it.
pub(super) struct Column {
    pub stride: i32,
    pub uses: Vec<(usize, Use)>,
}

/// The best columns of the loop that opens at `open`. `probes` gives about how many cells the scan at a node tests, or
/// nothing if it has a run already.
pub(super) fn of_loop(nodes: &[Node], open: usize, probes: impl Fn(usize) -> Option<f32>) -> Vec<Column> {
    let Some((stride, offsets)) = columns(&nodes[open..open + nodes[open].kind.length()]) else { return Vec::new() };
    let is_scan = |at: usize| matches!(nodes[at].kind, Kind::Search(Search { stride: own, marker: 0, .. }) if own.abs() == stride);
    let probes = |at: usize| is_scan(at).then(|| probes(at)).flatten();
    let mut scanned = Vec::new();
    for (at, &column) in (open..).zip(&offsets) {
        if scanned.len() < 2 * TAPE_MAX_RUNS && !scanned.contains(&column) && probes(at) > Some(TAPE_RUN_COST) {
            scanned.push(column);
        }
    }
    let in_column = |column: i32| {
        let uses = uses(nodes, open, offsets.iter().map(|offset| (column - offset) % stride), stride, probes);
        (gain(&uses, probes), Column { stride, uses: uses.into_iter().map(|(at, usage, _)| (at, usage)).collect() })
    };
    let mut best: Vec<_> = scanned.into_iter().map(in_column).filter(|&(gain, _)| gain > 0.0).collect();
    best.sort_by(|(gain, _), (other, _)| other.total_cmp(gain));
    best.into_iter().take(TAPE_MAX_RUNS).map(|(_, column)| column).collect()
}

/// The stride that divides every move of unknown length in a loop, and the column of each of its nodes.
fn columns(nodes: &[Node]) -> Option<(i32, Vec<i32>)> {
    let (mut stride, mut offset, mut open, mut offsets) = (0, 0, Vec::new(), Vec::with_capacity(nodes.len()));
    for node in nodes {
        offsets.push(offset);
        let mut trip = 0;
        match &node.kind {
            Kind::Effect(effect) => offset += effect.shift,
            Kind::Open(_) => open.push(offset),
            Kind::Close => trip = std::mem::replace(&mut offset, open.pop()?) - offset,
            Kind::Search(search) => trip = search.stride,
            Kind::Peculiar(Instruction::Execute) | Kind::IfFull(_) | Kind::Chain(_) => return None,
            _ => {}
        }
        while trip != 0 {
            (stride, trip) = (trip.abs(), stride % trip);
        }
    }
    (stride > 0).then(|| (stride, offsets.into_iter().map(|offset| offset.rem_euclid(stride)).collect()))
}

/// The uses of a column, each with how often it is reached. `offsets` has one of its cells for each node of the loop.
fn uses(
    nodes: &[Node],
    open: usize,
    offsets: impl Iterator<Item = i32>,
    stride: i32,
    probes: impl Fn(usize) -> Option<f32>,
) -> Vec<(usize, Use, f32)> {
    let (mut uses, mut loops, mut scans, mut frequency) = (Vec::new(), Vec::new(), 0, 1.0_f32);
    for (at, offset) in (open..).zip(offsets) {
        match &nodes[at].kind {
            Kind::Open(inner) => {
                loops.push((at, inner, uses.len(), scans, frequency));
                frequency = (frequency * if inner.once { 0.5 } else { TAPE_TRIPS }).min(f32::MAX.sqrt());
            }
            Kind::Close => {
                let Some((start, inner, first, scans_before, outside)) = loops.pop() else { break };
                let (inside, scanning) = (uses.len() - first, scans - scans_before);
                // An acceleration makes trips without their cuts.
                if inside > scanning && !inner.once && (scanning == 0 || inner.is_accelerated()) {
                    uses.truncate(first);
                    scans = scans_before;
                    uses.push((start, Use::Forget, outside));
                }
                frequency = outside;
            }
            Kind::Effect(effect) => {
                let may_clear = |(cell, value): &(Cell, Linear)| {
                    // A constant whose low byte is not zero is not zero at any width.
                    matches!(*cell, Cell::At(own) if (own - offset) % stride == 0)
                        && (!value.terms.is_empty() || value.constant as u8 == 0)
                };
                uses.extend(effect.writes.iter().any(may_clear).then_some((at, Use::Cut(offset), frequency)));
            }
            _ if offset != 0 => {}
            _ if probes(at).is_some() => {
                uses.push((at, Use::Scan, frequency));
                scans += 1;
            }
            kind => uses.extend((kind.summary().writes != 0).then_some((at, Use::Forget, frequency))),
        }
    }
    uses
}

/// About how many probes a run saves, less what keeping it costs.
fn gain(uses: &[(usize, Use, f32)], probes: impl Fn(usize) -> Option<f32>) -> f32 {
    let mut gain = 0.0;
    // How often the run has been forgotten since the last scan. The first pass leaves what the next trip finds.
    let mut forgotten = 0.0_f32;
    for _ in 0..2 {
        gain = 0.0;
        for &(at, usage, frequency) in uses {
            match usage {
                Use::Scan => {
                    let remembered = (frequency - std::mem::take(&mut forgotten)).max(0.0);
                    gain += remembered * probes(at).unwrap_or(0.0) - frequency * TAPE_RUN_COST;
                }
                Use::Cut(_) => gain -= frequency * TAPE_CUT_COST,
                Use::Forget => forgotten = forgotten.max(frequency),
            }
        }
    }
    gain
}
