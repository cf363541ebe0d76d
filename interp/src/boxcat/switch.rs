//! The arms of BoxCat's [switch](crate::switch).

use super::handlers::*;
use super::{Command, Condition, Operator, Program};
use crate::dispatch::{Action, Go, Handler};
use crate::machine::Pc;
use crate::switch::switch;

pub(super) fn select<const N: bool, const T: bool>(program: &Program, pc: Pc) -> Handler<BoxCat> {
    use Command::*;
    let is_forward = program.command(pc).target() > Some(pc);
    let conditions = program.conditions(pc);
    let on_paw = |zero| conditions == [Condition { subject: None, zero }];
    // SAFETY: no arm has two actions.
    unsafe {
        switch! { BoxCat, program.command(pc);
            IfZeroForward: Leap(_) if on_paw(true) && is_forward => when::<N>(paw_is::<true>, leap_forward);
            IfNotForward: Leap(_) if on_paw(false) && is_forward => when::<N>(paw_is::<false>, leap_forward);
            IfZeroBack: Leap(_) if on_paw(true) => when::<N>(paw_is::<true>, leap_back::<T>);
            IfNotBack: Leap(_) if on_paw(false) => when::<N>(paw_is::<false>, leap_back::<T>);
            Forward: Leap(_) if is_forward => line::<N>(leap_forward);
            Back: Leap(_) => line::<N>(leap_back::<T>);
            SitIn: SitIn(_) => line::<N>(sit_in);
            JumpOut: JumpOut(_) => line::<N>(jump_out);
            Peek: Peek(_) => line::<N>(peek);
            Drop: Drop(_) => line::<N>(drop_in);
            Pounce: Pounce(_) => line::<N>(pounce);
            Add: Compute(Operator::Add, _) => line::<N>(add);
            Subtract: Compute(Operator::Subtract, _) => line::<N>(subtract);
            Multiply: Compute(Operator::Multiply, _) => line::<N>(multiply);
            Divide: Compute(Operator::Divide, _) => line::<N>(divide);
            Remainder: Compute(Operator::Remainder, _) => line::<N>(remainder);
            Catnip: Catnip => line::<N>(catnip);
            Yowl: Yowl => line::<N>(yowl);
            Dart: Dart(_) => line::<N>(dart::<T>);
            DartBack: DartBack => line::<N>(dart_back);
            Plain: Meow | Listen | Sniff | Doze | Nap | Stuck => line::<N>(plain);
        }
    }
}

/// A line with any number of conditions.
#[inline(always)]
fn line<const COUNT: bool>(command: impl Action<BoxCat>) -> impl Action<BoxCat> {
    always::<COUNT>(
        #[inline(always)]
        move |cpu: &mut Cpu<'_, '_>| {
            if cpu.op().args.is_conditional == [false; _] || all_hold(cpu) { command(cpu) } else { Ok(Go::Next) }
        },
    )
}
