//! Results that never change.
//!
//! A [`Var`] may be assigned again, so it is a place, not a result. Whatever a front end remembers, such as a cell's
//! content or the last quotient, is a [`Value`]. Only the [`Builder`](super::Builder) can make one of a variable, and it
//! refuses to assign that variable ever again.

use super::{Operand, Var};

/// A variable that is written by one instruction only.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Temporary(pub(super) Var);

/// A result that never changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, derive_more::From)]
pub enum Value {
    /// One that is known now.
    #[from]
    Const(i64),
    /// One that is computed at run time.
    Computed(Temporary),
}

impl Value {
    /// The number, if it is known now.
    pub fn constant(self) -> Option<i64> {
        if let Self::Const(constant) = self { Some(constant) } else { None }
    }
}

impl From<Value> for Operand {
    fn from(value: Value) -> Self {
        match value {
            Value::Const(constant) => Self::Const(constant),
            Value::Computed(Temporary(var)) => Self::Var(var),
        }
    }
}
