//! A construction's matrix, and the parts that its bits play.

use std::ops::Range;

use crate::base::input::InputError;
use crate::system::ldpc::code::{Code, GraphError};

/// What a family builds.
#[derive(Default)]
pub(crate) struct Design {
    pub bits: usize,
    pub checks: Vec<Vec<u32>>,
    /// How many bits, from the first, carry information. Only those count. If unset, all do.
    pub information: Option<u32>,
    pub punctured: Vec<u32>,
    pub shortened: Range<u32>,
    pub repeated: Vec<u32>,
}

impl Design {
    /// Every bit is sent once, and counts.
    pub fn plain(bits: usize, checks: Vec<Vec<u32>>) -> Self {
        Self {
            bits,
            checks,
            ..Self::default()
        }
    }

    /// The information bits come first, and one parity bit for each check follows.
    pub fn systematic(bits: u32, checks: Vec<Vec<u32>>) -> Self {
        Self {
            information: Some(bits - checks.len() as u32),
            ..Self::plain(bits as usize, checks)
        }
    }

    pub fn into_code(self) -> Result<Code, GraphError> {
        let mut code = Code::new(self.bits, self.checks)?;
        if !self.punctured.is_empty() {
            code = code.puncture(&self.punctured)?;
        }
        if !self.shortened.is_empty() {
            code = code.shorten(&Vec::from_iter(self.shortened))?;
        }
        if !self.repeated.is_empty() {
            code = code.repeat(&self.repeated)?;
        }
        match self.information {
            Some(information) => code.count_only(&Vec::from_iter(0..information)),
            None => Ok(code),
        }
    }
}

/// The refusal of a length or a rate that a standard does not have.
pub(super) fn not_in_standard(standard: &str, choices: &str) -> InputError {
    InputError::new(format!("{standard} has no such code"), choices)
}
