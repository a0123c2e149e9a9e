//! A computational tree as indented lines, with a line for each bit.

use ratatui::text::{Line, Span};

use crate::system::ldpc::theory::{Explanation, TreeBit, TreeCheck};
use crate::ui::theme::{ACCENT, BAD, DIM, SPECIAL, STRONG, WARM};

pub(super) fn lines(explanation: &Explanation, index: usize) -> Vec<Line<'static>> {
    let Some(tree) = explanation
        .structures
        .get(index)
        .and_then(|structure| structure.tree.as_ref())
    else {
        return vec![Line::styled(
            " There is no colored tree: it takes min-sum without quantization, within the limits.",
            DIM,
        )];
    };
    let units = match explanation
        .exact
        .as_ref()
        .ok()
        .and_then(|exact| exact.unit.as_ref())
    {
        Some(unit) => format!(", in units of 1/{unit}"),
        None => String::new(),
    };
    let cut = tree
        .cut_at
        .map_or(String::new(), |depth| format!(", cut to depth {depth}"));
    let (center, count) = (&tree.center, explanation.structures.len());
    let mut lines = vec![
        Line::styled(
            format!(
                " Structure {} of {count}, at iteration {}{units}{cut}",
                index + 1,
                tree.iteration
            ),
            STRONG,
        ),
        Line::styled(
            " □ check: its message   ● colored bit   ○ pale bit   h field   η message",
            DIM,
        ),
        Line::default(),
        Line::from(vec![
            Span::styled(format!(" ● {}", center.bit), BAD.bold()),
            Span::raw(format!(
                "  h {}  magnetization {}",
                center.field, center.message
            )),
        ]),
    ];
    branches(center, " ", &mut lines);
    lines
}

fn branches(parent: &TreeBit, indent: &str, lines: &mut Vec<Line<'static>>) {
    for (index, check) in parent.checks.iter().enumerate() {
        let (fork, trunk) = if index + 1 == parent.checks.len() {
            ("└─", "  ")
        } else {
            ("├─", "│ ")
        };
        let label = format!("□ {}: {} ", check.check, check.message);
        let style = if check.marked || check.tied {
            WARM.bold()
        } else {
            DIM
        };
        let mut start = vec![
            Span::styled(format!("{indent}{fork}"), DIM),
            Span::styled(label.clone(), style),
        ];
        if check.bits.is_empty() {
            start.push(Span::styled("clipped or silent", DIM));
            lines.push(std::mem::take(&mut start).into());
        }
        let mut bits: Vec<&TreeBit> = check.bits.iter().collect();
        bits.sort_by_key(|bit| (!bit.checks.is_empty(), !bit.colored));
        for bit in bits {
            let padding = Span::styled(
                format!("{indent}{trunk}{}", " ".repeat(label.chars().count())),
                DIM,
            );
            let mut spans = std::mem::replace(&mut start, vec![padding]);
            spans.extend(describe(bit, check));
            lines.push(spans.into());
            branches(bit, &format!("{indent}{trunk}  "), lines);
        }
    }
}

fn describe(bit: &TreeBit, check: &TreeCheck) -> Vec<Span<'static>> {
    let (glyph, style) = match (bit.colored, bit.negative) {
        (true, false) => ('●', ACCENT.bold()),
        (true, true) => ('●', SPECIAL.bold()),
        (false, _) => ('○', DIM),
    };
    let values = if bit.message == bit.field {
        String::new()
    } else {
        format!("  η {}", bit.message)
    };
    let remarks = [
        (bit.colored && check.tied, "  tie"),
        (bit.colored && check.marked, "  marked check"),
        (bit.colored && bit.negative, "  signature −1"),
        (
            !bit.colored && bit.negative,
            "  −1 in both pseudo-codewords",
        ),
    ];
    let mut spans = vec![
        Span::styled(format!("{glyph} {}", bit.bit), style),
        Span::styled(
            format!("  h {}{values}", bit.field),
            if bit.colored { Default::default() } else { DIM },
        ),
    ];
    spans.extend(
        remarks
            .into_iter()
            .filter(|remark| remark.0)
            .map(|remark| Span::styled(remark.1, WARM)),
    );
    spans
}
