//! Lowers the two [versions](crate::tape::register) of a loop. Each charges its own steps.

use super::Lowering;
use crate::ir::Test;
use crate::ir::Width::W32;
use crate::rewrite::Rewrite;
use crate::tape::Language;
use crate::tape::node::Versions;

impl Lowering<'_> {
    /// Lowers the versions that start at `at`, and returns the node after them.
    pub(super) fn versions(&mut self, at: usize, versions: &Versions, language: &dyn Language) -> usize {
        self.ir.note(Rewrite::VersionLoop);
        let (before, charged) = (self.facts.clone(), self.charged(at));
        let charged_outside = std::mem::replace(&mut self.charged_outside, charged);
        let (if_full, if_empty, after) = (self.ir.block(), self.ir.block(), self.ir.block());
        self.ir.branch(Test::zero(W32, self.params.full), if_empty, if_full);
        let (middle, end) = (at + versions.middle, at + versions.length);
        let [after_full, _] = [(if_full, at + 1..middle), (if_empty, middle + 1..end)].map(|(block, mut nodes)| {
            self.facts = before.clone();
            self.ir.start(block);
            self.charge((self.ahead[nodes.start].steps as i64).into(), self.position(nodes.start), charged);
            while !nodes.is_empty() {
                nodes.start = self.node(nodes.start, language);
            }
            self.settle_at(before.offset);
            self.ir.jump(after);
            self.facts.clone()
        });
        self.facts.meet(&after_full);
        self.charged_outside = charged_outside;
        self.ir.start(after);
        end + 1
    }
}
