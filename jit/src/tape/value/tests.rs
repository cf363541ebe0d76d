//! The simplifications of choices against plain arithmetic, for every value of an 8-bit cell.

use super::*;

const BITS: CellBits = CellBits::Eight;

/// What `value` comes to where cell 0 holds `x`, and every other cell `y`.
pub(in crate::tape) fn evaluate(values: &Values, value: &Linear, [x, y]: [u32; 2]) -> u32 {
    let of = |value: &Linear| evaluate(values, value, [x, y]);
    let sum = value.terms.iter().fold(value.constant, |sum, &(term, factor)| {
        let own = match term {
            Term::Old(Cell::At(0)) => x,
            Term::Old(_) => y,
            Term::Choice(id) => match values.choice(id) {
                Choice::Min(value, limit) => of(value).min(*limit),
                Choice::Gate(condition, _) if of(condition) == 0 => 0,
                Choice::Gate(_, value) => of(value),
            },
        };
        sum.wrapping_add(own.wrapping_mul(factor))
    });
    values.bits.wrap(sum)
}

/// Small multiples of cell 0, each with small constants.
pub(in crate::tape) fn lines() -> Vec<Linear> {
    let line = |factor: i32, constant: i32| Linear::from(Cell::At(0)).times(factor as u32).offset(constant as u32);
    [1, -1, 2, -2, 3, 0]
        .into_iter()
        .flat_map(|factor| [0, -1, 1, -2, 256].map(|constant| line(factor, constant)))
        .collect()
}

/// Those lines, alone and with another cell, and small sums of their minimums.
fn forms(values: &mut Values) -> Vec<Linear> {
    let mut forms = lines();
    forms.extend(lines().into_iter().map(|line| line.plus(&Cell::At(1).into(), 1)));
    for line in lines().into_iter().take(10) {
        let [one, two] = [1, 2].map(|limit| values.min(line.clone(), limit));
        forms.extend([one.times(MINUS_ONE), one.times(MINUS_ONE).offset(1), one.clone().offset(1), one.times(2)]);
        forms.extend([two.clone().plus(&one, MINUS_ONE), two.clone().offset(MINUS_ONE), two.times(128), one, two]);
    }
    forms
}

fn all_cells() -> impl Iterator<Item = [u32; 2]> {
    (0..256).map(|x| [x, 0]).chain([0, 1, 2, 254, 255].into_iter().flat_map(|x| [[x, 1], [x, 255]]))
}

#[test]
fn a_minimum_is_the_smaller_of_its_operands() {
    let values = &mut Values::new(BITS, true);
    for form in forms(values) {
        for limit in [1, 2, 3, 255] {
            let least = values.min(form.clone(), limit);
            for cells in all_cells() {
                let expected = evaluate(values, &form, cells).min(limit);
                assert_eq!(evaluate(values, &least, cells), expected, "min({form:?}, {limit}) at {cells:?}");
            }
        }
    }
}

#[test]
fn a_gate_is_its_value_unless_its_condition_is_zero() {
    let values = &mut Values::new(BITS, true);
    let forms = forms(values);
    for condition in &forms {
        for value in &forms {
            let gated = values.gate(condition, value.clone());
            for cells in all_cells() {
                let expected = if evaluate(values, condition, cells) == 0 { 0 } else { evaluate(values, value, cells) };
                assert_eq!(evaluate(values, &gated, cells), expected, "gate({condition:?}, {value:?}) at {cells:?}");
            }
        }
    }
    assert!(values.joined_comparisons);
}

#[test]
fn a_form_with_a_cell_replaced_is_the_form_at_that_cells_new_value() {
    let values = &mut Values::new(BITS, true);
    let forms = forms(values);
    for form in &forms {
        let gated = values.gate(form, Cell::At(1).into());
        for (old, new) in [form, &gated].into_iter().flat_map(|old| forms.iter().step_by(7).map(move |new| (old, new)))
        {
            let replaced = values.substitute(old, &|cell| if cell == Cell::At(0) { new.clone() } else { cell.into() });
            for cells @ [_, y] in all_cells() {
                let expected = evaluate(values, old, [evaluate(values, new, cells), y]);
                assert_eq!(evaluate(values, &replaced, cells), expected, "{old:?} of {new:?} at {cells:?}");
            }
        }
    }
}
