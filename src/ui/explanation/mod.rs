//! Why one row fails, as the screen that Enter opens on the dashboard.

pub(crate) mod density;
mod inspector;
mod steps;
#[cfg(test)]
mod tests;
mod tree;

pub(crate) use inspector::Inspector;
