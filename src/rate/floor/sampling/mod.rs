//! Importance sampling: noise is drawn round the centres of a catalogue, and each failure is weighed.

mod mixture;
mod proposal;
mod tuning;
mod weigh;

pub(super) use mixture::{Costs, Mixture};
pub(super) use proposal::{Failure, Proposal};
pub(super) use tuning::{Experience, Tuning};
