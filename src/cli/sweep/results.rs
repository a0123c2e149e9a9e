//! The results of `sweep` as text, JSON, CSV and SVG.

use std::path::Path;

use serde_json::{Map, Value, json};

use super::Args;
use crate::cli::output::{Failure, note, print_json};
use crate::cli::results::print_text;
use crate::cli::simulate::files;
use crate::input::{inert, printable};
use crate::run::sweep::{Grid, Table};
use crate::run::{Config, signals};
use crate::{figure, ui};

const ROW_FIELDS: [&str; 9] =
    ["weight", "exact", "kind", "converged", "hits", "copies", "bits", "restarts", "seconds"];
const FLOOR_FIELDS: [&str; 8] = ["s2", "ebn0_db", "fer", "fer_low", "fer_high", "ber", "agree", "warnings"];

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

pub(super) fn report(args: &Args, table: &Table, root: &Path, caption: &[String]) -> Result<(), Failure> {
    let rows: Vec<Value> = (0..table.rows.len()).map(|point| row(table, root, point)).collect();
    let directory = root.to_string_lossy();
    let printed = match args.json {
        true => print_json(
            &json!({ "rows": rows, "directory": directory, "interrupted": signals::stop_requested() }),
        ),
        false => print_text(format!(
            "{}\n\nEach point is a run under {}",
            ui::sweep::report(table),
            printable(&directory)
        )),
    };
    if signals::stop_requested() {
        note(format_args!("Stopped. The same command with --out {} carries on.", printable(&directory)));
    }
    let written = [
        files::write(&args.csv, || csv(table, &rows)),
        files::write(&args.svg, || figure::sweep::draw(table, caption)),
    ];
    written.into_iter().chain([printed]).collect()
}

fn row(table: &Table, root: &Path, point: usize) -> Value {
    // A value is what TOML makes of it, or else text, as under --set.
    let typed = |text: &str| text.parse::<toml::Value>().map_or(json!(text), |value| json!(value));
    let keys = table.grid.axes().iter().map(|over| over.key.clone());
    let settings: Map<String, Value> = keys.zip(table.grid.values(point).into_iter().map(typed)).collect();
    let (row, best) = (&table.rows[point], table.rows[point].best.as_ref());
    json!({
        "settings": settings,
        "weight": row.weight(),
        "exact": best.and_then(|best| best.exact.as_ref()),
        "kind": best.and_then(|best| best.kind.as_ref()),
        "converged": best.map(|best| best.instanton.converged),
        "hits": best.map(|best| best.instanton.hits),
        "copies": best.and_then(|best| best.instanton.copies),
        "bits": row.bits,
        "state": row.state,
        "restarts": row.restarts,
        "seconds": row.seconds,
        "directory": table.grid.dir(root, point).path().to_string_lossy(),
        "floor": row.floor,
    })
}

/// A line for each point, or with floors for each point and level of noise.
fn csv(table: &Table, rows: &[Value]) -> String {
    let keys = || table.grid.axes().iter().map(|over| over.key.as_str());
    let floor_fields = if table.levels.is_empty() { &[][..] } else { &FLOOR_FIELDS };
    let mut lines = vec![
        keys().chain(ROW_FIELDS).chain(floor_fields.iter().copied()).map(String::from).collect::<Vec<_>>(),
    ];
    for row in rows {
        let floors = row["floor"]
            .as_array()
            .filter(|floors| !floors.is_empty())
            .map_or(&[Value::Null][..], Vec::as_slice);
        for floor in floors {
            let settings = keys().map(|key| &row["settings"][key]);
            lines.push(
                settings
                    .chain(ROW_FIELDS.map(|field| &row[field]))
                    .chain(floor_fields.iter().map(|&field| &floor[field]))
                    .map(cell)
                    .collect(),
            );
        }
    }
    let mut writer = csv::Writer::from_writer(Vec::new());
    lines
        .iter()
        .try_for_each(|line| writer.write_record(line))
        .expect("rows of one length can be written to memory");
    String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
}

fn cell(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => inert(text),
        Value::Array(items) => items.iter().map(cell).collect::<Vec<_>>().join(" "),
        other => other.to_string(),
    }
}
