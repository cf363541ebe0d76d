//! Draws the ratios of a race as horizontal bars.

use std::path::Path;

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::{Result, Row};

const FASTER: RGBColor = RGBColor(46, 125, 50);
const SLOWER: RGBColor = RGBColor(198, 40, 40);

pub fn draw(rows: &[Row], path: &Path) -> Result<()> {
    let root = SVGBackend::new(path, (720, 90 + 24 * rows.len() as u32)).into_drawing_area();
    root.fill(&WHITE)?;
    let widest = rows.iter().map(|row| row.ratio).fold(1.0, f64::max) * 1.1;
    let height = rows.len() as f64;
    let mut chart = ChartBuilder::on(&root)
        .caption("esojit's time over the fastest peer's (shorter is better)", ("sans-serif", 20))
        .margin(12)
        .margin_left(240)
        .x_label_area_size(28)
        .build_cartesian_2d(0.0..widest, 0.0..height)?;
    chart.configure_mesh().disable_mesh().disable_y_axis().label_style(("sans-serif", 15)).draw()?;
    chart.draw_series([PathElement::new([(1.0, 0.0), (1.0, height)], BLACK.mix(0.5))])?;
    let text = |side| TextStyle::from(("sans-serif", 16)).pos(Pos::new(side, VPos::Center));
    for (at, Row { label, ratio, .. }) in rows.iter().enumerate() {
        let middle = height - at as f64 - 0.5;
        let colour = if *ratio <= 1.0 { FASTER } else { SLOWER };
        chart.draw_series([Rectangle::new([(0.0, middle - 0.35), (*ratio, middle + 0.35)], colour.filled())])?;
        let ((left, y), (right, _)) = (chart.backend_coord(&(0.0, middle)), chart.backend_coord(&(*ratio, middle)));
        root.draw_text(label, &text(HPos::Right), (left - 8, y))?;
        root.draw_text(&format!("{ratio:.2}"), &text(HPos::Left), (right + 6, y))?;
    }
    Ok(root.present()?)
}
