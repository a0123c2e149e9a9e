//! Results as CSV.

use super::setup::{Setting, Setup};
use crate::base::input::inert;
use crate::surface::Snr;

/// One line of a table: each cell with its heading.
#[derive(Debug, Clone, Default)]
pub(crate) struct Record(Vec<(String, String)>);

impl Record {
    /// The columns that every point of a curve starts with.
    pub fn at(snr: &Snr) -> Self {
        let mut record = Self::default();
        record.number("s2", snr.s2);
        record.number("ebn0_db", snr.ebn0_db);
        record.number("esn0_db", snr.esn0_db);
        record.number("sigma", snr.sigma);
        record.number("flip_rate", snr.flip_rate);
        record
    }

    /// A number as JSON spells it. One that is missing or not finite leaves the cell empty.
    pub fn number(&mut self, heading: &str, value: impl Into<Option<f64>>) {
        self.plain(heading, value.into().and_then(serde_json::Number::from_f64));
    }

    /// A count or a flag.
    pub fn plain(&mut self, heading: &str, value: Option<impl ToString>) {
        self.0.push((
            heading.into(),
            value.map_or(String::new(), |value| value.to_string()),
        ));
    }

    /// Text, which a spreadsheet must not take for a formula.
    pub fn text(&mut self, heading: &str, text: &str) {
        self.0.push((heading.into(), inert(text)));
    }

    pub fn settings(&mut self, setup: &Setup) {
        for Setting {
            section,
            key,
            value,
        } in setup.settings()
        {
            let heading = if key == "name" || key == "kind" {
                section
            } else {
                &key
            };
            if key != "name" && value.parse::<f64>().is_ok() {
                self.plain(heading, Some(value));
            } else {
                self.text(heading, &value);
            }
        }
    }
}

/// The records under all the headings that any of them has.
pub(crate) fn csv(records: &[Record]) -> String {
    let mut headings: Vec<&str> = Vec::new();
    for (heading, _) in records.iter().flat_map(|record| &record.0) {
        if !headings.contains(&heading.as_str()) {
            headings.push(heading);
        }
    }
    let mut lines = vec![headings.clone()];
    for Record(cells) in records {
        let cell = |heading: &&str| {
            cells
                .iter()
                .find(|(own, _)| own == heading)
                .map_or("", |(_, cell)| cell)
        };
        lines.push(headings.iter().map(cell).collect());
    }
    let mut writer = csv::Writer::from_writer(Vec::new());
    for line in lines.iter().filter(|line| !line.is_empty()) {
        writer
            .write_record(line)
            .expect("rows of one length can be written to memory");
    }
    String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
}
