//! What a repair came to, as plain text.

use ratatui::text::Span;

use crate::base::input::printable;
use crate::base::words::{count, duration, plural};
use crate::rate::{ClassShare, Estimate, Trust};
use crate::study::{Change, Outcome, Removed, RepairReport};
use crate::ui::rates::report::wrapped;
use crate::ui::table::{self, Column};

const LISTED_CHANGES: usize = 40;
/// The kinds of set that are named for a change, and for a floor.
const LISTED_KINDS: usize = 3;

pub(crate) fn text(report: &RepairReport) -> String {
    let mut paragraphs = vec![report.setup.lines().join("\n"), wrapped(&verdict(report))];
    paragraphs.push(floors(report));
    if let Some(shift) = report.waterfall {
        let word = if shift.loss_db > 0.0 { "loss" } else { "gain" };
        paragraphs.push(wrapped(&format!(
            "Waterfall: the FER is {} at Eb/N0 = {:.2} dB before, and at {:.2} dB for the winner: \
             a {word} of {:.3} ± {:.3} dB.",
            shift.fer,
            shift.before_ebn0_db,
            shift.after_ebn0_db,
            shift.loss_db.abs(),
            shift.error_db
        )));
    }
    if !report.changes.is_empty() {
        paragraphs.push(changes(&report.changes));
    }
    let mut last = format!(
        "{} designs had a cheap score, and {} a floor, in {}.",
        count(report.scored as f64),
        report.measured,
        duration(report.seconds)
    );
    for file in &report.files {
        last += &format!("\nwrote {}", printable(&file.to_string_lossy()));
    }
    paragraphs.push(last);
    paragraphs.join("\n\n")
}

fn verdict(report: &RepairReport) -> String {
    let RepairReport { before, after, .. } = report;
    let level = report.unit.of(&before.snr);
    let name = report.unit.name().replace('²', "2");
    let place = match name.strip_suffix(" (dB)") {
        Some(name) => format!("{name} = {level} dB"),
        None => format!("{name} = {level}"),
    };
    match report.outcome {
        Outcome::Improved => improvement(before, after, &place),
        Outcome::NothingBetter => format!(
            "Nothing better was found at {place}, so the design is unchanged. More time, or more \
             parts to change, may help."
        ),
        Outcome::WaterfallLoss => {
            "The designs that were found lose too much in the waterfall, so the \
             design is unchanged. --allow-loss lets them through."
                .into()
        }
        Outcome::Unmeasured => {
            "The floor and the waterfall could not be measured in the time, so the \
             design is unchanged. Raise --seconds."
                .into()
        }
        Outcome::Unverified => {
            "This is the best design so far. No fresh measurement has borne it out, so its floor may \
             be higher than it seems. Carry on, with more --seconds."
                .into()
        }
    }
}

/// A gain is stated as a fact only if both floors are confirmed.
fn improvement(before: &Estimate, after: &Estimate, place: &str) -> String {
    let gain = before.fer.zip(after.fer);
    let gain = gain.map_or(1.0, |(old, new)| old / new);
    let gain = two_digits(gain);
    let doubt = match (before.trust, after.trust) {
        (Trust::Confirmed, Trust::Confirmed) => {
            return format!("The floor at {place} is {gain} times lower.");
        }
        (_, Trust::Confirmed) => "The old floor is not confirmed, so the gain may differ.",
        _ => {
            "The new floor is not confirmed, so the gain may be less: give `floor` more time on the \
             new settings."
        }
    };
    format!("The floor at {place} seems {gain} times lower. {doubt}")
}

fn two_digits(gain: f64) -> String {
    match gain {
        ..9.95 => format!("{gain:.1}"),
        ..1e6 => {
            let unit = 10_f64.powf(gain.log10().floor() - 1.0);
            format!("{:.0}", (gain / unit).round() * unit)
        }
        _ => format!("{gain:.1e}"),
    }
}

/// The leading kinds of set, each with its share.
fn kinds(classes: &[ClassShare]) -> String {
    let kind =
        |class: &ClassShare| format!("({},{}) {:.0}%", class.size, class.odd, 100.0 * class.share);
    let kinds: Vec<String> = classes.iter().take(LISTED_KINDS).map(kind).collect();
    kinds.join(", ")
}

fn floors(report: &RepairReport) -> String {
    let mut rows = vec![("before", &report.before)];
    rows.extend((!report.changes.is_empty()).then_some(("after", &report.after)));
    rows.extend(report.refused.iter().map(|refused| ("refused", refused)));
    let cells = |text: fn(&Estimate) -> String| rows.iter().map(move |row| Span::raw(text(row.1)));
    let fer = |point: &Estimate| point.fer.map_or("none".into(), |fer| format!("{fer:.2e}"));
    let interval = |point: &Estimate| match point.trust {
        Trust::Confirmed => format!("{:.2e} to {:.2e}", point.fer_low, point.fer_high),
        Trust::LowerBound => format!("at least {:.2e}", point.fer_low),
        _ => String::new(),
    };
    let columns = vec![
        Column::left("", 0, rows.iter().map(|row| Span::raw(row.0))),
        Column::left(
            "trust",
            0,
            cells(|point| point.trust.name().replace('-', " ")),
        ),
        Column::right("FER", 0, cells(fer)),
        Column::left("95% interval", 0, cells(interval)),
        Column::left("sets", 0, cells(|point| kinds(&point.classes))),
    ];
    let lines = table::lines(columns, usize::MAX).into_iter();
    let lines: Vec<String> = lines
        .map(|line| line.to_string().trim_end().into())
        .collect();
    lines.join("\n")
}

fn changes(changes: &[Change]) -> String {
    let mut text = plural(changes.len(), "change") + ":";
    for change in changes.iter().take(LISTED_CHANGES) {
        let kind = |own: &Removed| format!("{} of ({},{})", own.sets, own.size, own.odd);
        let kinds: Vec<String> = change.removed.iter().take(LISTED_KINDS).map(kind).collect();
        text += &format!("\n  {}", change.alteration);
        if !kinds.is_empty() {
            text += &format!("; removes {}", kinds.join(", "));
        }
        if change.removed.len() > LISTED_KINDS {
            text += " and others";
        }
    }
    if changes.len() > LISTED_CHANGES {
        text += &format!(
            "\n  and {} more, which --json lists",
            changes.len() - LISTED_CHANGES
        );
    }
    text
}
