//! Which bits of a code are sent, and which count.

use crate::system::ldpc::code::Code;

/// The packs of noise that are drawn at a time, so that they stay in the nearest cache.
pub(super) const TILE: usize = 64;

pub(super) struct Transmission {
    /// The bit of each coordinate of the noise.
    pub sent: Vec<u32>,
    pub counted: Vec<bool>,
}

impl Transmission {
    pub fn of(code: &Code) -> Self {
        let mut counted = vec![code.counted().is_none(); code.bits()];
        for &bit in code.counted().unwrap_or_default() {
            counted[bit as usize] = true;
        }
        Self {
            sent: code.sent_bits(),
            counted,
        }
    }
}
