//! Chooses where a request to stop is honoured: on each back edge of every loop that may run for long.
//!
//! ```text
//! row:  MOV R1, 200           row:  MOV R1, 200
//! cell: SUB R1, R1, 1    =>   cell: SUB R1, R1, 1
//!       JNZ cell                    JNZ cell              At most 65,536 trips, so no poll.
//!       JMP row                     poll; JMP row
//! ```
//!
//! A poll stands between two instructions and changes nothing, so faults and step counts stay exact.

use crate::flow::{Edge, Loops, Node};
use crate::tuning::MAX_SPARED_BACK_EDGES;

/// The edges that need a poll on or shortly before them. `is_short` gets a loop's nodes and the edges that have a poll,
/// and says whether control is sure to leave those nodes soon, or else to take such an edge.
pub fn place(loops: &Loops, mut is_short: impl FnMut(&[Node], &[Edge]) -> bool) -> Vec<Edge> {
    let mut polled = Vec::new();
    for this in loops.all.iter() {
        let (members, first) = (loops.members(this), polled.len());
        if is_short(members, &polled) {
            continue;
        }
        polled.extend(&this.back_edges);
        // A short loop may share its header with the loop around it. Its own back edge can then do without.
        let last = polled.len() - 1;
        let mut is_spare = |at: usize| {
            polled.swap(at, last);
            is_short(members, &polled[..last])
        };
        if (2..=MAX_SPARED_BACK_EDGES).contains(&this.back_edges.len()) && (first..=last).rev().any(&mut is_spare) {
            polled.pop();
        }
    }
    polled
}
