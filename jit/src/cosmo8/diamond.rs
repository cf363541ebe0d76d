//! Replaces a conditional jump between two short runs of arithmetic by computing both and selecting.
//!
//! ```text
//!         JC odd                  t = R0 ^ 5
//!         SUB R1, R1, 1           R0 = if C { t } else { R0 }
//!         JNZ top           =>    R1 = R1 - 1
//!         JMP on                  if R1 != 0 goto top else on
//! odd:    XOR R0, R0, 5
//!         SUB R1, R1, 1
//!         JNZ top
//! on:
//! ```
//!
//! The arms either meet, or end in jumps that go to the same places. They hold nothing that can fault and no exit lies
//! within them. The flags are selected like the registers, and the steps that the shorter arm saves are refunded.

use esojit_interp::cosmo8::{Alu, Condition, Instruction};
use esojit_interp::machine::Pc;

use super::flags::Flags;
use super::graph::{Edge, Expr, Graph, Local, NodeId, Op, Site, Word};
use crate::profile::Profile;

/// The most instructions that are followed along one arm.
const LONGEST_ARM: usize = 8;

/// The most instructions that are computed in vain or selected from. Each takes two scratch locals.
const MOST_WORK: usize = 4;

/// An arithmetic instruction: where its result goes, and what that is.
type Work = (Option<Local>, Expr);

/// A place that both arms reach, and the steps that each takes to get there.
#[derive(Clone, Copy)]
struct Meeting {
    pc: Pc,
    steps: [u32; 2],
}

enum End {
    Meet(Meeting),
    /// Both arms end in a jump like the one at `pc`.
    Tail {
        pc: Pc,
        when: Condition,
        taken: Meeting,
        not_taken: Meeting,
    },
}

pub(super) struct Diamond {
    /// The work that is done if the jump is not taken, and if it is.
    arms: [Vec<Work>; 2],
    /// The work with which both arms end.
    shared: Vec<Work>,
    end: End,
}

/// The instructions that run from `pc` on, up to and including the first that `passes` rejects.
fn path(instructions: &[Instruction], pc: Pc, passes: fn(Instruction) -> bool) -> Vec<Pc> {
    let onward = |&pc: &Pc| match *instructions.get(pc as usize)? {
        Instruction::Jump { when: Condition::Always, target } => Some(target),
        other => (other == Instruction::Nop || passes(other)).then_some(pc + 1),
    };
    std::iter::successors(Some(pc), onward).take(LONGEST_ARM).collect()
}

/// The first place on both paths, as its position in each.
fn crossing([first, second]: &[Vec<Pc>; 2]) -> Option<[usize; 2]> {
    first.iter().enumerate().find_map(|(at, pc)| Some([at, second.iter().position(|other| other == pc)?]))
}

impl Diamond {
    /// The diamond that starts with the conditional jump from `pc` to `target`, if there is one.
    pub fn at(instructions: &[Instruction], pc: Pc, target: Pc) -> Option<Self> {
        let is_safe = |instruction| matches!(instruction, Instruction::Alu { op, .. } if op != Alu::Mod);
        let paths = [pc + 1, target].map(|start| path(instructions, start, is_safe));
        let (lengths, end) = match crossing(&paths) {
            Some(at) => (at, End::Meet(Meeting { pc: paths[0][at[0]], steps: at.map(|steps| steps as u32) })),
            None => {
                let lengths = paths.each_ref().map(|path| path.len() - 1);
                (lengths, tail(instructions, [0, 1].map(|arm| paths[arm][lengths[arm]]), lengths)?)
            }
        };
        let work = |&pc: &Pc| match instructions[pc as usize] {
            Instruction::Alu { op, dst, left, right } => Some((dst.map(Local::from), Expr::new(op, left, right))),
            _ => None,
        };
        let mut arms: [Vec<Work>; 2] = [0, 1].map(|arm| paths[arm][..lengths[arm]].iter().filter_map(work).collect());
        let same = arms[0].iter().rev().zip(arms[1].iter().rev()).take_while(|(one, other)| one == other).count();
        let [shared, _] = arms.each_mut().map(|arm| arm.split_off(arm.len() - same));
        (arms[0].len() + arms[1].len() <= MOST_WORK).then_some(Self { arms, shared, end })
    }

    pub fn has_tail(&self) -> bool {
        matches!(self.end, End::Tail { .. })
    }

    /// Adds the diamond after `start`. Returns its last nodes, each with where it goes and the share of that edge.
    pub fn add_to(
        &self,
        graph: &mut Graph,
        start: NodeId,
        flags: Flags,
        when: Condition,
        profile: &Profile,
    ) -> Vec<(NodeId, Site, f32)> {
        // The choice is 1 in the arm that is shorter on the likelier way out, where it is then just added to the fuel.
        let (End::Meet(usual) | End::Tail { taken: usual, .. }) = self.end;
        let marked = usize::from(usual.steps[1] <= usual.steps[0]);
        let [otherwise, then] = [0, 1].map(|arm| u16::from(arm == marked).into());
        let mut ops = vec![Op::Select { dst: Local::SCRATCH, probe: flags.probe(when), then, otherwise }];
        self.select(flags, when, &mut ops);
        let mut flags = Flags::SAVED;
        self.shared.iter().for_each(|&(dst, expr)| flags.compute(dst, expr, &mut ops));
        let last = graph.append(start, ops);
        let settle = |graph: &mut Graph, from: NodeId, Meeting { pc, steps }, share| {
            let most = steps[0].max(steps[1]);
            let to = graph.add(Op::Refund {
                steps: [1 - marked, marked].map(|arm| most - steps[arm]),
                choice: Local::SCRATCH.into(),
            });
            graph.nodes[to].steps = most;
            graph.nodes[from].edges.push(Edge { share, ..Edge::only(to) });
            (to, Site { pc, flags }, 1.0)
        };
        match self.end {
            End::Meet(meeting) => vec![settle(graph, last, meeting, 1.0)],
            End::Tail { pc, when, taken, not_taken } => {
                let branch = graph.append(last, [Op::Branch(flags.probe(when))]);
                let share = profile.share_taken(pc, Some(taken.pc));
                vec![settle(graph, branch, taken, share), settle(graph, branch, not_taken, 1.0 - share)]
            }
        }
    }

    /// Computes both arms and keeps one. It leaves the flags saved, and [`Local::SCRATCH`] alone.
    fn select(&self, flags: Flags, when: Condition, ops: &mut Vec<Op>) {
        let probe = flags.probe(when);
        let mut last = Local::SCRATCH;
        let mut fresh = || {
            last.0 += 1;
            last
        };
        let [skipped, taken] = self.arms.each_ref().map(|arm| {
            // The local that stands for each local of the machine in this arm.
            let mut holder: [Local; Local::SCRATCH.0 as usize] = std::array::from_fn(|index| Local(index as u8));
            let mut flags = flags;
            for &(dst, Expr { op, left, right }) in arm {
                let [left, right] = [left, right].map(|word| match word {
                    Word::Local(local) => holder[local.index()].into(),
                    constant => constant,
                });
                let renamed = dst.map(|dst| {
                    holder[dst.index()] = fresh();
                    holder[dst.index()]
                });
                flags.compute(renamed, Expr { op, left, right }, ops);
            }
            let (result, carry) = (fresh(), fresh());
            (holder[Local::RESULT.index()], holder[Local::RIGHT.index()]) = (result, carry);
            ops.extend(flags.save(result, carry));
            holder
        });
        // The probe may read any of the locals that change, so none does before all are selected.
        let mut copies = Vec::new();
        for (index, (then, otherwise)) in taken.into_iter().zip(skipped).enumerate().rev() {
            if then != otherwise {
                let dst = fresh();
                ops.push(Op::Select { dst, probe, then: then.into(), otherwise: otherwise.into() });
                copies.push(Op::Compute { dst: Local(index as u8), expr: Expr::just(dst) });
            }
        }
        ops.extend(copies.into_iter().rev());
    }
}

/// The end of arms that take `lengths` steps to get to `jumps`, if those act alike.
fn tail(instructions: &[Instruction], jumps: [Pc; 2], lengths: [usize; 2]) -> Option<End> {
    let [Some(&Instruction::Jump { when, target }), Some(&Instruction::Jump { when: other_when, target: other })] =
        jumps.map(|pc| instructions.get(pc as usize))
    else {
        return None;
    };
    let meet = |starts: [Pc; 2]| {
        let paths = starts.map(|start| path(instructions, start, |_| false));
        let at = crossing(&paths)?;
        Some(Meeting { pc: paths[0][at[0]], steps: [0, 1].map(|arm| (lengths[arm] + 1 + at[arm]) as u32) })
    };
    let (taken, not_taken) = (meet([target, other])?, meet(jumps.map(|pc| pc + 1))?);
    (when == other_when && when != Condition::Always).then_some(End::Tail { pc: jumps[0], when, taken, not_taken })
}

const _: () =
    assert!(Local::SCRATCH.0 as usize + 1 + 2 * MOST_WORK + 6 <= Local::COUNT, "a diamond's scratch locals fit");
