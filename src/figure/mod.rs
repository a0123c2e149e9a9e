//! Figures for papers. They draw a result, and compute nothing.

pub(crate) mod explanation;
pub(crate) mod plot;
pub(crate) mod rates;
pub(crate) mod svg;
pub(crate) mod sweep;
