//! The panel of workers: where each stands in its schedule, and its weight as it falls.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use ratatui::widgets::Widget;

use super::header::fitted;
use super::panel::{frame, put, rising_block, scrolled};
use crate::base::input::printable;
use crate::base::words;
use crate::search::{Method, Worker};
use crate::store::Snapshot;
use crate::surface::ChannelKind;
use crate::ui::theme::{ACCENT, DIM, SPECIAL, STRONG, WARM};

const GAUGE: usize = 12;
const LEAST_TRAIL: usize = 8;

pub(super) fn draw(snapshot: &Snapshot, followed: Option<usize>, area: Rect, buffer: &mut Buffer) {
    let workers = &snapshot.status.view.workers;
    let lines = usize::from(area.height - 2);
    let each = (lines / workers.len()).max(1);
    let room = lines.min(workers.len());
    let first = scrolled(0, followed.unwrap_or(0), room, workers.len());
    let remark = match room < workers.len() {
        true => format!(
            "workers {}-{} of {}",
            first + 1,
            first + room,
            workers.len()
        ),
        false => words::plural(workers.len(), "worker"),
    };
    let inside = frame("Annealing", remark.into(), area, buffer);
    let digits = workers.len().to_string().len();
    for (place, (index, worker)) in workers
        .iter()
        .enumerate()
        .skip(first)
        .take(room)
        .enumerate()
    {
        let band = Rect {
            y: inside.y + (place * each) as u16,
            height: each as u16,
            ..inside
        };
        let label = match followed == Some(index) {
            true => Span::styled(format!("▶ {:>digits$} ", index + 1), ACCENT.bold()),
            false => Span::styled(format!("  {:>digits$} ", index + 1), DIM),
        };
        let line = describe(
            snapshot,
            worker,
            label,
            usize::from(band.width).saturating_sub(LEAST_TRAIL),
        );
        let used = (line.width() as u16).min(band.width);
        line.render(
            Rect {
                y: band.bottom() - 1,
                height: 1,
                ..band
            },
            buffer,
        );
        let rest = Rect {
            x: band.x + used,
            width: (band.width - used).saturating_sub(1),
            ..band
        };
        draw_trail(worker, rest, buffer);
    }
}

/// Every field has a fixed width, so that the workers line up and nothing jumps.
fn describe(
    snapshot: &Snapshot,
    worker: &Worker,
    label: Span<'static>,
    width: usize,
) -> Line<'static> {
    let pair = |name: &str, value: String| {
        vec![
            Span::styled(format!("{name} "), DIM),
            Span::raw(value + "  "),
        ]
    };
    let stage = worker.stage.min(worker.stages);
    let stages = worker.stages.max(1);
    let reached = (stage as usize * GAUGE).div_ceil(stages as usize);
    let cell = |index: usize| match index < reached {
        true => Span::styled("■", heat(index as f64 / GAUGE as f64)),
        false => Span::styled("·", DIM),
    };
    let is_amoeba = snapshot.status.method == Some(Method::Amoeba);
    let surface = snapshot.system.surface();
    let counts_flips = surface.channel() == ChannelKind::Bsc;
    let decimals = |weight: f64| if counts_flips || weight >= 1e3 { 0 } else { 4 };
    let weight = worker.weight.map_or("-".into(), |weight| {
        format!("{weight:.*}", decimals(weight))
    });
    let name = snapshot.system.weight_name();
    let depth = surface.depth().to_string().len();
    // A formula has no ladder to climb and no kicks.
    let of_noise = |spans: Vec<_>| {
        if surface.finder().is_none() {
            spans
        } else {
            Vec::new()
        }
    };
    let parts = vec![
        (0, vec![label]),
        (
            3,
            vec![Span::raw(format!("{:<8.8}", printable(&worker.activity)))],
        ),
        // Without its rung, a worker would seem to have beaten the best weight.
        (
            if is_amoeba { 5 } else { 1 },
            of_noise(pair(
                if width < 100 { "iter" } else { "iterations" },
                format!("{:<depth$}", worker.iterations),
            )),
        ),
        (1, pair("stage", format!("{stage:>2}/{stages}"))),
        (4, (0..GAUGE).map(cell).chain([Span::raw("  ")]).collect()),
        (
            2,
            pair("T", format!("{:<6}", format!("{:.1e}", worker.temperature))),
        ),
        (
            2,
            of_noise(pair(
                if is_amoeba { "simplex" } else { "kick" },
                format!("{:<5.3}", worker.size),
            )),
        ),
        (
            0,
            vec![
                Span::styled(format!("{name} "), DIM),
                Span::styled(format!("{weight:<8} "), STRONG),
            ],
        ),
    ];
    fitted(parts, width)
}

/// From hot to cold, along a schedule.
fn heat(share: f64) -> Style {
    [WARM, SPECIAL, ACCENT][((share * 3.0) as usize).min(2)]
}

/// The weights of this restart, oldest first, on a scale that spreads out the last small gains.
fn draw_trail(worker: &Worker, area: Rect, buffer: &mut Buffer) {
    let trail = &worker.trail;
    let (low, high) = trail.iter().fold((f64::MAX, f64::MIN), |(low, high), &w| {
        (low.min(w), high.max(w))
    });
    let columns = if trail.is_empty() {
        0
    } else {
        usize::from(area.width)
    };
    let rows = usize::from(area.height);
    let cooled = f64::from(worker.stage) / f64::from(worker.stages.max(1));
    let share = |weight: f64| {
        if high > low {
            ((weight - low) / (high - low)).sqrt()
        } else {
            0.0
        }
    };
    for column in 0..columns {
        let place = (column * (trail.len() - 1)) as f64 / (columns - 1).max(1) as f64;
        let before = share(trail[place as usize]);
        let after = share(trail[place.ceil() as usize]);
        // The top stays a little short of the worker above.
        let height = 0.125 + (before + (after - before) * place.fract()) * (rows as f64 - 0.375);
        for row in (0..rows).filter(|&row| height > row as f64) {
            let style = heat(cooled * column as f64 / columns as f64);
            put(
                buffer,
                area,
                (column, rows - 1 - row),
                rising_block(height - row as f64),
                style,
            );
        }
    }
}
