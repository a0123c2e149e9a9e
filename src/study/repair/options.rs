//! What a repair is asked for.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use crate::base::input::InputError;
use crate::study::levels::Levels;
use crate::system::ldpc::repair::{Allowed, Part};

/// A year, which keeps every deadline within what a clock can hold.
const MOST_SECONDS: f64 = 3.2e7;

/// What may change, where the floor is to fall, and what to spend.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct RepairOptions {
    /// The parts that may change.
    pub change: Vec<Part>,
    /// One level of noise. Without it, the config's own.
    pub levels: Option<Levels>,
    /// The budget for this call, its measurements included.
    pub seconds: f64,
    /// Write the design here, and carry on from the repair that it holds.
    pub out: Option<PathBuf>,
    /// Columns of the matrix that must stay as they are, each with its whole block.
    pub lock: Vec<RangeInclusive<u32>>,
    /// The same by the numbers of their blocks, which are the groups of a DVB-style code.
    pub lock_blocks: Vec<RangeInclusive<u32>>,
    /// Whether the quantizer's step must stay.
    pub lock_step: bool,
    /// The most circulants, addresses or swaps that may differ.
    pub max_changes: Option<usize>,
    /// The most that the waterfall may lose, in dB.
    pub allow_loss: f64,
}

impl RepairOptions {
    /// Any number of changes to these parts, in a minute, at a loss of at most 0.05 dB.
    pub fn new(change: impl Into<Vec<Part>>) -> Self {
        Self {
            change: change.into(),
            levels: None,
            seconds: 60.0,
            out: None,
            lock: Vec::new(),
            lock_blocks: Vec::new(),
            lock_step: false,
            max_changes: None,
            allow_loss: 0.05,
        }
    }

    pub(super) fn allowed(&self) -> Result<Allowed, InputError> {
        let refuse = |cause: &str, cure: &str| Err(InputError::new(cause, cure));
        if self.change.is_empty() {
            return refuse("nothing may change", "name shifts, edges, order or decoder");
        } else if !(self.seconds > 0.0 && self.seconds <= MOST_SECONDS) {
            let cause = "a repair shares out its time, so it needs a budget of at most a year";
            return refuse(cause, "give a number of seconds; the same --out carries on");
        } else if self.allow_loss.is_nan() || self.allow_loss < 0.0 {
            return refuse("the allowed loss is no loss", "use 0 dB or more");
        } else if self.max_changes == Some(0) {
            return refuse("no change is allowed", "allow 1 or more");
        }
        let mut parts = self.change.clone();
        parts.sort_unstable();
        parts.dedup();
        Ok(Allowed {
            parts,
            locked_bits: self.lock.clone(),
            locked_blocks: self.lock_blocks.clone(),
            most_changes: self.max_changes,
            is_step_locked: self.lock_step,
        })
    }
}
