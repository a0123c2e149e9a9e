//! The kinds of problem, behind one trait. All that lies above this module works for any of them.

mod account;
pub(crate) mod census;
mod contract;
pub(crate) mod ldpc;
pub(crate) mod link;
pub(crate) mod plugin;
mod recipe;
pub(crate) mod registry;
pub(crate) mod sat;
#[cfg(test)]
mod toy;
pub(crate) mod turbo;
mod verify;

pub(crate) use account::Account;
pub(crate) use contract::{AnySystem, Description, Proof, Stated, System};
pub(crate) use recipe::{Recipe, Subject};
pub(crate) use verify::Flaw;
