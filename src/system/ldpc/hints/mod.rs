//! Where the Tanner graph says that a code is weak.

mod clusters;
mod graph;

pub(crate) use graph::GraphHints;
