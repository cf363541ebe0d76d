//! Remembers the accelerations of each loop by its instructions, so that it is traced only once.
//!
//! A compiler writes the same few loops in hundreds of places, and each is translated again with every loop around it.
//! An acceleration speaks only of the cells around the pointer, so it holds wherever those instructions stand.

use std::cell::RefCell;
use std::sync::Arc;

use esojit_interp::tape::Instruction;
use rustc_hash::FxHashMap;

use crate::tape::acceleration::Acceleration;
use crate::tuning::TAPE_MAX_REMEMBERED_LENGTH;

/// All that a search for accelerations depends on, within one variant of a program's code.
#[derive(Debug, PartialEq, Eq, Hash)]
struct Key {
    code: Box<[Instruction]>,
    /// Whether the `MMM` register is full at the start, if that is known.
    full: Option<bool>,
    /// The nodes that the code has become. Where they are more, fewer inner loops were left out.
    nodes: usize,
}

#[derive(Debug, Default)]
pub(in crate::tape) struct Memo(RefCell<FxHashMap<Key, Arc<[Acceleration]>>>);

impl Memo {
    /// The accelerations of the loop with this `code`, which must hold no stop. `find` is called unless they are known.
    pub(in crate::tape) fn get(
        &self,
        code: &[Instruction],
        full: Option<bool>,
        nodes: usize,
        find: impl FnOnce() -> Arc<[Acceleration]>,
    ) -> Arc<[Acceleration]> {
        if code.len() > TAPE_MAX_REMEMBERED_LENGTH {
            return find();
        }
        self.0.borrow_mut().entry(Key { code: code.into(), full, nodes }).or_insert_with(find).clone()
    }
}
