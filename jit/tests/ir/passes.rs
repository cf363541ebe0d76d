//! The IR before and after each pass.

use esojit_jit::coverage::Rewrite;
use esojit_jit::ir::BinaryOp::Add;
use esojit_jit::ir::Width::W64;
use esojit_jit::ir::{Bound, Builder, Cond, ExitId, Function, Reason, Test, Var};
use esojit_jit::passes;
use esojit_jit::tuning::MAX_DUPLICATED_SIZE;

/// A function of `v4` and `v5`, whose `exit0` hands out `v4`, with only one pass switched on.
pub fn function(pass: Rewrite, counting: bool, build: impl FnOnce(&mut Builder, [Var; 2], ExitId)) -> Function {
    let mut ir = Builder::new(counting, false).without(!pass);
    let params = [ir.param(), ir.param()];
    let exit = ir.exit(0, Reason::Leave, 0, [params[0].into()]);
    build(&mut ir, params, exit);
    ir.leave(exit);
    ir.finish()
}

/// Holds such a [`function`] against its code before and after the pass.
#[track_caller]
fn check(pass: Rewrite, build: impl FnOnce(&mut Builder, [Var; 2], ExitId), before: &str, after: &str) {
    let mut function = function(pass, false, build);
    assert_eq!(code(&function), before);
    passes::optimise(&mut function);
    assert_eq!(code(&function), after);
    assert_eq!(function.rewrites.contains(pass), before != after, "a pass is noted if it changes something");
}

/// The blocks, on one line.
pub fn code(function: &Function) -> String {
    let block = |id: &esojit_jit::ir::BlockId| {
        let block = &function.blocks[id.index()];
        format!("{id}: {}{}", block.insts.iter().map(|inst| format!("{inst}; ")).collect::<String>(), block.end)
    };
    function.order.iter().map(block).collect::<Vec<_>>().join(" | ")
}

#[test]
fn dead_code_goes_and_what_an_exit_reads_stays() {
    let build = |ir: &mut Builder, [x, y]: [Var; 2], _| {
        ir.add_to(y, 1);
        ir.add_to(x, 2);
    };
    check(Rewrite::DeadCode, build, "b0: v5 = add64 v5, 1; v4 = add64 v4, 2; exit0", "b0: v4 = add64 v4, 2; exit0");
}

#[test]
fn a_value_is_read_from_its_variable_while_that_is_unchanged() {
    let build = |ir: &mut Builder, [x, y]: [Var; 2], _| {
        let value = ir.value(y);
        ir.assign(x, value);
    };
    check(Rewrite::PropagateCopy, build, "b0: v6 = v5; v4 = v6; exit0", "b0: v4 = v5; exit0");
}

#[test]
fn a_value_outlives_an_assignment_to_its_variable() {
    let build = |ir: &mut Builder, [x, y]: [Var; 2], _| {
        let (same, next) = (ir.binary(Add, W64, y, 0), ir.block());
        ir.start(next);
        ir.assign(y, 7);
        ir.assign(x, same);
    };
    let code = "b0: v6 = v5; goto b1 | b1: v5 = 7; v4 = v6; exit0";
    check(Rewrite::PropagateCopy, build, code, code);
}

#[test]
#[should_panic = "would change a value"]
fn a_value_cannot_be_assigned() {
    let mut ir = Builder::new(false, false);
    let param = ir.param();
    let sum = ir.binary(Add, W64, param, 1);
    let var = ir.in_var(sum);
    ir.assign(var, 0);
}

#[test]
fn a_result_is_computed_into_the_variable_that_it_is_copied_to() {
    let build = |ir: &mut Builder, [x, y]: [Var; 2], _| {
        let sum = ir.binary(Add, W64, y, 1);
        ir.assign(x, sum);
    };
    check(Rewrite::Coalesce, build, "b0: v6 = add64 v5, 1; v4 = v6; exit0", "b0: v4 = add64 v5, 1; exit0");
}

#[test]
fn a_copy_is_not_coalesced_across_an_exit_that_reads_its_target() {
    let build = |ir: &mut Builder, [x, y]: [Var; 2], exit| {
        let sum = ir.binary(Add, W64, y, 1);
        ir.exit_if(Test::zero(W64, y), exit);
        ir.assign(x, sum);
    };
    let code = "b0: v6 = add64 v5, 1; if eq64(v5, 0) exit0; v4 = v6; exit0";
    check(Rewrite::Coalesce, build, code, code);
}

#[test]
fn a_jump_passes_over_an_empty_block() {
    let build = |ir: &mut Builder, _, _| [ir.block(), ir.block()].into_iter().for_each(|block| ir.start(block));
    check(Rewrite::ThreadJump, build, "b0: goto b1 | b1: goto b2 | b2: exit0", "b0: goto b2 | b2: exit0");
}

/// `while x < 256 { x += 1 }`
fn loop_with_its_test_first(ir: &mut Builder, [x, _]: [Var; 2], _: ExitId) {
    let [top, body, done] = [ir.block(), ir.block(), ir.block()];
    ir.frequency = 100.0;
    ir.start(top);
    ir.branch(Test::new(Cond::Below, W64, x, 256), body, done);
    ir.frequency = 99.0;
    ir.start(body);
    ir.bound(Bound::Counter);
    ir.add_to(x, 1);
    ir.jump(top);
    ir.frequency = 1.0;
    ir.start(done);
}

const TEST_FIRST: &str =
    "b0: goto b1 | b1: if ult64(v4, 256) goto b2 else b3 | b2: v4 = add64 v4, 1; goto b1 | b3: exit0";

#[test]
fn layout_puts_a_loops_test_last() {
    let after = "b0: goto b1 | b2: v4 = add64 v4, 1; goto b1 | b1: if ult64(v4, 256) goto b2 else b3 | b3: exit0";
    check(Rewrite::Reorder, loop_with_its_test_first, TEST_FIRST, after);
}

#[test]
fn a_jump_to_a_short_test_becomes_that_test() {
    let after = "b0: goto b1 | b1: if ult64(v4, 256) goto b2 else b3 \
        | b2: v4 = add64 v4, 1; if ult64(v4, 256) goto b2 else b3 | b3: exit0";
    check(Rewrite::DuplicateTail, loop_with_its_test_first, TEST_FIRST, after);
}

#[test]
fn a_tail_is_copied_across_a_jump_if_all_of_it_is_short() {
    for sums in [MAX_DUPLICATED_SIZE - 2, MAX_DUPLICATED_SIZE - 1] {
        let mut function = function(Rewrite::DuplicateTail, false, |ir, [x, _], _| {
            let [top, test, body, done] = [(); 4].map(|()| ir.block());
            ir.start(top);
            (0..sums).for_each(|_| ir.add_to(x, 1));
            ir.start(test);
            ir.bound(Bound::Counter);
            ir.branch(Test::new(Cond::Below, W64, x, 256), body, done);
            ir.start(body);
            ir.jump(top);
            ir.start(done);
        });
        passes::optimise(&mut function);
        let copy = format!("b3: {}if ult64(v4, 256) goto b3 else b4", "v4 = add64 v4, 1; ".repeat(sums));
        let body = if sums + 2 <= MAX_DUPLICATED_SIZE { &copy } else { "b3: goto b1" };
        assert!(code(&function).contains(body), "{function}");
    }
}

#[test]
fn a_pass_that_changes_nothing_notes_no_rewrite() {
    use Rewrite::*;
    for pass in [DeadCode, PropagateCopy, Coalesce, ThreadJump, UnrollShortLoop, Reorder, DuplicateTail] {
        check(pass, |_, _, _| {}, "b0: exit0", "b0: exit0");
    }
}
