//! The form in which the front end analyses a program: a graph of small operations on 16-bit words.
//!
//! It has no flags. Each place that can see them says which [expression](Expr) would give them.

use esojit_interp::cosmo8::{Alu, Condition, Reg, Value};
use esojit_interp::machine::Pc;
use smallvec::SmallVec;

use super::flags::{Flags, Released};
use crate::flow;
use crate::ir::Reason;

/// A variable that holds a word: a guest register, or one of the front end's own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Local(pub u8);

impl Local {
    /// The number of entries on the stack.
    pub const DEPTH: Self = Self(8);
    /// A copy of the last result, once its register is overwritten.
    pub const RESULT: Self = Self(9);
    /// A copy of the left operand that gives C, once its register is overwritten.
    pub const LEFT: Self = Self(10);
    /// The same for the right operand.
    pub const RIGHT: Self = Self(11);
    /// This and all later locals mean nothing between two instructions.
    pub const SCRATCH: Self = Self(12);
    pub const COUNT: usize = 28;

    /// The locals that are the machine's own: the registers, and [`Self::DEPTH`].
    pub fn of_machine() -> impl Iterator<Item = Self> {
        (0..=Self::DEPTH.0).map(Self)
    }

    pub fn index(self) -> usize {
        self.0.into()
    }
}

impl From<Reg> for Local {
    fn from(reg: Reg) -> Self {
        Self(reg.index() as u8)
    }
}

/// An input of an operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, derive_more::From)]
pub(super) enum Word {
    Local(Local),
    Const(u16),
}

impl From<Value> for Word {
    fn from(value: Value) -> Self {
        match value {
            Value::Reg(reg) => Self::Local(reg.into()),
            Value::Const(constant) => Self::Const(constant),
        }
    }
}

/// `left op right`
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Expr {
    pub op: Alu,
    pub left: Word,
    pub right: Word,
}

impl Expr {
    pub fn new(op: Alu, left: impl Into<Word>, right: impl Into<Word>) -> Self {
        Self { op, left: left.into(), right: right.into() }
    }

    /// The word itself.
    pub fn just(word: impl Into<Word>) -> Self {
        Self::new(Alu::Or, word, 0)
    }
}

/// Whether a conditional jump would be taken after computing `of`. For Z and N, `of` is a difference or
/// [just](Expr::just) a word, which is its difference from 0.
#[derive(Clone, Copy, Debug)]
pub(super) struct Probe {
    pub when: Condition,
    pub of: Expr,
}

impl Probe {
    pub fn zero(word: impl Into<Word>) -> Self {
        Self { when: Condition::Zero, of: Expr::just(word) }
    }

    /// `word < limit`, unsigned.
    pub fn below(word: impl Into<Word>, limit: usize) -> Self {
        if limit == 1 {
            return Self::zero(word);
        }
        Self { when: Condition::Carry, of: Expr::new(Alu::Sub, word, limit as u16) }
    }

    /// `word > limit`, unsigned.
    pub fn above(word: impl Into<Word>, limit: usize) -> Self {
        Self { when: Condition::Carry, of: Expr::new(Alu::Sub, limit as u16, word) }
    }
}

/// A place between two instructions, with all that an exit needs there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Site {
    pub pc: Pc,
    pub flags: Flags,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Area {
    Memory,
    Stack,
}

/// What a node does. An operation within an instruction has the [`Site`] before that instruction.
#[derive(Clone, Copy, Debug)]
pub(super) enum Op {
    /// An instruction starts. With `poll`, a request to stop is honoured first.
    Start { site: Site, poll: bool },
    /// Native code is left.
    Leave(Site),
    /// Versions of the instruction at this address meet here, because it overwrites the flags in which they differ.
    Join(Pc),
    /// Nothing.
    Nop,
    /// Asserts that the probe has this outcome. It stands for a guard or a branch that the facts have removed.
    Assert { probe: Probe, holds: bool },
    /// `dst = expr`
    Compute { dst: Local, expr: Expr },
    /// `dst = if probe { then } else { otherwise }`
    Select { dst: Local, probe: Probe, then: Word, otherwise: Word },
    /// `dst = area[index]`, after a guard on the index.
    Load { dst: Released, area: Area, index: Word },
    /// `area[index] = src`, after a guard on the index.
    Store { area: Area, index: Word, src: Word },
    /// `READ`
    Read { dst: Released, site: Site },
    /// `WRITE`
    Write { src: Local, site: Site },
    /// Leaves the instruction to `step` if `fails` holds. Without an edge, it always does.
    Guard { fails: Probe, reason: Reason, site: Site },
    /// Takes the first edge if the probe holds, else the second.
    Branch(Probe),
    /// Ends a `RET`: takes the edge to the instruction in [`Local::SCRATCH`], or leaves if there is none. The site has
    /// the flags.
    Dispatch(Site),
    /// Pays for steps in advance, or leaves.
    Charge { steps: u32, site: Site },
    /// Gives back steps that were paid for: `steps[choice]`, where `choice` is 0 or 1.
    Refund { steps: [u32; 2], choice: Word },
}

impl Op {
    pub fn destination(self) -> Option<Local> {
        match self {
            Self::Compute { dst, .. } | Self::Select { dst, .. } => Some(dst),
            Self::Load { dst, .. } | Self::Read { dst, .. } => Some(dst.local()),
            _ => None,
        }
    }

    /// Its site, if it stands between two instructions.
    pub fn boundary(self) -> Option<Site> {
        match self {
            Self::Start { site, .. } | Self::Leave(site) | Self::Charge { site, .. } => Some(site),
            _ => None,
        }
    }
}

/// An index into [`Graph::nodes`].
pub(super) type NodeId = usize;

#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    pub to: NodeId,
    /// The share of its node's passes that take it.
    pub share: f32,
    /// For an edge of an [`Op::Dispatch`], the instruction that it goes to.
    pub case: Pc,
}

impl Edge {
    pub fn only(to: NodeId) -> Self {
        Self { to, share: 1.0, case: 0 }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Node {
    pub op: Op,
    pub edges: SmallVec<[Edge; 2]>,
    /// The steps that count as run once it is passed.
    pub steps: u32,
    /// The steps that are paid for and have not run when it is reached.
    pub prepaid: u32,
    /// About how often it runs, compared with the others.
    pub frequency: f32,
    /// Whether it moves the counter of a loop that has no poll.
    pub ends_loop: bool,
}

/// A region. It is entered at [`Graph::ENTRY`], to which no edge leads.
#[derive(Debug, Default)]
pub(super) struct Graph {
    pub nodes: Vec<Node>,
}

impl Graph {
    pub const ENTRY: NodeId = 0;

    /// Adds a node without edges.
    pub fn add(&mut self, op: Op) -> NodeId {
        self.nodes.push(Node { op, edges: SmallVec::new(), steps: 0, prepaid: 0, frequency: 0.0, ends_loop: false });
        self.nodes.len() - 1
    }

    /// Adds `ops` in a row after `last`, and returns the new last node.
    pub fn append(&mut self, last: NodeId, ops: impl IntoIterator<Item = Op>) -> NodeId {
        ops.into_iter().fold(last, |last, op| {
            let node = self.add(op);
            self.nodes[last].edges.push(Edge::only(node));
            node
        })
    }

    /// For each local, whether it only gets constants and loaded values, and is added to or counted down in place.
    pub fn accumulators(&self) -> [bool; Local::COUNT] {
        let mut all = [true; Local::COUNT];
        for node in &self.nodes {
            match node.op {
                Op::Compute { expr: Expr { left: Word::Const(_), right: Word::Const(_), .. }, .. } => {}
                Op::Compute { dst, expr: Expr { op, left, right } } => {
                    let adds = matches!((op, right), (Alu::Add, _) | (Alu::Sub, Word::Const(_)));
                    all[dst.index()] &= adds && left == dst.into();
                }
                Op::Select { dst, .. } => all[dst.index()] = false,
                _ => {}
            }
        }
        all
    }

    /// The graph as the shared analyses see it.
    pub fn flow(&self) -> flow::Graph {
        flow::Graph::new(self.nodes.len(), Self::ENTRY, |id| self.nodes[id].edges.iter().map(|it| (it.to, it.share)))
    }
}
