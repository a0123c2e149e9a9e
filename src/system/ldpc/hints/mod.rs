//! Where the Tanner graph says that a code is weak.

mod clusters;
mod graph;
#[cfg(test)]
mod tests;

pub(crate) use graph::GraphHints;
