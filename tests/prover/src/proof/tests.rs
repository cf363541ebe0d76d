//! A region that is proved must be refuted once any of several kinds of damage is done to its IR.

use esojit::internal::jit::ir::Reason;
use esojit_differential::Case;

use super::*;
use crate::solver::Solver;
use crate::{languages, regions};

/// The first doubt about the counted region of a COW loop that moves a cell, after `damage`.
fn doubt(damage: impl Fn(&mut Function)) -> Option<Doubt> {
    let case = Case::new(esojit::Language::Cow, "moO MoO mOo MOO MOo moO MoO MoO mOo moo OOM");
    let region = regions::of(&case, &case.load().unwrap(), &[0]).remove(0);
    let mut function = region.optimised();
    assert!(function.counting);
    damage(&mut function);
    let start = Path::new(Solver::start(1_000_000).unwrap());
    prove(&function, &*languages::of(&case, &region), &[2], &start).doubts.into_iter().next()
}

fn each_instruction(function: &mut Function, change: impl Fn(&mut Inst)) {
    function.blocks.iter_mut().flat_map(|block| &mut block.insts).for_each(change);
}

#[track_caller]
fn assert_refuted(why: &str, damage: impl Fn(&mut Function)) {
    let doubt = doubt(damage).expect("it should not be proved");
    assert!(doubt.is_refuted && doubt.why.contains(why), "{}", doubt.why);
}

#[test]
#[ignore = "needs z3"]
fn damage_is_refuted() {
    assert!(doubt(|_| {}).is_none());
    assert_refuted("steps", |function| {
        function.exits.iter_mut().filter(|exit| exit.reason == Reason::Io).for_each(|exit| exit.refund += 1);
    });
    assert_refuted("not lent", |function| {
        each_instruction(function, |inst| {
            if let Inst::Load { address, .. } = inst {
                address.offset -= 1 << 12;
            }
        });
    });
    assert_refuted("tape", |function| {
        each_instruction(function, |inst| {
            if let Inst::Store { src, .. } = inst {
                *src = 1.into();
            }
        });
    });
    assert_refuted("input and output", |function| {
        each_instruction(function, |inst| {
            if let Inst::Call { args: [_, argument], .. } = inst {
                *argument = 1.into();
            }
        });
    });
}
