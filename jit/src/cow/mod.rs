//! The COW front end.
use crate::front_end::{self, Taken, Verdict};
use crate::ir::Builder;
use esojit_interp::cow;
/// The COW front end.
pub struct FrontEnd;
// SAFETY: it translates nothing.
unsafe impl front_end::FrontEnd for FrontEnd {
    type Machine = cow::Machine;
    type Threaded = cow::Threaded;
    type Plan = ();
    fn new(_: &cow::Machine) -> Self {
        Self
    }
    fn size(&mut self, _: &cow::Machine, _: Option<&cow::Threaded>) -> Option<usize> {
        None
    }
    fn translate(&mut self, _: &cow::Machine, _: Option<&cow::Threaded>, _: &mut Builder) {}
    fn arguments((): &(), _: &mut cow::Machine, _: &mut Vec<u64>) {}
    fn restore(&mut self, (): &mut (), _: &mut cow::Machine, _: Taken<'_>) -> Verdict {
        Verdict::Keep
    }
}
