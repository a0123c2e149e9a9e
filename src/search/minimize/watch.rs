//! How a method reports to whoever runs it, and learns that it must stop.

use crate::search::settings::Stage;
use crate::surface::Instanton;

/// The search was told to stop, so the work in hand is dropped.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::search) struct Stopped;

pub(in crate::search) trait Watch {
    /// The calls of [`Self::tick`] so far.
    fn passes(&self) -> u64;

    /// Counts one pass through the decoder with this many frames, and waits while the search is
    /// paused.
    fn tick(&mut self, decodes: u64) -> Result<(), Stopped>;

    /// Names the work in hand. `size` is that of the simplex or the kick.
    fn announce(&mut self, _activity: &'static str, _iterations: u32, _stage: Stage, _size: f64) {}

    /// Starts a new trail of weights.
    fn restart(&mut self) {}

    /// Shows the failing point of the restart that is being followed.
    fn show(&mut self, _weight: f64, _point: &[f64], _bit: Option<u32>) {}

    /// The weight that a row must beat to be worth a preview.
    fn record(&self) -> f64 {
        f64::NEG_INFINITY
    }

    /// Shows a record before its restart has ended.
    fn preview(&mut self, _row: &Instanton) {}
}

/// Shows nothing, and stops when `halt` says so.
pub(in crate::search) struct Until<'a> {
    halt: &'a dyn Fn() -> bool,
    passes: u64,
}

impl<'a> Until<'a> {
    pub fn new(halt: &'a dyn Fn() -> bool) -> Self {
        Self { halt, passes: 0 }
    }
}

impl Watch for Until<'_> {
    fn passes(&self) -> u64 {
        self.passes
    }

    fn tick(&mut self, _decodes: u64) -> Result<(), Stopped> {
        self.passes += 1;
        if (self.halt)() { Err(Stopped) } else { Ok(()) }
    }
}
