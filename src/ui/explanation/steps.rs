//! One iteration of the decoding: each heavy bit's magnetization, as a bar to either side of zero.

use ratatui::text::{Line, Span};

use crate::base::words::plural;
use crate::page::prose::listed;
use crate::system::ldpc::theory::{Explanation, decimal};
use crate::ui::theme::{ACCENT, BAD, DIM, GOOD, STRONG, WARM};

/// The columns before the bars.
const LABELS: usize = 30;

pub(super) fn lines(explanation: &Explanation, step: usize, width: usize) -> Vec<Line<'static>> {
    let course = &explanation.course;
    let (moment, last) = (&course.moments[step], course.moments.len() - 1);
    let when = if step == 0 {
        "From the channel".into()
    } else {
        format!("After iteration {step} of {last}")
    };
    let (wrong, odd) = (
        plural(moment.wrong.len(), "wrong bit"),
        plural(moment.odd_checks, "odd check"),
    );
    let mut lines = vec![
        Line::styled(format!(" {when}: {wrong}, {odd}"), STRONG),
        timeline(explanation, step, width.saturating_sub(2)),
        Line::styled(format!(" bits   {}", listed(&moment.wrong, width / 8)), BAD),
        Line::styled(
            format!("{:>7} {:>7} {:>13}", "bit", "φ", "magnetization"),
            DIM,
        ),
    ];
    // A bit that the decoder knows has a huge field, which would flatten every other bar.
    let sizes = moment
        .magnetizations
        .iter()
        .map(|value| value.abs())
        .filter(|&size| size < 1e25);
    let (largest, half) = (
        sizes.fold(1e-3, f64::max),
        width.saturating_sub(LABELS + 2) / 2,
    );
    for (&bit, &value) in course.watched.iter().zip(&moment.magnetizations) {
        let bar = "█".repeat(((value.abs() / largest).min(1.0) * half as f64).round() as usize);
        let (wrong, marker) = (
            moment.wrong.binary_search(&bit).is_ok(),
            if bit == explanation.bit { '▶' } else { ' ' },
        );
        let (left, right) = if wrong {
            (bar.as_str(), "")
        } else {
            ("", bar.as_str())
        };
        let labels = format!(
            "{marker}{bit:>6} {:>7.3} {:>13} ",
            explanation.noise_at(bit),
            decimal(value)
        );
        lines.push(Line::from(vec![
            Span::styled(labels, if wrong { BAD } else { Default::default() }),
            Span::styled(format!("{left:>half$}"), BAD),
            Span::styled(if wrong { "✗" } else { "│" }, if wrong { BAD } else { DIM }),
            Span::styled(right.to_owned(), GOOD),
        ]));
    }
    lines
}

/// The count of wrong bits at the iterations around this one.
fn timeline(explanation: &Explanation, step: usize, width: usize) -> Line<'static> {
    let moments = &explanation.course.moments;
    let cell = 2 + moments
        .iter()
        .map(|moment| moment.wrong.len().to_string().len())
        .max()
        .unwrap_or(1);
    let room = (width.saturating_sub(6) / cell).max(1);
    let first = step
        .saturating_sub(room / 2)
        .min(moments.len().saturating_sub(room));
    let counts = moments
        .iter()
        .enumerate()
        .skip(first)
        .take(room)
        .map(|(index, moment)| match moment.wrong.len() {
            count if index == step => {
                Span::styled(format!("{:^cell$}", format!("[{count}]")), WARM.bold())
            }
            count => Span::styled(format!("{count:^cell$}"), ACCENT),
        });
    std::iter::once(Span::styled(" wrong ", DIM))
        .chain(counts)
        .collect()
}
