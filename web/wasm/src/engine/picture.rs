//! A machine, as the debugger draws it and as the report has it.

use esojit::Run;
use esojit::tools::{Field, Inspect, Place, Section, Snapshot};
use serde::Deserialize;
use serde_json::{Value, json};

/// The cells of a tape that are sent at a time.
const CELLS: usize = 48;
/// The places of any other section that are sent at a time.
const PLACES: usize = 256;

/// Which part of a large machine is wanted.
#[derive(Clone, Copy, Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Window {
    /// The tape's first cell. Without it, the tape is shown around its pointer.
    first_cell: Option<usize>,
    /// The page of a list that has several, from 0.
    page: usize,
}

pub fn sections(machine: &dyn Inspect, before: Option<&Snapshot>, window: Window) -> Value {
    let changed = |place| before.is_some_and(|before| before.differs(machine, place));
    let entry = |place| {
        let value = machine.read(place).0.map(|number| number.to_string());
        json!({ "name": machine.name(place), "value": value, "changed": changed(place) })
    };
    let list = |title: &str, places: Vec<Place>| {
        let total = places.len();
        let page = window.page.min(total.saturating_sub(1) / PLACES);
        let first = page * PLACES;
        let shown: Value = places.into_iter().skip(first).take(PLACES).map(entry).collect();
        json!({ "kind": "list", "title": title, "page": page, "first": first, "total": total, "places": shown })
    };
    let section = |section| match section {
        Section::Tape { pointer, characters } => {
            // The window moves by half its length, so that cells mostly stay where they are.
            let around = pointer.saturating_sub(CELLS / 4) / (CELLS / 2) * (CELLS / 2);
            let first = window.first_cell.unwrap_or(around).min(usize::MAX - CELLS);
            let places: Value = (first..first + CELLS).map(Place::Cell).map(entry).collect();
            json!({ "kind": "tape", "pointer": pointer, "first": first, "characters": characters, "places": places })
        }
        Section::List(title, places) => list(title, places),
        Section::Sparse(title, mut places) => {
            places.retain(|&place| machine.read(place).0 != Some(0) || changed(place));
            list(title, places)
        }
    };
    machine.picture().into_iter().map(section).collect()
}

pub fn state(run: &Run<'_>) -> Value {
    fn value(field: Field<'_>) -> Value {
        match field {
            Field::Number(number) => number.into(),
            Field::Flag(flag) => flag.into(),
            Field::List(length, number) => (0..length).map(number).collect(),
            Field::Map(fields) => fields.into_iter().map(|(name, field)| (name, value(field))).collect(),
        }
    }
    run.with_fields(|fields| value(Field::Map(fields)))
}
