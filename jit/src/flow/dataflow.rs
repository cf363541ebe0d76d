//! The dataflow solver.

use super::Node;

/// Finds what holds at each of `count` nodes, or `None` where nothing arrives from the `seeds`.
///
/// It sweeps over `order` until nothing changes, visiting only the nodes that have news. A forward problem passes the
/// graph's order, and a backward one its reverse.
///
/// - `transfer` gets a node and what holds there, and sends on what follows for its neighbours.
/// - `merge` gets a node, what held there, what has arrived, and the number of the sweep. It returns what holds from now
///   on, and must stop returning anything new in the end.
pub fn solve<T: Copy + PartialEq>(
    count: usize,
    order: &[Node],
    seeds: impl IntoIterator<Item = (Node, T)>,
    mut transfer: impl FnMut(Node, T, &mut dyn FnMut(Node, T)),
    merge: impl Fn(Node, T, T, usize) -> T,
) -> Vec<Option<T>> {
    let (mut holds, mut has_news) = (vec![None; count], vec![false; count]);
    seeds.into_iter().for_each(|(node, seed)| (holds[node], has_news[node]) = (Some(seed), true));
    for sweep in 0.. {
        if !order.iter().any(|&node| has_news[node]) {
            break;
        }
        for &node in order {
            if std::mem::take(&mut has_news[node])
                && let Some(here) = holds[node]
            {
                transfer(node, here, &mut |to, arrived| {
                    let merged = holds[to].map_or(arrived, |old| merge(to, old, arrived, sweep));
                    has_news[to] |= holds[to].replace(merged) != Some(merged);
                });
            }
        }
    }
    holds
}
