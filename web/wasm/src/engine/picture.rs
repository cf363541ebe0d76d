//! A machine, as the debugger draws it and as the report has it.

use esojit::Run;
use esojit::tools::{Field, Inspect, Place, Section, Snapshot, state_fields};

use crate::json::{Json, object};

/// The cells of a tape that are sent.
const WINDOW: usize = 48;
/// The most places of any other section.
const MOST_PLACES: usize = 256;

/// A tape is shown from `first_cell`, or else around its pointer.
pub fn sections(machine: &dyn Inspect, before: Option<&Snapshot>, first_cell: Option<usize>) -> Json {
    let changed = |place| before.is_some_and(|before| before.differs(machine, place));
    let entry = |place| {
        let value = machine.read(place).0.map(|number| number.to_string());
        object! { name: machine.name(place), value: value, changed: changed(place) }
    };
    let list = |title: &str, places: Vec<Place>| {
        let shown = Json::list(places.iter().copied().take(MOST_PLACES).map(entry));
        object! { kind: "list", title: title, places: shown, omitted: places.len().saturating_sub(MOST_PLACES) }
    };
    let section = |section| match section {
        Section::Tape { pointer, characters } => {
            // The window moves by half its length, so that cells mostly stay where they are.
            let around = pointer.saturating_sub(WINDOW / 4) / (WINDOW / 2) * (WINDOW / 2);
            let first = first_cell.unwrap_or(around).min(usize::MAX - WINDOW);
            let places = Json::list((first..first + WINDOW).map(Place::Cell).map(entry));
            object! { kind: "tape", pointer: pointer, first: first, characters: characters, places: places }
        }
        Section::List(title, places) => list(title, places),
        Section::Sparse(title, mut places) => {
            places.retain(|&place| machine.read(place).0 != Some(0) || changed(place));
            list(title, places)
        }
    };
    Json::list(machine.picture().into_iter().map(section))
}

pub fn state(run: &Run<'_>) -> Json {
    fn value(field: Field<'_>) -> Json {
        match field {
            Field::Number(number) => number.into(),
            Field::Flag(flag) => flag.into(),
            Field::List(length, number) => Json::list((0..length).map(number)),
            Field::Map(fields) => Json::object(fields.into_iter().map(|(name, field)| (name, value(field)))),
        }
    }
    value(Field::Map(state_fields(&run.state())))
}
