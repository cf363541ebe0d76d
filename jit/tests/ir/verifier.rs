//! Each rule of the verifier, broken once.

use esojit_jit::ir::BinaryOp::{Add, Shl};
use esojit_jit::ir::Width::{W32, W64};
use esojit_jit::ir::{Address, Bound, Builder, Environment, ExitId, Inst, Reason, Size, Test, Var};
use esojit_jit::tuning::TAPE_MAX_UNPOLLED_SWEEPS;

/// What the verifier says of a counting function of one parameter, whose first exit is for a request to stop.
fn verdict(build: impl FnOnce(&mut Builder, Var, ExitId)) -> String {
    let mut ir = Builder::new(true, false);
    let (param, exit) = (ir.param(), ir.exit(0, Reason::Interrupt, 0, []));
    build(&mut ir, param, exit);
    ir.leave(exit);
    ir.finish().verify().err().unwrap_or_else(|| "sound".into())
}

#[test]
fn a_variable_must_be_assigned_on_every_path() {
    let assigned_on_one_way = |ir: &mut Builder, param: Var, exit| {
        let (var, join) = (ir.var(), ir.block());
        ir.jump_if(Test::zero(W64, param), join);
        ir.assign(var, 1);
        ir.start(join);
        ir.exit_if(Test::zero(W64, var), exit);
    };
    assert_eq!(verdict(assigned_on_one_way), "v5 may be read before it is assigned");
}

#[test]
fn widths_must_fit() {
    assert!(
        verdict(|ir, param, _| _ = ir.binary(Add, W32, param, (1 << 32) + 1)).ends_with("a constant that is too wide")
    );
    assert!(verdict(|ir, param, _| _ = ir.binary(Shl, W32, param, 32)).ends_with("shifts by more than its width"));
    let cut_address = |ir: &mut Builder, param: Var, _| {
        let address = ir.binary(Add, W32, param, 4);
        let address = Address::at(ir.in_var(address), 0, Size::U8);
        ir.store(address, 0);
    };
    assert_eq!(verdict(cut_address), "v5 needs 64 bits, but is assigned fewer");
    assert_eq!(verdict(|ir, _, _| ir.add_to(Environment::FUEL, 1 << 40)), "sound");
}

#[test]
fn a_block_that_is_jumped_to_must_be_placed() {
    let never_started = |ir: &mut Builder, _, _| {
        let block = ir.block();
        ir.jump(block);
    };
    assert_eq!(verdict(never_started), "b1 is jumped to, and placed 0 times");
}

#[test]
fn an_exit_must_suit_its_instruction() {
    assert_eq!(verdict(|ir, _, exit| ir.charge(3, exit)), "exit0 has the wrong reason");
    assert_eq!(verdict(|ir, _, _| ir.poll(ExitId(9))), "exit9 does not exist");
    let shared_by_two_charges = |ir: &mut Builder, _, _| {
        let exit = ir.exit(0, Reason::Budget, 0, []);
        [3, 4].into_iter().for_each(|steps| ir.charge(steps, exit));
    };
    assert_eq!(verdict(shared_by_two_charges), "exit1 gives back 4, where 3 was charged");
}

#[test]
fn every_cycle_must_poll_or_state_a_bound() {
    let cycle = |in_one_arm: fn(&mut Builder, ExitId), at_its_end: fn(&mut Builder, ExitId)| {
        verdict(|ir, param, exit| {
            let (top, join) = (ir.block(), ir.block());
            ir.start(top);
            ir.jump_if(Test::zero(W64, param), join);
            in_one_arm(ir, exit);
            ir.start(join);
            at_its_end(ir, exit);
            ir.jump(top);
        })
    };
    assert_eq!(cycle(Builder::poll, |_, _| {}), "a cycle through b1 has neither a poll nor a bound");
    assert_eq!(cycle(|_, _| {}, Builder::poll), "sound");
    assert_eq!(cycle(|_, _| {}, |ir, _| ir.bound(Bound::Counter)), "sound");
}

/// A loop that is said to be bounded by memory, with this `trip`.
fn sweep(ir: &mut Builder, pointer: Var, trip: impl FnOnce(&mut Builder)) {
    let (top, after) = (ir.block(), ir.block());
    ir.start(top);
    ir.bound(Bound::Memory);
    trip(ir);
    let cell = ir.load(Address::at(pointer, 0, Size::U8));
    ir.branch(Test::zero(W32, cell), after, top);
    ir.start(after);
}

fn scan(ir: &mut Builder, pointer: Var) {
    ir.push(Inst::Scan { dst: pointer, from: pointer, offset: 0, size: Size::U8, stride: 1, marker: None });
}

#[test]
fn a_stated_sweep_must_move_one_way_with_little_work() {
    let with = |trip: fn(&mut Builder, Var)| verdict(|ir, pointer, _| sweep(ir, pointer, |ir| trip(ir, pointer)));
    assert_eq!(with(|ir, pointer| ir.add_to(pointer, 2)), "sound");
    assert_eq!(with(|ir, pointer| ir.add_to(pointer, -1)), "sound");
    let stands_still: fn(&mut Builder, Var) = |_, _| {};
    let goes_back: fn(&mut Builder, Var) = |ir, pointer| [1, -1].into_iter().for_each(|by| ir.add_to(pointer, by));
    let moves_on_one_way: fn(&mut Builder, Var) = |ir, pointer| {
        let join = ir.block();
        ir.jump_if(Test::zero(W64, pointer), join);
        ir.add_to(pointer, 1);
        ir.start(join);
    };
    for trip in [stands_still, goes_back, moves_on_one_way] {
        assert_eq!(with(trip), "a cycle through b1 does not move one way through memory");
    }
    assert_eq!(with(scan), "a cycle through b1 has a scan and no poll");
}

#[test]
fn sweeps_are_counted_along_the_path_that_skips_a_poll() {
    let forwards: fn(&mut Builder, Var) = |ir, pointer| sweep(ir, pointer, |ir| ir.add_to(pointer, 1));
    for one_sweep in [scan, forwards] {
        let one_too_many = |may_skip_poll: bool| {
            verdict(|ir, pointer, exit| {
                (0..TAPE_MAX_UNPOLLED_SWEEPS).for_each(|_| one_sweep(ir, pointer));
                let join = ir.block();
                if may_skip_poll {
                    ir.jump_if(Test::zero(W64, pointer), join);
                }
                ir.poll(exit);
                ir.start(join);
                one_sweep(ir, pointer);
            })
        };
        assert_eq!(one_too_many(false), "sound");
        assert!(one_too_many(true).ends_with("makes too many sweeps without a poll"));
    }
}
