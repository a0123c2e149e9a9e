//! Codes: the Tanner graph, constructions, file formats, rank, girth and symmetry.

mod graph;

pub use graph::{Code, GraphError};
