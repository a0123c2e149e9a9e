//! Why one row fails, in the forms that `explain` and the dashboard give.

use std::any::Any;

use serde_json::{Value, json};

use crate::page::prose::{Section, column};
use crate::surface::Instanton;

/// The most values that a plain account lists.
const LISTED: usize = 24;

/// A system's explanation of a row.
pub(crate) trait Account: Any + Send + Sync {
    fn sections(&self) -> Vec<Section>;

    /// An object, with at least `fails`, `weight`, `exact`, `bit` and `noise`.
    fn json(&self) -> Value;

    /// Each figure's file name, and its text if this row has such a figure.
    fn figures(&self) -> Vec<(&'static str, Option<String>)> {
        Vec::new()
    }
}

/// The account of a system that has no theory of its own.
pub(super) struct PlainAccount {
    pub row: Instanton,
    pub bit: u32,
}

impl Account for PlainAccount {
    fn sections(&self) -> Vec<Section> {
        let mut heaviest = self.row.noise.clone();
        heaviest.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
        heaviest.truncate(LISTED);
        let mut section = Section::new("Instanton");
        section.say(format!(
            "Weight {:.6}. Bit {} fails by the least.",
            self.row.weight, self.bit
        ));
        section.tabulate(vec![
            column("sample", &heaviest, |(sample, _)| sample.to_string()),
            column("noise", &heaviest, |(_, value)| format!("{value:.4}")),
            column("", &heaviest, |_| String::new()),
        ]);
        vec![section]
    }

    fn json(&self) -> Value {
        json!({ "fails": true, "weight": self.row.weight, "exact": null, "bit": self.bit, "noise": self.row.noise })
    }
}
