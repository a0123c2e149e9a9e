//! Centres that follow the sent signs. Each part of such a centre takes one of a few forms, so that one
//! centre stands for all their combinations.

use std::f64::consts::LN_2;

/// Samples follow this power of a form's likelihood, since its weight tells that only roughly.
const TEMPER: f64 = 0.8;

/// One value of a centre.
#[derive(Debug, Clone, Copy)]
pub(in crate::rate::floor) struct Entry {
    /// The place of its bit among the centre's.
    pub member: u32,
    pub layer: u32,
    pub value: f32,
}

/// A part of a centre under one choice of signs.
pub(in crate::rate::floor) struct Form {
    pub entries: Vec<Entry>,
    pub signs: Vec<Entry>,
    /// The sum of the squares of the entries.
    pub squares: f64,
}

impl Form {
    pub(super) fn new(entries: Vec<Entry>, signs: Vec<Entry>) -> Self {
        let square = |entry: &Entry| f64::from(entry.value).powi(2);
        Self {
            squares: entries.iter().map(square).sum(),
            entries,
            signs,
        }
    }

    /// The logarithm of the share of frames that have its signs.
    pub fn ln_share(&self) -> f64 {
        -LN_2 * self.signs.len() as f64
    }
}

/// How often each form of a part fails, beside the first one in a frame that has its signs. `steepness` is s²
/// times the square of the height at which they fail.
pub(super) fn odds(part: &[Form], steepness: f64) -> impl Iterator<Item = f64> + Clone {
    part.iter().map(move |form| {
        let excess = (form.squares - part[0].squares).max(0.0);
        (form.ln_share() - steepness * excess / 2.0).exp()
    })
}

/// The share of the samples that each form of a part gets.
pub(in crate::rate::floor) fn form_chances(
    part: &[Form],
    steepness: f64,
) -> impl Iterator<Item = f64> {
    let odds = odds(part, TEMPER * steepness);
    let total: f64 = odds.clone().sum();
    odds.map(move |odds| odds / total)
}
