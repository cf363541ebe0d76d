//! Brainfuck's spelling of the [`tape`](super::tape) generator's shorthand.

/// Brainfuck source for [COW's shorthand](super::cow::expand). What Brainfuck has nothing like is dropped.
pub(crate) fn expand(shorthand: &str) -> String {
    let mut source = String::with_capacity(2 * shorthand.len());
    for letter in shorthand.chars() {
        match letter {
            '0' => source.push_str("[-]"),
            'n' => source.push('.'),
            'r' => source.push(','),
            'm' | 'x' => {}
            _ => source.push(letter),
        }
    }
    source
}
