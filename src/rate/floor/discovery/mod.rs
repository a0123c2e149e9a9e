//! Filling the catalogue: from the leaderboard, from the problem's structure, and from failures.

mod descents;
mod grow;
mod instantons;
mod knowledge;
mod list;
mod means;
mod screen;
mod signed;

pub(super) use descents::descend_from_failures;
pub(super) use grow::grow;
pub(super) use instantons::adopt;
pub(super) use knowledge::Knowledge;
pub(super) use list::{lengthen, list};
pub(super) use means::add_means;
pub(super) use screen::screen;
pub(super) use signed::add_signed_means;
