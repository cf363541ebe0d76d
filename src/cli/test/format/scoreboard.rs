//! The scoreboard as a table for people.

use anstyle::Style;
use unicode_width::UnicodeWidthStr;

use super::human::{FAIL, PASS};
use crate::cli::message::{escape, grouped};
use crate::cli::test::standing::Standing;

const BOLD: Style = Style::new().bold();
const PLAIN: Style = Style::new();

struct Column {
    heading: &'static str,
    is_number: bool,
    cells: Vec<(String, Style)>,
}

/// A table of `rows` between empty lines, or nothing if there are none.
pub fn render(rows: &[&Standing]) -> String {
    let column = |heading, is_number, cell: &dyn Fn(&Standing) -> (Option<String>, Style)| {
        let cells = rows.iter().map(|row| cell(row)).map(|(text, style)| (escape(&text.unwrap_or("-".into())), style));
        Column { heading, is_number, cells: cells.collect() }
    };
    let number = |number: Option<u64>| (number.map(|number| grouped(number).to_string()), PLAIN);
    let has_files = rows.windows(2).any(|pair| pair[0].round.file_number != pair[1].round.file_number);
    let has_tiers = rows.iter().any(|row| row.has_tiers);
    let has_next = rows.iter().any(|row| row.next_tier().is_some());
    let columns = [
        has_files.then(|| column("cases", false, &|row| (Some(row.round.file.name.clone()), PLAIN))),
        Some(column("program", false, &|row| (Some(row.round.program_name.clone()), PLAIN))),
        Some(column("passed", true, &|row| {
            (Some(format!("{}/{}", row.passed, row.round.cases.len())), if row.passed_all() { PASS } else { FAIL })
        })),
        Some(column("score", true, &|row| number(row.score))),
        Some(column("steps", true, &|row| number(row.steps))),
        has_tiers.then(|| column("tier", false, &|row| (row.tier(), BOLD))),
        has_next.then(|| column("next", false, &|row| (row.next_tier(), Style::new().dimmed()))),
    ];
    if rows.is_empty() { String::new() } else { format!("\n{}\n", table(columns.into_iter().flatten().collect())) }
}

fn table(columns: Vec<Column>) -> String {
    let mut lines = vec![String::new(); columns[0].cells.len() + 1];
    for Column { heading, is_number, mut cells } in columns {
        cells.insert(0, (heading.to_owned(), BOLD));
        let width = cells.iter().map(|(text, _)| text.width()).max().unwrap_or(0);
        for (line, (text, style)) in lines.iter_mut().zip(cells) {
            let gap = " ".repeat(width - text.width());
            let (before, after) = if is_number { (&*gap, "") } else { ("", &*gap) };
            *line += &format!("{before}{style}{text}{style:#}{after}  ");
        }
    }
    lines.iter().map(|line| line.trim_end().to_owned() + "\n").collect()
}
