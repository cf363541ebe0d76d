//! Numbers all the words over an alphabet, shorter ones first.

/// The number of words of up to `length` out of so many `letters`.
pub(super) fn count(letters: usize, length: u32) -> u64 {
    (0..=length).map(|length| (letters as u64).pow(length)).sum()
}

/// The word with this number.
pub(super) fn nth<T: Copy>(alphabet: &[T], mut number: u64) -> Vec<T> {
    let (mut word, letters) = (Vec::new(), alphabet.len() as u64);
    while let Some(rest) = number.checked_sub(1) {
        word.push(alphabet[(rest % letters) as usize]);
        number = rest / letters;
    }
    word
}
