//! The panel of a row's formula: a line for each variable, and a column for each clause.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::Line;

use super::panel::{frame, placeholder, put};
use crate::store::Snapshot;
use crate::system::sat::sign_table;
use crate::ui::theme::{ACCENT, DIM, SPECIAL};

/// Columns for a variable's number.
const MARGIN: usize = 5;
/// The columns that a clause gets, where there is room.
const WIDEST_CLAUSE: usize = 3;

pub(super) fn draw(snapshot: &Snapshot, row: usize, area: Rect, buffer: &mut Buffer) {
    let Some(chosen) = snapshot.rows.get(row) else {
        let inside = frame("Formula", Line::default(), area, buffer);
        return placeholder("no failing formula yet", inside, buffer);
    };
    let (variables, clauses) = sign_table(&chosen.instanton.formula);
    let lines = usize::from(area.height.saturating_sub(2)).max(1);
    let room = usize::from(area.width.saturating_sub(2));
    // Variables that do not fit under each other go on beside them.
    let block_width = room / variables.len().div_ceil(lines).max(1);
    let step = (block_width.saturating_sub(MARGIN) / clauses.len().max(1)).clamp(1, WIDEST_CLAUSE);
    let needed = MARGIN + step * clauses.len();
    let remark = if needed > block_width {
        "in part: Enter shows all"
    } else {
        "variables down, clauses across"
    };
    let title = format!(
        "Formula of row {}: excess {}",
        row + 1,
        chosen.instanton.weight
    );
    let inside = frame(&title, remark.into(), area, buffer);
    for (place, variable) in variables.iter().enumerate() {
        let left = place / lines * needed;
        let line = place % lines;
        put(buffer, inside, (left, line), &format!("{variable:>3}"), DIM);
        for (clause, signs) in clauses.iter().enumerate() {
            let style = match signs[place] {
                '+' => ACCENT.bold(),
                '-' => SPECIAL.bold(),
                _ => DIM,
            };
            put(
                buffer,
                inside,
                (left + MARGIN + step * clause, line),
                &signs[place].to_string(),
                style,
            );
        }
    }
}
