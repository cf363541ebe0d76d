//! COW's spelling of the [`tape`](super::tape) generator's shorthand.

use esojit::internal::interp::cow::Instruction;

/// The shorthand of each instruction, in the order of their codes.
pub(crate) const LETTERS: &[u8; 12] = b"]<>x.-+[0mnr";

/// COW source for Brainfuck's `<>+-[]` and `.` (`Moo`), `0` (`OOO`), `m` (`MMM`), `x` (`mOO`), `n` (`OOM`) and
/// `r` (`oom`). Other characters are dropped.
pub fn expand(shorthand: &str) -> String {
    let mut source = String::with_capacity(4 * shorthand.len());
    for code in shorthand.bytes().filter_map(|letter| LETTERS.iter().position(|&known| known == letter)) {
        source.extend([Instruction::COW[code].word(), " "]);
    }
    source
}
