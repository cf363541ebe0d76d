//! Writes the results of a race into a Markdown page, between comments that mark their places.

use std::fmt::Write;
use std::fs;
use std::path::Path;

use crate::{Result, Row, geometric_mean};

/// The programs of one folder.
pub struct Group {
    pub name: String,
    pub rows: Vec<Row>,
}

/// Fills in whichever of `<!-- summary -->` and `<!-- tables -->` the page has. Each is closed by `<!-- end -->`.
pub fn write(groups: &[Group], path: &Path) -> Result<()> {
    let mut page = fs::read_to_string(path)?;
    for (marker, text) in [("<!-- summary -->", summary(groups)?), ("<!-- tables -->", tables(groups)?)] {
        let Some(start) = page.find(marker).map(|at| at + marker.len()) else { continue };
        let length = page[start..].find("<!-- end -->").ok_or(format!("{marker} is not closed"))?;
        page.replace_range(start..start + length, &format!("\n\n{}\n\n", text.trim_end()));
    }
    Ok(fs::write(path, page)?)
}

fn summary(groups: &[Group]) -> Result<String> {
    let mut text = "| Programs | Number | Geometric mean | Best | Worst |\n|---|--:|--:|--:|--:|\n".to_owned();
    let ratios = |group: &Group| group.rows.iter().map(|row| row.ratio).collect::<Vec<_>>();
    let each = groups.iter().map(|group| (group.name.as_str(), ratios(group)));
    for (name, ratios) in each.chain([("All of them", groups.iter().flat_map(ratios).collect())]) {
        let best = shown(ratios.iter().copied().fold(f64::MAX, f64::min));
        let worst = shown(ratios.iter().copied().fold(0.0, f64::max));
        writeln!(text, "| {name} | {} | **{:.2}** | {best} | {worst} |", ratios.len(), geometric_mean(&ratios))?;
    }
    Ok(text)
}

fn tables(groups: &[Group]) -> Result<String> {
    let mut text = String::new();
    for Group { name, rows } in groups {
        writeln!(text, "### {name}\n\n| Program | esojit | Fastest peer | Its time | Ratio | Rounds |")?;
        writeln!(text, "|---|--:|---|--:|--:|--:|")?;
        for Row { label, ratio, peer, seconds, rounds } in rows {
            let [ours, theirs] = seconds.map(|seconds| seconds * 1000.0);
            writeln!(text, "| {label} | {ours:.1} ms | {peer} | {theirs:.1} ms | {} | {rounds} |", shown(*ratio))?;
        }
        text.push('\n');
    }
    Ok(text)
}

fn shown(ratio: f64) -> String {
    if ratio < 0.005 { "under 0.01".to_owned() } else { format!("{ratio:.2}") }
}
