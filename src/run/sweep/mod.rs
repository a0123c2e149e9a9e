//! A search for each combination of some settings: the grid of points, and the table of their results.

mod grid;
mod table;

pub(crate) use grid::{Grid, Over};
pub(crate) use table::{FloorPoint, Series, Table, TableRow};
