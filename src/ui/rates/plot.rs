//! The panel of frame error rate against noise, on a logarithmic scale.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::{Color, Style};
use ratatui::text::Line;
use ratatui::widgets::Widget;
use ratatui::widgets::canvas::{Canvas, Line as Segment};

use crate::rate::{Curve, Trust};
use crate::surface::{Snr, Unit};
use crate::ui::theme;
use crate::ui::theme::{DIM, SERIES};

/// The width of the labels of the decades, with the axis.
const MARGIN: u16 = 8;

/// From a point to cells, with row 0 at the bottom.
struct Axes {
    unit: Unit,
    across: (f64, f64),
    /// Exponents of ten.
    decades: (f64, f64),
    area: Rect,
}

impl Axes {
    fn column(&self, snr: &Snr) -> f64 {
        let (low, high) = self.across;
        f64::from(self.area.width - 1)
            * if high > low {
                (self.unit.of(snr) - low) / (high - low)
            } else {
                0.5
            }
    }

    fn row(&self, exponent: f64) -> f64 {
        f64::from(self.area.height - 1) * (exponent - self.decades.0)
            / (self.decades.1 - self.decades.0)
    }

    fn mark(&self, snr: &Snr, rate: f64, glyph: &str, style: Style, buffer: &mut Buffer) {
        let (column, row) = (
            self.column(snr).round() as u16,
            self.row(rate.log10()).round() as u16,
        );
        if column < self.area.width && row < self.area.height {
            buffer.set_string(
                self.area.x + column,
                self.area.bottom() - 1 - row,
                glyph,
                style,
            );
        }
    }

    fn line(&self, points: &[(&Snr, f64)], style: Style, buffer: &mut Buffer) {
        let places: Vec<_> = points
            .iter()
            .map(|(snr, rate)| (self.column(snr), self.row(rate.log10())))
            .collect();
        let color = style.fg.unwrap_or(Color::Reset);
        Canvas::default()
            .x_bounds([-0.25, f64::from(self.area.width) - 0.75])
            .y_bounds([-0.375, f64::from(self.area.height) - 0.625])
            .paint(|canvas| {
                for pair in places
                    .windows(2)
                    .filter(|pair| pair.iter().all(|(x, y)| (x + y).is_finite()))
                {
                    canvas.draw(&Segment::new(
                        pair[0].0, pair[0].1, pair[1].0, pair[1].1, color,
                    ));
                }
            })
            .render(self.area, buffer);
    }
}

pub(super) fn draw(curves: &[Curve], unit: Unit, area: Rect, buffer: &mut Buffer) {
    let estimating = curves.iter().any(|curve| !curve.floor.points.is_empty());
    let key = if estimating {
        " ◇ estimate  ● Monte Carlo "
    } else {
        " ● measured  ▼ upper bound "
    };
    let block = theme::panel(format!("FER against {}", unit.name()))
        .title(Line::styled(key, DIM).right_aligned());
    let inside = block.inner(area);
    block.render(area, buffer);
    if inside.width < MARGIN + 12 || inside.height < 3 {
        return;
    }
    let measured = curves
        .iter()
        .flat_map(Curve::measurements)
        .map(|point| point.fer.unwrap_or(point.fer_high));
    let rates = measured.chain(curves.iter().flat_map(Curve::estimates).map(|(_, fer)| fer));
    let Some((least, most)) = extent(rates.map(f64::log10)) else {
        return Line::styled(" waiting for the first results", DIM).render(inside, buffer);
    };
    let axes = Axes {
        unit,
        across: extent(curves.iter().flat_map(Curve::snrs).map(|snr| unit.of(snr)))
            .unwrap_or_default(),
        decades: (least.floor().min(most.ceil() - 1.0), most.ceil()),
        area: Rect::new(
            inside.x + MARGIN + 1,
            inside.y,
            inside.width - MARGIN - 3,
            inside.height - 1,
        ),
    };
    label(&axes, curves, inside, buffer);
    for (curve, &style) in curves.iter().zip(SERIES.iter().cycle()) {
        let estimates: Vec<_> = curve
            .estimates()
            .into_iter()
            .map(|(point, fer)| (&point.snr, fer))
            .collect();
        let measurements = curve.measurements();
        let seen: Vec<_> = measurements
            .iter()
            .filter_map(|point| Some((&point.snr, point.fer?)))
            .collect();
        axes.line(
            if estimates.is_empty() {
                &seen
            } else {
                &estimates
            },
            style,
            buffer,
        );
        for (point, fer) in curve.estimates() {
            let glyph = match point.trust {
                Trust::Confirmed => "◇",
                Trust::LowerBound => "△",
                _ => "?",
            };
            axes.mark(&point.snr, fer, glyph, style, buffer);
        }
        for point in measurements {
            let (rate, glyph) = point.fer.map_or((point.fer_high, "▼"), |fer| (fer, "●"));
            axes.mark(&point.snr, rate, glyph, style, buffer);
        }
    }
}

fn label(axes: &Axes, curves: &[Curve], inside: Rect, buffer: &mut Buffer) {
    let Axes {
        area,
        decades: (low, high),
        ..
    } = *axes;
    (area.top()..area.bottom()).for_each(|y| buffer.set_string(inside.x + MARGIN - 1, y, "│", DIM));
    let step = (2.0 * (high - low) / f64::from(area.height - 1)).ceil() as usize;
    for exponent in (low as i32..=high as i32).rev().step_by(step.max(1)) {
        let text = if exponent == 0 {
            "1 ┤".into()
        } else {
            format!("1e{exponent} ┤")
        };
        let y = area.bottom() - 1 - axes.row(exponent.into()).round() as u16;
        buffer.set_string(inside.x, y, format!("{text:>0$}", MARGIN.into()), DIM);
    }
    let mut ticks: Vec<&Snr> = curves.iter().flat_map(Curve::snrs).collect();
    ticks.sort_by(|a, b| axes.column(a).total_cmp(&axes.column(b)));
    let mut free = inside.x;
    for snr in ticks {
        let text = super::tables::short(axes.unit.of(snr));
        let centred =
            (area.x + axes.column(snr).round() as u16).saturating_sub(text.len() as u16 / 2);
        let x = centred.min(inside.right().saturating_sub(text.len() as u16));
        if x >= free {
            buffer.set_string(x, area.bottom(), &text, DIM);
            free = x + text.len() as u16 + 2;
        }
    }
}

fn extent(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    let finite = values
        .filter(|value| value.is_finite())
        .map(|value| (value, value));
    finite.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}
