//! Programs on which the engines once disagreed, crashed or hung.

use esojit::Language;

use crate::Case;
use crate::generate::cow::expand;

fn cow(shorthand: &str) -> Case {
    Case::new(Language::Cow, expand(shorthand))
}

#[test]
fn a_step_limit_between_moves_and_the_instruction_fused_with_them_ends_the_run() {
    let agreement = Case { max_steps: Some(6), ..cow("++[->>m<<]") }.assert_agreement();
    assert_eq!(agreement.outcome.last.pc, Some(6));
}
