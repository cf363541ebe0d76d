//! Asserts the facts about a word that code relies on, where [that is asked for](crate::ir::Builder::asserts_facts).

use super::range::Range;
use crate::ir::Width::{W32, W64};
use crate::ir::{BinaryOp, Builder, Cond, Fact, Operand, Test, Var};

const WORD: i64 = 0xFFFF;

/// The word in `var`, with `lag` added, lies in `range`.
pub(super) fn in_range(ir: &mut Builder, var: Var, lag: i32, range: Range) {
    if range != Range::FULL {
        let (first, distance) = range.first_and_distance();
        let offset = ir.binary(BinaryOp::Add, W32, var, i64::from(lag) - i64::from(first));
        let offset = ir.binary(BinaryOp::And, W32, offset, WORD);
        ir.assert(Fact::Range, Test::new(Cond::BelowOrEqual, W32, offset, i64::from(distance)));
    }
}

/// `var` has no bits set beyond its word.
pub(super) fn is_clean(ir: &mut Builder, var: Var) {
    ir.assert(Fact::CleanWord, Test::new(Cond::BelowOrEqual, W64, var, WORD));
}

/// `index`, with `lag` added, is that of one of so many `words`.
pub(super) fn is_index(ir: &mut Builder, index: Operand, lag: i32, words: usize) {
    if ir.asserts_facts() {
        let index = ir.binary(BinaryOp::Add, W64, index, i64::from(lag));
        ir.assert(Fact::Index, Test::new(Cond::Below, W64, index, words as i64));
    }
}
