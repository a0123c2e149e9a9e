//! What a program implements to supply its own decoder.

use crate::system::ldpc::code::Code;

/// Why a [`BatchDecoder`] could not decode.
pub type DecodeError = Box<dyn std::error::Error + Send + Sync>;

/// A decoder of your own that takes several frames at a time, and that can fail. See
/// [`Config::with_decoder`](crate::study::Config::with_decoder).
pub trait BatchDecoder: Send + Sync {
    /// Fills in each bit's posterior LLR from the channel's LLRs. Both slices hold frame after frame, with
    /// [`Code::bits`] values each. A positive value stands for bit 0, and the sent word is all zeros, so a
    /// total of zero or less is a wrong bit.
    ///
    /// Several threads may call it at once. A frame must always give the same totals, whatever comes with it.
    /// An error, or a total that is NaN, ends the study with its results saved, and never counts as a frame
    /// error.
    fn decode(&self, code: &Code, llrs: &[f32], totals: &mut [f32]) -> Result<(), DecodeError>;
}

impl<F> BatchDecoder for F
where
    F: Fn(&Code, &[f32], &mut [f32]) -> Result<(), DecodeError> + Send + Sync,
{
    fn decode(&self, code: &Code, llrs: &[f32], totals: &mut [f32]) -> Result<(), DecodeError> {
        self(code, llrs, totals)
    }
}
