//! From a start to a local minimum, and from there to a certified row.

mod amoeba;
mod bundle;
mod certify;
mod descent;
mod descents;
mod discrete;
mod first_failure;
mod guided;
mod minimizer;
mod projection;
mod signs;
mod simplex;
mod watch;

pub(super) use certify::{certify, certify_until, clean_noise};
pub(super) use descent::{Landing, Start};
pub(super) use first_failure::{FirstFailure, mobility};
pub(super) use minimizer::{Effort, Minimizer};
pub(crate) use projection::Projection;
pub(super) use watch::{Stopped, Until, Watch};
