//! What a user lets a repair change, and what that comes to on one problem.

use std::ops::{Range, RangeInclusive};

use serde::{Deserialize, Serialize};

use super::lifting::Lifting;
use super::parity::parity_bits;
use crate::base::input::InputError;
use crate::system::ldpc::code::Code;

/// More layers than this are taken together in bands, half as many.
const MOST_LAYERS: usize = 48;

/// A part of a design that a repair may change.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Part {
    /// The circulants of a quasi-cyclic code, or the addresses of a DVB-style one.
    Shifts,
    /// Swaps of edges, which keep every degree.
    Edges,
    /// The order of a layered decoder's layers.
    Order,
    /// The scale and offset of each iteration, and the quantizer's step.
    Decoder,
}

impl Part {
    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Shifts => "shifts",
            Self::Edges => "edges",
            Self::Order => "order",
            Self::Decoder => "decoder",
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Allowed {
    /// Ascending.
    pub parts: Vec<Part>,
    pub locked_bits: Vec<RangeInclusive<u32>>,
    pub locked_blocks: Vec<RangeInclusive<u32>>,
    /// The most circulants or swaps.
    pub most_changes: Option<usize>,
    /// Whether the quantizer keeps its step.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_step_locked: bool,
}

impl Allowed {
    /// For each bit, whether it must keep its checks.
    pub(super) fn locks(
        &self,
        code: &Code,
        lifting: Option<&Lifting>,
    ) -> Result<Vec<bool>, InputError> {
        let mut is_locked = parity_bits(code);
        for range in &self.locked_bits {
            for bit in within(range, code.bits(), "column")? {
                is_locked[bit] = true;
            }
        }
        for range in &self.locked_blocks {
            let Some(Lifting { columns, .. }) = lifting else {
                let cause = "a block is locked, and this matrix has no circulants";
                return Err(InputError::new(cause, "lock its columns with --lock"));
            };
            let blocks = within(range, columns.count(), "block of columns")?;
            for &bit in blocks.flat_map(|block| columns.members(block)) {
                is_locked[bit as usize] = true;
            }
        }
        Ok(is_locked)
    }
}

fn within(
    range: &RangeInclusive<u32>,
    count: usize,
    noun: &str,
) -> Result<RangeInclusive<usize>, InputError> {
    let last = *range.end() as usize;
    if last >= count {
        return Err(InputError::new(
            format!("there is no {noun} {last} to lock"),
            format!("they are numbered from 0 to {}", count - 1),
        ));
    }
    Ok(*range.start() as usize..=last)
}

/// For each block of columns, whether its circulants may change.
pub(super) fn free_columns(code: &Code, lifting: &Lifting, is_locked: &[bool]) -> Vec<bool> {
    let is_free = |&bit: &u32| !is_locked[bit as usize] && !code.checks_of(bit as usize).is_empty();
    let columns = &lifting.columns;
    (0..columns.count())
        .map(|column| lifting.is_whole(column) && columns.members(column).iter().all(is_free))
        .collect()
}

/// The runs of checks that take their turn together: the rows of circulants if each is a run, and
/// otherwise the longest runs in which no two checks share a bit.
pub(super) fn layers(code: &Code, lifting: Option<&Lifting>) -> Vec<Range<usize>> {
    let checks = code.check_count();
    let bands = |size: usize| {
        let starts = (0..checks).step_by(size);
        starts
            .map(|start| start..checks.min(start + size))
            .collect()
    };
    if let Some(lifting) = lifting {
        let is_in_place = |check| lifting.rows.block(check as u32) == check / lifting.size();
        if (0..checks).all(is_in_place) {
            return bands(lifting.size());
        }
    }
    let mut runs: Vec<Range<usize>> = Vec::new();
    let mut last_runs = vec![0; code.bits()];
    for (check, bits) in code.checks().enumerate() {
        let count = runs.len();
        match runs.last_mut() {
            Some(run) if bits.iter().all(|&bit| last_runs[bit as usize] != count) => run.end += 1,
            _ => runs.push(check..check + 1),
        }
        for &bit in bits {
            last_runs[bit as usize] = runs.len();
        }
    }
    if runs.len() > MOST_LAYERS {
        return bands(checks.div_ceil(MOST_LAYERS / 2));
    }
    runs
}
