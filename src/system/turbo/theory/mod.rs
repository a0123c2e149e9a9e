//! The exact form of a turbo decoder's instanton, and the error events behind it.
//!
//! Floats only guess which planes hold a noise in place (`planes`). Fractions then solve for the lightest
//! noise on them (`solve`), and the exact decoder checks it (`exact`).

mod account;
mod exact;
mod explanation;
mod figure;
mod planes;
mod report;
mod solve;

pub(super) use exact::prove;
pub(super) use explanation::Explanation;
