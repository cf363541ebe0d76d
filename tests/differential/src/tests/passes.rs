//! Conditions of the shared passes that generated programs do not put to the test.

use esojit::internal::jit::coverage::{Coverage, Rewrite};
use esojit::internal::jit::ir::{BinaryOp, Builder, Reason, Test, Width};
use esojit::internal::jit::passes;

/// If a pass noted its rewrite wherever it ran, the reach test would pass for nothing.
#[test]
fn a_pass_that_changes_nothing_notes_no_rewrite() {
    let mut ir = Builder::new(false, false);
    let (value, next) = (ir.param(), ir.block());
    let exit = ir.exit(0, Reason::Leave, 0, [value.into()]);
    ir.jump(next);
    ir.start(next);
    ir.poll(exit);
    ir.leave(exit);
    let mut function = ir.finish();
    passes::optimise(&mut function);
    assert_eq!(function.coverage.rewrites, Coverage::default().rewrites);
}

#[test]
fn a_copy_is_not_coalesced_across_an_exit_that_reads_its_target() {
    let coalesces = |exit_between: bool| {
        let mut ir = Builder::new(false, false);
        let (source, target) = (ir.param(), ir.param());
        let exit = ir.exit(0, Reason::Leave, 0, [target.into()]);
        let sum = ir.binary(BinaryOp::Add, Width::W64, source, 1);
        if exit_between {
            ir.exit_if(Test::zero(Width::W64, source), exit);
        }
        ir.assign(target, sum);
        ir.leave(exit);
        let mut function = ir.finish();
        passes::optimise(&mut function);
        function.coverage.rewrites.contains(Rewrite::Coalesce)
    };
    assert_eq!([false, true].map(coalesces), [true, false]);
}
