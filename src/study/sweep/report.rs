//! The results of `sweep`.

use std::path::Path;

use serde::Serialize;
use serde_json::{Map, Value, json};

use super::grid::Grid;
use super::table::{FloorPoint, Table};
use crate::store::{Config, RunState};
use crate::study::table::{self, Record};

/// The results at each point that has begun.
#[derive(Clone, Serialize)]
#[non_exhaustive]
pub struct SweepReport {
    /// In the order of the combinations.
    pub rows: Vec<SweepRow>,
    /// Where the runs are, if they were saved.
    pub directory: Option<String>,
    /// Whether it was stopped.
    pub interrupted: bool,
    #[serde(skip)]
    pub(crate) table: Table,
    #[serde(skip)]
    pub(crate) caption: Vec<String>,
}

/// The result at one combination of settings.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct SweepRow {
    /// The value of each setting that is varied.
    pub settings: Map<String, Value>,
    /// The lightest instanton's weight.
    pub weight: Option<f64>,
    /// That weight as a fraction.
    pub exact: Option<String>,
    /// Its kind.
    pub kind: Option<String>,
    /// Whether it is a local minimum.
    pub converged: Option<bool>,
    /// The restarts that ended on it.
    pub hits: Option<u64>,
    /// Its copies that were seen.
    pub copies: Option<u64>,
    /// The code's length.
    pub bits: usize,
    /// The least weight of a codeword, where the code tells it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub distance: Option<usize>,
    /// How the search stands.
    pub state: RunState,
    /// Its restarts.
    pub restarts: u64,
    /// Its time.
    pub seconds: f64,
    /// Its run, if it was saved.
    pub directory: Option<String>,
    /// Its floor at each level of noise.
    pub floor: Vec<FloorPoint>,
}

/// The settings that every point has, a line for each section.
pub(super) fn fixed_settings(configs: &[Config], grid: &Grid) -> Vec<String> {
    let mut swept: Vec<&str> = grid.axes().iter().map(|over| over.key.as_str()).collect();
    swept.extend(
        configs
            .iter()
            .any(|config| config.search.seconds != configs[0].search.seconds)
            .then_some("search.seconds"),
    );
    configs[0].lines_without(&swept)
}

impl SweepReport {
    pub(super) fn new(
        table: Table,
        caption: Vec<String>,
        root: Option<&Path>,
        interrupted: bool,
    ) -> Self {
        Self {
            rows: (0..table.rows.len())
                .map(|point| SweepRow::new(&table, root, point))
                .collect(),
            directory: root.map(|root| root.to_string_lossy().into_owned()),
            interrupted,
            table,
            caption,
        }
    }

    /// A line for each point, or with floors for each point and level of noise.
    pub fn csv(&self) -> String {
        let mut records = Vec::new();
        for row in &self.rows {
            let record = row.record(&self.table.grid);
            records.extend(
                row.floor
                    .iter()
                    .map(|point| with_floor(record.clone(), point)),
            );
            if row.floor.is_empty() {
                records.push(record);
            }
        }
        table::csv(&records)
    }
}

impl SweepRow {
    fn new(table: &Table, root: Option<&Path>, point: usize) -> Self {
        // A value is what TOML makes of it, or else text, as under --set.
        let typed = |text: &str| {
            text.parse::<toml::Value>()
                .map_or(json!(text), |value| json!(value))
        };
        let keys = table.grid.axes().iter().map(|over| over.key.clone());
        let row = &table.rows[point];
        let best = row.best.as_ref();
        Self {
            settings: keys
                .zip(table.grid.values(point).into_iter().map(typed))
                .collect(),
            weight: row.weight(),
            exact: best.and_then(|best| best.exact.clone()),
            kind: best.and_then(|best| best.kind.clone()),
            converged: best.map(|best| best.instanton.converged),
            hits: best.map(|best| best.instanton.hits),
            copies: best.and_then(|best| best.instanton.copies),
            bits: row.bits,
            distance: row.distance,
            state: row.state,
            restarts: row.restarts,
            seconds: row.seconds,
            directory: root.map(|root| {
                table
                    .grid
                    .dir(root, point)
                    .path()
                    .to_string_lossy()
                    .into_owned()
            }),
            floor: row.floor.clone(),
        }
    }

    fn record(&self, grid: &Grid) -> Record {
        let mut record = Record::default();
        for over in grid.axes() {
            match &self.settings[&over.key] {
                number @ Value::Number(_) => record.plain(&over.key, Some(number)),
                other => record.text(&over.key, &spaced(other)),
            }
        }
        record.number("weight", self.weight);
        record.text("exact", self.exact.as_deref().unwrap_or_default());
        record.text("kind", self.kind.as_deref().unwrap_or_default());
        record.plain("converged", self.converged);
        record.plain("hits", self.hits);
        record.plain("copies", self.copies);
        record.plain("bits", Some(self.bits));
        record.plain("restarts", Some(self.restarts));
        record.number("seconds", self.seconds);
        record
    }
}

fn with_floor(mut record: Record, point: &FloorPoint) -> Record {
    if point.density.is_some() {
        record.number("density", point.density);
    }
    record.number("s2", point.s2);
    record.number("ebn0_db", point.ebn0_db);
    record.number("fer", point.fer);
    record.number("fer_low", point.fer_low);
    record.number("fer_high", point.fer_high);
    record.number("ber", point.ber);
    record.plain("agree", Some(point.agree));
    record.text("warnings", &point.warnings.join(" "));
    record
}

fn spaced(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        Value::Array(items) => items.iter().map(spaced).collect::<Vec<_>>().join(" "),
        other => other.to_string(),
    }
}
