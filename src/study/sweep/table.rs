//! The results of a sweep so far.

use serde::{Deserialize, Serialize};

use super::Grid;
use crate::rate::Trust;
use crate::store::{Row, RunState, Snapshot};

/// One point's error rate at one level of noise.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FloorPoint {
    /// The squared signal-to-noise ratio. For K-SAT it is ln n, which plays that part.
    pub s2: f64,
    /// Eb/N0 in dB.
    pub ebn0_db: Option<f64>,
    /// For K-SAT, the clauses for each variable.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub density: Option<f64>,
    /// How far it can be trusted.
    #[serde(default)]
    pub trust: Trust,
    /// The frame error rate.
    pub fer: Option<f64>,
    /// The lower end of its 95% interval.
    pub fer_low: f64,
    /// The upper end.
    pub fer_high: f64,
    /// The bit error rate.
    pub ber: Option<f64>,
    /// Whether the methods agree.
    pub agree: bool,
    /// The names of the warnings of `floor`.
    pub warnings: Vec<String>,
}

/// The result at one point.
#[derive(Clone)]
pub(crate) struct TableRow {
    pub state: RunState,
    pub bits: usize,
    pub distance: Option<usize>,
    pub restarts: u64,
    pub seconds: f64,
    pub best: Option<Row>,
    pub floor: Vec<FloorPoint>,
}

impl TableRow {
    pub fn of(snapshot: &Snapshot) -> Self {
        let (state, progress) = (snapshot.status.state, snapshot.status.view.progress);
        let (bits, best) = (
            snapshot.system.surface().bits(),
            snapshot.rows.first().cloned(),
        );
        Self {
            state,
            bits,
            distance: snapshot.system.distance(),
            restarts: progress.restarts,
            seconds: progress.seconds,
            best,
            floor: Vec::new(),
        }
    }

    pub fn weight(&self) -> Option<f64> {
        self.best.as_ref().map(|row| row.instanton.weight)
    }
}

#[derive(Clone, Default)]
pub(crate) struct Table {
    pub grid: Grid,
    /// For the points that have begun, in the order of the grid.
    pub rows: Vec<TableRow>,
    /// The name of each level of noise that has a floor, such as `s² 4`.
    pub levels: Vec<String>,
}

/// The rows that differ in the first setting alone, each with its place along that setting.
pub(crate) struct Series<'a> {
    pub name: String,
    pub rows: Vec<(f64, &'a TableRow)>,
}

impl Table {
    /// The first setting's values as numbers, if they all are.
    pub fn numbers(&self) -> Option<Vec<f64>> {
        let values = &self.grid.axes().first()?.values;
        values
            .iter()
            .map(|value| value.parse().ok().filter(|number: &f64| number.is_finite()))
            .collect()
    }

    /// Where each of the first setting's values lies along a plot.
    pub fn places(&self) -> Vec<f64> {
        let count = self.grid.axes().first().map_or(1, |over| over.values.len());
        self.numbers()
            .unwrap_or_else(|| (0..count).map(|place| place as f64).collect())
    }

    pub fn series(&self) -> Vec<Series<'_>> {
        let places = self.places();
        let series = self
            .rows
            .chunks(places.len())
            .enumerate()
            .map(|(index, rows)| {
                let settings = self.grid.overrides(index * places.len());
                let short = settings
                    .iter()
                    .skip(1)
                    .map(|setting| setting.split_once('.').map_or("", |(_, rest)| rest));
                let mut rows: Vec<_> = places.iter().copied().zip(rows).collect();
                rows.sort_by(|a, b| a.0.total_cmp(&b.0));
                Series {
                    name: short.collect::<Vec<_>>().join(", "),
                    rows,
                }
            });
        series.collect()
    }
}
