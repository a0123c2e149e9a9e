//! Where the panels go, and which of them a small window sheds.

use ratatui::layout::Rect;

#[derive(Default)]
pub(super) struct Places {
    pub header: Rect,
    pub footer: Rect,
    pub leaderboard: Rect,
    pub runs: Option<Rect>,
    pub history: Option<Rect>,
    pub noise: Option<Rect>,
    pub density: Option<Rect>,
    pub annealing: Option<Rect>,
}

/// The least heights at which panels are of use, frames included.
const LEAST_TOP: u16 = 7;
const LEAST_NOISE: u16 = 6;

pub(super) fn arrange(mut area: Rect, workers: usize, runs: usize, warning: bool) -> Places {
    let width = area.width;
    let height = area.height;
    let header_lines = if height >= 12 { 3 } else { 1 } + u16::from(warning || height >= 36);
    let mut places = Places {
        header: take_top(&mut area, header_lines),
        ..Places::default()
    };
    places.footer = take_bottom(&mut area, u16::from(height >= 6));
    if runs > 1 && area.height >= LEAST_TOP + 5 {
        let lines = runs.min(usize::from(area.height / 7).max(2)) as u16;
        places.runs = Some(take_top(&mut area, lines + 3));
    }
    if workers > 0 && width >= 50 && area.height >= LEAST_TOP + LEAST_NOISE + 3 {
        let lines = annealing_lines(workers, area.height);
        places.annealing = Some(take_bottom(&mut area, lines + 2));
    }
    if width >= 30 && area.height >= LEAST_TOP + LEAST_NOISE {
        let lines = (area.height * 9 / 20).max(LEAST_NOISE);
        let mut band = take_bottom(&mut area, lines);
        if width >= 110 && band.height >= 9 {
            places.density = Some(take_right(&mut band, width * 3 / 10));
        }
        places.noise = Some(band);
    }
    if width >= 76 && area.height >= LEAST_TOP {
        places.leaderboard = take_right(&mut area, (width * 11 / 20).clamp(46, 96));
        places.history = Some(area);
    } else {
        places.leaderboard = area;
    }
    places
}

/// A line for each worker where there are many, and up to three where there are few.
fn annealing_lines(workers: usize, height: u16) -> u16 {
    let most = usize::from(height / 6).max(1);
    (if workers >= most {
        most
    } else {
        workers * (most / workers).min(3)
    }) as u16
}

fn take_top(area: &mut Rect, lines: u16) -> Rect {
    let taken = Rect {
        height: lines.min(area.height),
        ..*area
    };
    area.y = taken.bottom();
    area.height -= taken.height;
    taken
}

fn take_bottom(area: &mut Rect, lines: u16) -> Rect {
    let height = lines.min(area.height);
    area.height -= height;
    Rect {
        y: area.bottom(),
        height,
        ..*area
    }
}

fn take_right(area: &mut Rect, width: u16) -> Rect {
    area.width -= width;
    Rect {
        x: area.right(),
        width,
        ..*area
    }
}
