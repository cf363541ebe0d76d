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

/// The edges that need a poll on or shortly before them. `is_short` says of a loop's nodes whether control is sure to
/// leave them soon. It is asked from the outside in, and not about the loops inside a short one.
pub fn place(loops: &Loops, mut is_short: impl FnMut(&[Node]) -> bool) -> Vec<Edge> {
    let (mut short, mut edges) = (vec![false; loops.all.len()], Vec::new());
    for (index, this) in loops.all.iter().enumerate().rev() {
        short[index] = this.parent.is_some_and(|parent| short[parent]) || is_short(loops.members(this));
        edges.extend(this.back_edges.iter().filter(|_| !short[index]));
    }
    edges
}
