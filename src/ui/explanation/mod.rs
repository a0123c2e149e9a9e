//! Why one row fails: as text for `explain`, and as the screen that Enter opens on the dashboard.

pub(crate) mod density;
mod inspector;
mod prose;
pub(crate) mod report;
mod steps;
#[cfg(test)]
mod tests;
mod tree;

pub(crate) use inspector::Inspector;
