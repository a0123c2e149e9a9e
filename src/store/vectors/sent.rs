//! The codeword that was sent, for a frame that was captured from a real link.

use std::path::{Path, PathBuf};

use super::{layout, rows};
use crate::base::input::{self, InputError};
use crate::system::AnySystem;
use crate::system::ldpc::Problem;
use crate::system::ldpc::code::Code;

/// The most sweeps over the checks that look for the values of punctured bits.
const MOST_SWEEPS: usize = 50;

/// The word that was sent.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sent {
    /// All zeros, however much the frame looks like another codeword.
    Zeros,
    /// The bits in this file, as 0 and 1 or as +1 and −1: one word for all frames, or one for each.
    File(PathBuf),
}

impl Sent {
    /// The bits that were sent as 1 in the frame of this index, ascending.
    pub(super) fn ones(
        &self,
        problem: &AnySystem,
        index: usize,
        frames: usize,
    ) -> Result<Vec<u32>, InputError> {
        match self {
            Self::Zeros => Ok(Vec::new()),
            Self::File(path) => {
                read(path, problem, index, frames).map_err(|error| error.in_file(path))
            }
        }
    }
}

fn read(
    path: &Path,
    problem: &AnySystem,
    index: usize,
    frames: usize,
) -> Result<Vec<u32>, InputError> {
    let surface = problem.surface();
    let sent = match surface.hidden() {
        0 if surface.samples() == surface.bits() => problem.noisy_samples(),
        _ => (0..surface.bits() as u32).collect(),
    };
    let words = layout::arrange(
        rows::parse(&input::read_bytes(path)?, true)?,
        surface.bits(),
        &sent,
    )?;
    let word = match words.len() {
        1 => &words[0],
        count if count == frames => &words[index],
        count => {
            let cause = format!("it holds {count} words, but the frames are {frames}");
            return Err(InputError::new(
                cause,
                "give one word for each frame, or one for all",
            ));
        }
    };
    let (zero, one) = if word.iter().any(|&(_, value)| value == -1.0) {
        (1.0, -1.0)
    } else {
        (0.0, 1.0)
    };
    let word = word
        .iter()
        .filter(|(bit, _)| sent.binary_search(bit).is_ok());
    if let Some((bit, value)) = word
        .clone()
        .find(|&&(_, value)| value != zero && value != one)
    {
        let cause = format!("bit {bit} of the sent word is {value}");
        return Err(InputError::new(
            cause,
            "write the word as 0 and 1, or as +1 and -1",
        ));
    }
    let ones: Vec<u32> = word
        .filter(|entry| entry.1 == one)
        .map(|entry| entry.0)
        .collect();
    if let Some(check) = problem
        .downcast::<Problem>()
        .and_then(|problem| broken_check(problem.code(), &ones))
    {
        return Err(InputError::new(
            format!("the sent word is no codeword: it breaks check {check}"),
            "check the code and the order of the bits, and give the word after encoding, with 1 or -1 for a one",
        ));
    }
    Ok(ones)
}

/// A check that the word with these ones breaks. Punctured bits take the values that the checks force.
pub(super) fn broken_check(code: &Code, ones: &[u32]) -> Option<usize> {
    let mut values = vec![Some(false); code.bits()];
    for &bit in ones {
        values[bit as usize] = Some(true);
    }
    for &bit in code.punctured() {
        values[bit as usize] = None;
    }
    for _ in 0..MOST_SWEEPS {
        let mut has_learned = false;
        for (check, bits) in code.checks().enumerate() {
            let is_odd = bits
                .iter()
                .filter(|&&bit| values[bit as usize] == Some(true))
                .count()
                % 2
                == 1;
            let mut unknown = bits.iter().filter(|&&bit| values[bit as usize].is_none());
            match (unknown.next(), unknown.next()) {
                (None, _) if is_odd => return Some(check),
                (Some(&bit), None) => {
                    values[bit as usize] = Some(is_odd);
                    has_learned = true;
                }
                _ => {}
            }
        }
        if !has_learned {
            break;
        }
    }
    None
}
