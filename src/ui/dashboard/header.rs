//! The lines at the top: the problem, the counters and the budget.

use ratatui::buffer::Buffer;
use ratatui::layout::{Margin, Rect};
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use ratatui::widgets::Widget;

use crate::base::input::printable;
use crate::base::words;
use crate::store::{RunState, Snapshot, Status};
use crate::ui::report::QUIET;
use crate::ui::theme::{ACCENT, BAD, DIM, GOOD, STRONG, WARM};
use crate::ui::words::{ending, method};

pub(super) fn warning(snapshot: &Snapshot) -> Option<String> {
    let status = &snapshot.status;
    let silence = snapshot.taken - snapshot.status.updated;
    match (status.state, &status.warning) {
        (RunState::Dead, _) => {
            Some("the search died; the same --out resumes it from its last save".into())
        }
        (RunState::Running, Some(cause)) => {
            Some(format!("not saved, trying again: {}", printable(cause)))
        }
        (_, Some(cause)) => Some(format!("not saved: {}", printable(cause))),
        (RunState::Running, _) if silence > QUIET && status.pid != 0 => Some(format!(
            "no news for {}: the search is suspended, or its disk is full",
            words::age(silence)
        )),
        _ => None,
    }
}

pub(super) fn draw(snapshot: &Snapshot, warning: Option<String>, area: Rect, buffer: &mut Buffer) {
    let area = area.inner(Margin::new(1, 0));
    let width = usize::from(area.width);
    let mut lines = vec![
        title(snapshot, width),
        counters(snapshot, width),
        budget(snapshot, width),
    ];
    lines.truncate(usize::from(area.height).saturating_sub(usize::from(warning.is_some())));
    lines.extend(warning.map(|warning| Line::styled(format!("! {warning}"), BAD.bold())));
    for (line, row) in lines.into_iter().zip(area.rows()) {
        line.render(row, buffer);
    }
}

pub(super) fn badge(status: &Status) -> Span<'static> {
    let (glyph, name, style) = match status.state {
        RunState::Running if status.view.paused => ('‖', "paused", WARM),
        RunState::Running => ('●', "running", GOOD),
        RunState::Finished => ('✓', "finished", ACCENT),
        RunState::Stopped => ('■', "stopped", WARM),
        RunState::Dead => ('✗', "dead", BAD),
    };
    Span::styled(format!("{glyph} {name}"), style.bold())
}

fn title(snapshot: &Snapshot, width: usize) -> Line<'static> {
    let description = snapshot.system.description();
    let after_dot = |text: String| vec![Span::styled(" · ", DIM), Span::raw(text)];
    let status = &snapshot.status;
    let search = status
        .method
        .zip(status.seed)
        .map(|(how, seed)| format!(" · {}, seed {seed}", method(how)));
    let badge = badge(status);
    let parts = vec![
        (4, vec![Span::styled("instanton  ", ACCENT.bold())]),
        (
            0,
            vec![Span::styled(
                snapshot.name.chars().take(32).collect::<String>(),
                STRONG,
            )],
        ),
        (3, vec![Span::raw(format!(" ({})", description.size))]),
        (1, after_dot(description.decoder)),
        (2, after_dot(description.channel)),
        (5, vec![Span::styled(search.unwrap_or_default(), DIM)]),
        (6, vec![Span::styled(format!(" · {}", snapshot.dir), DIM)]),
    ];
    let mut line = fitted(parts, width.saturating_sub(badge.width() + 1));
    line.push_span(" ".repeat(width.saturating_sub(line.width() + badge.width()).max(1)));
    line + badge
}

fn counters(snapshot: &Snapshot, width: usize) -> Line<'static> {
    let status = &snapshot.status;
    let progress = snapshot.status.view.progress;
    let gap = if width >= 110 { "    " } else { "  " };
    let pair = |label: &str, value: String, style: Style| {
        vec![
            Span::styled(format!("{label} "), DIM),
            Span::styled(value + gap, style),
        ]
    };
    let total = |label: &str, count: u64, per_second: f64| {
        let rate = if per_second > 0.0 {
            format!(" {}", words::rate(per_second))
        } else {
            String::new()
        };
        let total = Span::raw(words::count(count as f64));
        vec![
            Span::styled(format!("{label} "), DIM),
            total,
            Span::styled(rate + gap, ACCENT),
        ]
    };
    let best = status
        .best
        .map_or("none yet".into(), |best| snapshot.system.spell_weight(best));
    let parts = vec![
        (
            0,
            pair(
                &format!("best {}", snapshot.system.weight_name()),
                best,
                STRONG,
            ),
        ),
        (
            1,
            total("restarts", progress.restarts, status.restarts_per_second),
        ),
        (
            2,
            total("decodes", progress.decodes, status.decodes_per_second),
        ),
    ];
    fitted(parts, width + gap.len())
}

fn budget(snapshot: &Snapshot, width: usize) -> Line<'static> {
    let status = &snapshot.status;
    let progress = status.view.progress;
    let budget = status.budget;
    let outlook = status.outlook();
    let text = |text: Option<String>| text.map(Span::raw).into_iter().collect::<Vec<_>>();
    let left = outlook
        .and_then(|(_, left)| left)
        .filter(|_| status.state == RunState::Running);
    let endless = budget == Default::default() && status.state == RunState::Running;
    let parts = vec![
        (0, text(Some(words::duration(progress.seconds)))),
        (
            2,
            text(
                budget
                    .seconds
                    .map(|limit| format!(" of {}", words::duration(limit))),
            ),
        ),
        (
            3,
            text(
                budget
                    .restarts
                    .map(|limit| format!(", up to {} restarts", words::count(limit as f64))),
            ),
        ),
        (
            3,
            text(budget.target.map(|target| format!(", target {target}"))),
        ),
        (3, text(endless.then(|| ", until stopped".into()))),
        (
            1,
            text(left.map(|left| format!(", {} left", words::duration(left)))),
        ),
        (
            1,
            text(
                status
                    .view
                    .ending
                    .filter(|_| status.state == RunState::Finished)
                    .map(|reason| format!(", {}", ending(reason))),
            ),
        ),
    ];
    let ago = |label: &str, seconds: Option<f64>| {
        let spans = |seconds| {
            [
                Span::styled(format!("  {label} "), DIM),
                Span::raw(words::age(seconds) + " ago"),
            ]
        };
        seconds.into_iter().flat_map(spans).collect::<Vec<_>>()
    };
    let record = ago(
        "record",
        status
            .view
            .records
            .last()
            .map(|record| progress.seconds - record.seconds),
    );
    let saved = ago("saved", status.saved.map(|saved| snapshot.taken - saved));
    let words = fitted(
        parts.into_iter().chain([(1, record), (1, saved)]).collect(),
        width,
    );
    // The bar keeps its length while the words beside it change theirs.
    let length = (width / 3).min(width.saturating_sub(words.width() + 1) / 4 * 4);
    let Some((share, _)) = outlook.filter(|_| length >= 4) else {
        return words;
    };
    let done = (share * length as f64).round() as usize;
    let bar = [
        Span::styled("━".repeat(done), ACCENT),
        Span::styled("┄".repeat(length - done) + " ", DIM),
    ];
    bar.into_iter().chain(words.spans).collect()
}

/// The parts that fit, in their order. The one with the highest number gives way first.
pub(super) fn fitted(mut parts: Vec<(u8, Vec<Span<'static>>)>, width: usize) -> Line<'static> {
    while parts.len() > 1
        && parts
            .iter()
            .flat_map(|(_, spans)| spans)
            .map(Span::width)
            .sum::<usize>()
            > width
    {
        let spare = (0..parts.len())
            .max_by_key(|&index| parts[index].0)
            .unwrap_or_default();
        parts.remove(spare);
    }
    parts.into_iter().flat_map(|(_, spans)| spans).collect()
}
