//! How each program did on each file of cases, and the tier that it has earned.

use std::cmp::Reverse;

use anstyle::Style;
use unicode_width::UnicodeWidthStr;

use super::log::{FAIL, PASS};
use super::trial::{Entry, Verdict};
use crate::cli::message::{escape, grouped};

const BOLD: Style = Style::new().bold();
const PLAIN: Style = Style::new();

/// Names, each with the highest score that earns it, from the best down.
#[derive(Clone, Debug, Default)]
pub struct Tiers(Vec<(String, u64)>);

impl Tiers {
    /// Of tiers with the same number, the first counts.
    pub fn new(mut tiers: Vec<(String, u64)>) -> Self {
        tiers.sort_by_key(|&(_, most)| most);
        Self(tiers)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The best tier that `score` earns.
    pub fn of(&self, score: u64) -> Option<&str> {
        self.0.iter().find(|&&(_, most)| score <= most).map(|(name, _)| name.as_str())
    }

    /// The worst tier that `score` misses, and the score that it takes.
    fn next(&self, score: u64) -> Option<(&str, u64)> {
        let &(_, most) = self.0.iter().rfind(|&&(_, most)| most < score)?;
        Some((self.of(most)?, most))
    }
}

/// One program on one file.
pub struct Standing<'a> {
    planned: &'a [Entry],
    /// Fewer than were planned, if judging stopped early. There is at least one.
    pub verdicts: &'a [Verdict],
}

/// The standings, in the order of the verdicts.
pub fn standings<'a>(planned: &'a [Entry], mut verdicts: &'a [Verdict]) -> Vec<Standing<'a>> {
    let groups = planned.chunk_by(|a, b| (a.program, a.file) == (b.program, b.file));
    let standing = |planned: &'a [Entry]| {
        let own;
        (own, verdicts) = verdicts.split_at(planned.len().min(verdicts.len()));
        (!own.is_empty()).then_some(Standing { planned, verdicts: own })
    };
    groups.map_while(standing).collect()
}

impl Standing<'_> {
    /// Whether the program passed every case, without which it earns no tier.
    pub fn passed(&self) -> bool {
        self.passes() == self.planned.len()
    }

    fn passes(&self) -> usize {
        self.verdicts.iter().filter(|verdict| verdict.passed()).count()
    }

    fn score(&self) -> Option<u64> {
        self.verdicts.iter().filter_map(|verdict| Some(verdict.figures?.score)).max()
    }

    fn steps(&self) -> Option<u64> {
        self.verdicts.iter().filter_map(|verdict| Some(verdict.figures?.steps)).reduce(u64::saturating_add)
    }

    /// What `describe` makes of the tiers of each case, if the program passed. Cases rarely differ in their tiers.
    fn by_tiers(&self, describe: impl Fn(&Tiers, u64) -> Option<String>) -> Option<String> {
        let score = self.score().filter(|_| self.passed())?;
        let mut texts = Vec::new();
        for text in self.planned.iter().filter_map(|entry| describe(&entry.case.tiers, score)) {
            if !texts.contains(&text) {
                texts.push(text);
            }
        }
        (!texts.is_empty()).then(|| texts.join(", "))
    }

    fn tier(&self) -> Option<String> {
        self.by_tiers(|tiers, score| tiers.of(score).map(str::to_owned))
    }

    fn next_tier(&self) -> Option<String> {
        self.by_tiers(|tiers, score| tiers.next(score).map(|(name, most)| format!("{name} at {most}")))
    }
}

struct Column {
    heading: &'static str,
    is_number: bool,
    cells: Vec<(String, Style)>,
}

/// A table with a row for each standing: by file, and then from the best program down.
pub fn render(standings: &[Standing<'_>]) -> String {
    let mut rows: Vec<_> = standings.iter().collect();
    rows.sort_by_cached_key(|row| {
        let (entry, score) = (&row.planned[0], row.score().unwrap_or(u64::MAX));
        (entry.file, !row.passed(), Reverse(if row.passed() { 0 } else { row.passes() }), score, row.steps())
    });
    let column = |heading, is_number, cell: &dyn Fn(&Standing<'_>) -> (Option<String>, Style)| {
        let cells = rows.iter().map(|row| cell(row)).map(|(text, style)| (escape(&text.unwrap_or("-".into())), style));
        Column { heading, is_number, cells: cells.collect() }
    };
    let number = |number: Option<u64>| (number.map(|number| grouped(number).to_string()), PLAIN);
    let has_files = rows.windows(2).any(|pair| pair[0].planned[0].file != pair[1].planned[0].file);
    let has_tiers = rows.iter().flat_map(|row| row.planned).any(|entry| !entry.case.tiers.is_empty());
    let has_next = rows.iter().any(|row| row.next_tier().is_some());
    let columns = [
        has_files.then(|| column("cases", false, &|row| (Some(row.planned[0].file_name.to_string()), PLAIN))),
        Some(column("program", false, &|row| (Some(row.planned[0].program_name.to_string()), PLAIN))),
        Some(column("passed", true, &|row| {
            (Some(format!("{}/{}", row.passes(), row.planned.len())), if row.passed() { PASS } else { FAIL })
        })),
        Some(column("score", true, &|row| number(row.score()))),
        Some(column("steps", true, &|row| number(row.steps()))),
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
