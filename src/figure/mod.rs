//! Figures for papers. They draw a report, and compute nothing.

mod densities;
mod density;
mod rates;
mod repair;
mod sweep;

use crate::study::{Explanation, FloorReport, SimulationReport, SweepReport};

impl SimulationReport {
    /// The curve as SVG. With the code's minimum distance it also has the slope of maximum likelihood.
    pub fn svg(&self, distance: Option<u32>) -> String {
        rates::error_rates(
            std::slice::from_ref(&self.curve),
            self.unit,
            distance,
            &self.setup.lines(),
        )
    }
}

impl FloorReport {
    /// The curves as SVG. With the code's minimum distance it also has the slope of maximum likelihood.
    pub fn svg(&self, distance: Option<u32>) -> String {
        let curves: Vec<_> = self.curves().map(|own| own.curve.clone()).collect();
        rates::error_rates(&curves, self.first.unit, distance, &self.caption())
    }
}

impl SweepReport {
    /// The results against the first setting, as SVG.
    pub fn svg(&self) -> String {
        sweep::draw(&self.table, &self.caption)
    }
}

impl Explanation {
    /// Each figure's file name, and its text if this instanton has such a figure.
    pub fn figures(&self) -> Vec<(&'static str, Option<String>)> {
        let mut figures = self
            .account
            .as_ref()
            .map_or(Vec::new(), |account| account.figures());
        figures.push(("density.svg", self.density.as_ref().and_then(density::draw)));
        figures
    }
}
