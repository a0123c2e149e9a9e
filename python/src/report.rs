//! What a call hands back to Python.

use pyo3::prelude::*;
use serde::Serialize;

use crate::error::StudyError;

/// It becomes a dictionary.
#[derive(Default, IntoPyObject)]
pub struct Report {
    /// What the command prints under `--json`.
    json: String,
    /// The content of each file that the command can write, by name.
    files: Vec<(&'static str, String)>,
    /// Why the results are not in the directory that was asked for.
    unsaved: Option<String>,
}

impl Report {
    pub fn of(document: &impl Serialize) -> PyResult<Self> {
        let json = serde_json::to_string(document);
        Ok(Self {
            json: json.map_err(|error| StudyError::new_err(error.to_string()))?,
            ..Self::default()
        })
    }

    pub fn with_file(mut self, name: &'static str, content: String) -> Self {
        self.files.push((name, content));
        self
    }

    pub fn with_curve(self, csv: String, svg: String) -> Self {
        self.with_file("table.csv", csv).with_file("curve.svg", svg)
    }

    pub fn with_page(mut self, text: String, figures: Vec<(&'static str, Option<String>)>) -> Self {
        for (name, figure) in figures {
            self.files.extend(figure.map(|figure| (name, figure)));
        }
        self.with_file("report.txt", text)
    }

    pub fn unsaved(self, unsaved: Option<String>) -> Self {
        Self { unsaved, ..self }
    }
}
