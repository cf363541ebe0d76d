//! Which loops are unrolled, and what becomes of their charges, polls and exits.

use esojit_jit::coverage::Rewrite;
use esojit_jit::ir::BinaryOp::{Add, Mul};
use esojit_jit::ir::Width::{W32, W64};
use esojit_jit::ir::{BinaryOp, Bound, Builder, ExitId, Function, Inst, Reason, Test, Var, Width};
use esojit_jit::passes;
use esojit_jit::tuning::{LONGEST_UNROLLED_LOOP, MIN_COUNTDOWN_TRIPS, MIN_UNROLLED_SHARE, UNROLLED_TRIPS};

use crate::passes::{code, function};

/// `do { body } while x != 0`, where the share `stays` of the trips goes round again.
fn unrolled(stays: f32, body: impl FnOnce(&mut Builder, [Var; 2])) -> Function {
    let mut function = function(Rewrite::UnrollShortLoop, true, |ir, [x, y], _| {
        let [top, done] = [ir.block(), ir.block()];
        ir.frequency = 1.0 / (1.0 - stays);
        ir.start(top);
        ir.bound(Bound::Counter);
        body(ir, [x, y]);
        ir.branch(Test::zero(W64, x), done, top);
        ir.frequency = 1.0;
        ir.start(done);
    });
    passes::optimise(&mut function);
    function
}

fn exit(ir: &mut Builder, reason: Reason, refund: u64) -> ExitId {
    ir.exit(0, reason, refund, [])
}

/// The exits of the instructions, in the order of the code.
fn exits(function: &Function) -> impl Iterator<Item = ExitId> {
    function.order.iter().flat_map(|id| &function.blocks[id.index()].insts).filter_map(Inst::exit)
}

#[test]
fn trips_share_a_charge_and_a_poll_and_each_way_out_gives_back_the_rest() {
    let function = unrolled(0.5, |ir, [x, y]| {
        let [starved, review, range] = [(Reason::Budget, 0), (Reason::Review, 3), (Reason::Range, 2)]
            .map(|(reason, refund)| exit(ir, reason, refund));
        ir.charge(3, starved);
        ir.tick(8, review);
        ir.exit_if(Test::zero(W64, y), range);
        ir.add_to(x, -1);
    });
    let trip = |exit| format!("if eq64(v5, 0) exit{exit}; v4 = add64 v4, -1; if eq64(v4, 0) goto");
    let back = |steps| format!("fuel = add64 fuel, {steps}; goto b2");
    // On average 1.875 of the four trips are made, so those count for 15.
    let blocks = [
        "b0: goto b1".to_owned(),
        format!("b1: charge 12 else exit4; v6 = sub64 v6, 15; tick v6 else exit5; {} b4 else b3", trip(6)),
        format!("b3: {} b6 else b5 | b4: {}", trip(7), back(9)),
        format!("b5: {} b8 else b7 | b6: {}", trip(8), back(6)),
        format!("b7: {} b2 else b1 | b8: {}", trip(3), back(3)),
        "b2: exit0".to_owned(),
    ];
    assert_eq!(code(&function), blocks.join(" | "));
    let refunds: Vec<_> = exits(&function).map(|exit| function.exits[exit.index()].refund).collect();
    assert_eq!(refunds, [0, 3 + 9, 2 + 9, 2 + 6, 2 + 3, 2]);
}

#[test]
fn a_poll_and_its_copy_have_an_exit_each() {
    let function = unrolled(0.9, |ir, [x, y]| {
        let [usual, rare, join] = [ir.block(), ir.cold_block(), ir.block()];
        ir.branch(Test::zero(W64, y), rare, usual);
        ir.start(rare);
        ir.jump(join);
        ir.start(usual);
        ir.start(join);
        let review = exit(ir, Reason::Review, 0);
        ir.tick(1, review);
        ir.add_to(x, -1);
    });
    assert!(matches!(exits(&function).collect::<Vec<_>>()[..], [one, other] if one != other), "{function}");
}

#[test]
fn only_a_short_loop_that_mostly_goes_round_is_unrolled() {
    let copies = |stays, sums| {
        let function = unrolled(stays, |ir, [x, _]| (0..sums).for_each(|_| ir.add_to(x, -1)));
        code(&function).matches("if eq64").count()
    };
    assert_eq!([-1, 0].map(|more| copies(0.99, LONGEST_UNROLLED_LOOP as i32 + more)), [UNROLLED_TRIPS, 1]);
    assert_eq!([0.01, -0.01].map(|more| copies(MIN_UNROLLED_SHARE + more, 1)), [4, 1]);
}

/// How often `do { if y == 0 { break }; x = x op 3 } while x != 0` tests `x` as it stands, with or without its `break`.
fn tests_of_the_counter(trips: f32, breaks: bool, op: BinaryOp, width: Width) -> usize {
    let mut function = function(Rewrite::UnrollShortLoop, false, |ir, [x, y], _| {
        let [top, rest, broken, done] = [ir.block(), ir.block(), ir.cold_block(), ir.block()];
        ir.frequency = trips;
        ir.start(top);
        ir.bound(Bound::Counter);
        if breaks {
            ir.branch(Test::zero(W64, y), broken, rest);
        }
        ir.start(rest);
        ir.push(Inst::Binary { op, width, dst: x, left: x.into(), right: 3.into() });
        ir.branch(Test::zero(W64, x), done, top);
        ir.frequency = 1.0;
        ir.start(broken);
        ir.add_to(x, 1);
        let out = exit(ir, Reason::Leave, 0);
        ir.leave(out);
        ir.start(done);
    });
    function.disabled.remove(Rewrite::TestOnce);
    passes::optimise(&mut function);
    code(&function).matches("if eq64(v4").count()
}

#[test]
fn only_a_long_countdown_beside_another_branch_is_tested_once() {
    let [long, short] = [1.1, 0.9].map(|factor| MIN_COUNTDOWN_TRIPS * factor);
    assert_eq!(tests_of_the_counter(long, true, Add, W64), 1);
    for (trips, breaks, op, width) in
        [(short, true, Add, W64), (long, false, Add, W64), (long, true, Mul, W64), (long, true, Add, W32)]
    {
        assert_eq!(tests_of_the_counter(trips, breaks, op, width), UNROLLED_TRIPS, "{trips} {breaks} {op:?} {width:?}");
    }
}
