//! Figures for papers. They draw a result, and compute nothing.

pub(crate) mod rates;
