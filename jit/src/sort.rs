//! Stable sorts by a number. They all share one instance of the sorting algorithm, which is some kilobytes of code, where
//! a comparison would make a new one for each caller.

/// Puts the lowest `key` first.
pub(crate) fn by_key<T>(items: &mut [T], key: impl FnMut(&T) -> u32) {
    items.sort_by_cached_key(key);
}

/// Puts the greatest `weight` first.
pub(crate) fn heaviest_first<T>(items: &mut [T], weight: impl Fn(&T) -> f32) {
    // The bits of a float grow with its magnitude, and the top one is its sign.
    let key = |weight: f32| if weight.is_sign_positive() { !(-weight).to_bits() } else { weight.to_bits() };
    by_key(items, |item| key(weight(item)));
}

#[test]
fn weights_of_either_sign_are_ordered_and_ties_stay() {
    let mut items = [(-2.0, 'a'), (1.5, 'b'), (0.0, 'c'), (f32::INFINITY, 'd'), (1.5, 'e'), (-0.25, 'f'), (1e-9, 'g')];
    heaviest_first(&mut items, |it| it.0);
    assert_eq!(String::from_iter(items.map(|it| it.1)), "dbegcfa");
}
