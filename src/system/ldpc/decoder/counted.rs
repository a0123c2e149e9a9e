//! The bits whose errors make a frame fail.

use std::sync::Arc;

use crate::base::lanes::LaneSet;
use crate::system::ldpc::code::Code;

/// The bits that a code counts, less the shortened ones. Cloning is cheap.
#[derive(Debug, Clone)]
pub(crate) struct Counted(Option<Arc<[bool]>>);

impl Counted {
    pub fn of(code: &Code) -> Self {
        if code.counted().is_none() && code.shortened().is_empty() {
            return Self(None);
        }
        let mut mask = vec![code.counted().is_none(); code.bits()];
        for &bit in code.counted().unwrap_or_default() {
            mask[bit as usize] = true;
        }
        for &bit in code.shortened() {
            mask[bit as usize] = false;
        }
        Self(Some(mask.into()))
    }

    /// For each bit, whether it counts. `None` if all do.
    pub fn mask(&self) -> Option<&[bool]> {
        self.0.as_deref()
    }

    #[inline]
    pub fn has(&self, bit: u32) -> bool {
        self.mask().is_none_or(|mask| mask[bit as usize])
    }

    /// Those of the `erring` lanes in which a counted bit is wrong, given the lanes in which each bit is.
    #[inline]
    pub fn failing(&self, wrong: &[LaneSet], erring: LaneSet) -> LaneSet {
        let Some(mask) = self.mask().filter(|_| erring != 0) else {
            return erring;
        };
        let mut failing = 0;
        for (&lanes, &counts) in wrong.iter().zip(mask) {
            failing |= if counts { lanes } else { 0 };
        }
        failing & erring
    }
}
