//! Remembers the accelerations of each loop by its instructions, so that it is traced only once.
//!
//! A compiler writes the same few loops in hundreds of places, and each is translated again with every loop around it.
//! An acceleration speaks only of the cells around the pointer, so it holds wherever those instructions stand.

use std::cell::RefCell;
use std::mem::{Discriminant, discriminant};
use std::sync::Arc;

use esojit_interp::machine::Pc;
use esojit_interp::tape::Instruction;
use rustc_hash::FxHashMap;

use crate::tape::acceleration::Acceleration;
use crate::tape::node::{Kind, Node, Position};
use crate::tuning::TAPE_MAX_REMEMBERED_LENGTH;

/// All that a search for accelerations depends on, within one variant of a program's code.
#[derive(Debug, PartialEq, Eq, Hash)]
struct Key {
    code: Box<[Instruction]>,
    /// Whether the `MMM` register is full at the start, if that is known.
    full: Option<bool>,
    /// The nodes that the body has become, each with its distance from the loop's start. Two copies of a loop may have
    /// different inner loops left out, and an acceleration must write no cell that the nodes of its own copy do not.
    nodes: Box<[(Pc, Discriminant<Kind>)]>,
}

#[derive(Debug, Default)]
pub(in crate::tape) struct Memo(RefCell<FxHashMap<Key, Arc<[Acceleration]>>>);

impl Memo {
    /// The accelerations of the loop with this `code`, which must hold no stop. `find` is called unless they are known.
    pub(in crate::tape) fn get(
        &self,
        code: &[Instruction],
        opening: Position,
        body: &[Node],
        find: impl FnOnce() -> Arc<[Acceleration]>,
    ) -> Arc<[Acceleration]> {
        if code.len() > TAPE_MAX_REMEMBERED_LENGTH {
            return find();
        }
        let nodes = body.iter().map(|node| (node.start.pc - opening.pc, discriminant(&node.kind))).collect();
        let key = Key { code: code.into(), full: opening.full, nodes };
        self.0.borrow_mut().entry(key).or_insert_with(find).clone()
    }
}
