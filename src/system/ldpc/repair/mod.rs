//! Designs with a lower floor: other circulants or edges, another order of the layers, or a tuned decoder.
//!
//! Everything here ranks designs by a cheap score, and proposes the best. Only `floor` judges them.

// What may change, and how a change is spelt.
mod allowed;
mod change;
mod design;
mod edit;
mod lifting;
mod parity;

// The cheap scores.
mod closeness;
mod course;
mod harm;
mod heights;
mod weak;
mod wiring;

// The searches.
mod cover;
mod matrices;
mod rewire;
mod team;
mod tune;
mod tweak;
mod walk;
mod workshop;

#[cfg(test)]
mod tests;

pub(crate) use allowed::Allowed;
pub use allowed::Part;
pub use change::{Alteration, Change, Removed};
pub(crate) use design::{Design, Proposal, Suspect, Trial};
pub(crate) use workshop::{Round, Workshop};
