//! A ladder's table against plain arithmetic, for every value of an 8-bit cell.

use esojit_interp::tape::CellBits;

use super::*;
use crate::tape::value::tests::{evaluate, lines};

#[test]
fn a_table_with_its_slope_is_the_sum_of_the_items_that_it_stands_for() {
    let values = &mut Values::new(CellBits::Eight, true);
    let mut tables = 0;
    for x in lines().into_iter().filter(|line| !line.terms.is_empty()) {
        let mut forms = lines();
        for limit in [1, 2, 3, 4, 14, 15] {
            let rung = values.min(x.clone(), limit);
            let beyond = x.clone().plus(&rung, MINUS_ONE);
            forms.extend([1, 2, 5].map(|limit| values.min(beyond.clone(), limit)));
            forms.extend([rung.times(100), rung.times(MINUS_ONE), beyond.clone().offset(5), beyond, rung]);
        }
        for (form, top) in forms.iter().flat_map(|form| [3, 4, 15, 16].map(|top| (form, top))) {
            let items = Items::from_iter([(form.clone(), -3), (values.min(x.clone(), 2), 7)]);
            let Some(table) = Table::of(&items, &x, top, values) else { continue };
            tables += 1;
            for cell in 0..256 {
                let of = |value: &Linear| i64::from(evaluate(values, value, [cell, 0]));
                let sum = |items: &Items| items.iter().map(|(value, factor)| of(value) * factor).sum::<i64>();
                let entry = i64::from(table.entries[of(&x).min(top.into()) as usize]);
                let found = table.least + table.slope * of(&x) + entry + sum(&table.others);
                assert_eq!(found, sum(&items), "{form:?} up to rung {top} of {x:?}, at {cell}");
            }
        }
    }
    assert!(tables > 500, "only {tables} tables were made");
}
