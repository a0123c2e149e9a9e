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
    let place = format!("{} = {level}", report.unit.name().replace('²', "2"));
    match report.outcome {
        Outcome::Improved => {
            let gain = before
                .fer
                .zip(after.fer)
                .map_or(1.0, |(old, new)| old / new);
            let gain = if gain < 9.95 {
                format!("{gain:.1}")
            } else {
                count(gain)
            };
            let doubt = match after.trust {
                Trust::Confirmed => "",
                _ => {
                    " The new floor is not confirmed, so the gain may be less: give `floor` more time \
                      on the new settings."
                }
            };
            format!("The floor at {place} is {gain} times lower.{doubt}")
        }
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
            "This is the best design so far. It has not been measured afresh, so its \
             floor may be higher than it seems."
                .into()
        }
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
        let more: u64 = change
            .removed
            .iter()
            .skip(LISTED_KINDS)
            .map(|own| own.sets)
            .sum();
        text += &format!("\n  {}", change.alteration);
        if !kinds.is_empty() {
            text += &format!("; removes {}", kinds.join(", "));
        }
        if more > 0 {
            text += &format!(" and {more} more");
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
