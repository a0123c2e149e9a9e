//! The parts that reports and figures are made of: paragraphs, tables, SVG and plots.

pub(crate) mod graph;
pub(crate) mod plot;
pub(crate) mod prose;
pub(crate) mod sheet;
pub(crate) mod svg;
