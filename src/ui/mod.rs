//! Terminal screens. They draw a snapshot or a result, and compute nothing.

pub(crate) mod explanation;
pub(crate) mod rates;
