//! The counts at one s², and the rates that follow from them.

use serde::{Deserialize, Serialize};

use crate::rate::by_bit::{BitErrors, BitRoles};
use crate::rate::interval::{binomial, burst_errors, widened};
use crate::surface::Snr;

/// The most frames at one point.
pub(crate) const MAX_FRAMES: u64 = 1 << 56;

/// A point ends at `errors` or at `frames`, and all end once their times add up to `seconds`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Limits {
    pub errors: u64,
    pub frames: u64,
    pub seconds: f64,
}

impl Limits {
    /// What is left of them for one seed, where other seeds have counted `beside`.
    pub(super) fn less(&self, beside: &Tally) -> Self {
        let left = |limit: u64, spent: u64| match limit {
            MAX_FRAMES.. => limit,
            _ => limit.saturating_sub(spent),
        };
        Self {
            errors: left(self.errors, beside.frame_errors),
            frames: left(self.frames, beside.frames),
            ..*self
        }
    }

    /// The seconds spent on `tallies`, and those left at the present pace; infinite if that is unknown.
    pub fn outlook(&self, tallies: &[Tally]) -> (f64, f64) {
        let spent: f64 = tallies.iter().map(|tally| tally.seconds).sum();
        (
            spent,
            tallies
                .iter()
                .map(|tally| tally.seconds_left(self))
                .sum::<f64>()
                .min(self.seconds - spent),
        )
    }
}

/// The outcome of frames `0..frames`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Tally {
    pub s2: f64,
    pub frames: u64,
    pub frame_errors: u64,
    pub bit_errors: u64,
    /// The sum of the squares of each frame's bit errors.
    bit_error_squares: u64,
    pub iterations: u64,
    max_iterations: u32,
    pub seconds: f64,
    /// The numbers of the first failed frames.
    pub failed_frames: Vec<u64>,
    #[serde(default, skip_serializing_if = "BitErrors::is_empty")]
    pub wrong_bits: BitErrors,
}

/// The outcome of a run of frames, one by one.
pub(super) struct Chunk {
    /// The frames that its decoder takes at once.
    pub lanes: usize,
    pub iterations: Vec<u32>,
    /// The number of each failed frame, ascending, with its wrong bits that count.
    pub failures: Vec<(u64, Vec<u32>)>,
}

/// Error rates at one point. With no error there is no estimate, only the upper ends of the intervals.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Measured {
    /// The level of noise.
    #[serde(flatten)]
    pub snr: Snr,
    /// Frames decoded.
    pub frames: u64,
    /// Frames that failed.
    pub frame_errors: u64,
    /// The frame error rate.
    pub fer: Option<f64>,
    /// The lower end of its 95% interval.
    pub fer_low: f64,
    /// The upper end.
    pub fer_high: f64,
    /// Wrong bits in those frames, among the bits that count.
    pub bit_errors: u64,
    /// The bit error rate.
    pub ber: Option<f64>,
    /// The lower end of its 95% interval.
    pub ber_low: f64,
    /// The upper end.
    pub ber_high: f64,
    /// The decoder's iterations for each frame.
    pub mean_iterations: Option<f64>,
    /// The most that a frame took.
    pub max_iterations: u32,
    /// The time that this point has had.
    pub seconds: f64,
}

impl Tally {
    /// The most failed frames that a tally remembers.
    pub const REMEMBERED_FAILURES: usize = 100;

    pub fn new(s2: f64) -> Self {
        Self {
            s2,
            ..Self::default()
        }
    }

    /// The sum of the tallies of different seeds. A frame's number means nothing without its seed, so only
    /// a sum of one lists its failed frames.
    pub fn sum<'a>(s2: f64, parts: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut parts = parts.into_iter();
        let mut sum = parts.next().cloned().unwrap_or_else(|| Self::new(s2));
        for part in parts {
            sum.frames = sum.frames.saturating_add(part.frames);
            sum.frame_errors = sum.frame_errors.saturating_add(part.frame_errors);
            sum.bit_errors = sum.bit_errors.saturating_add(part.bit_errors);
            sum.bit_error_squares = sum.bit_error_squares.saturating_add(part.bit_error_squares);
            sum.iterations = sum.iterations.saturating_add(part.iterations);
            sum.max_iterations = sum.max_iterations.max(part.max_iterations);
            sum.seconds += part.seconds;
            sum.failed_frames.clear();
            sum.wrong_bits.join(&part.wrong_bits);
        }
        sum
    }

    /// Whether the counts could have come from a simulation of a code with this many bits.
    pub fn is_sound(&self, bits: usize) -> bool {
        let most_bit_errors = self.frame_errors.saturating_mul(bits as u64);
        (self.frame_errors..=MAX_FRAMES).contains(&self.frames)
            && (self.frame_errors..=most_bit_errors).contains(&self.bit_errors)
            && self.seconds >= 0.0
            && self.s2 >= 0.0
            && self.wrong_bits.is_sound(bits)
            && self.failed_frames.iter().all(|&frame| frame < self.frames)
    }

    pub fn has_met(&self, limits: &Limits) -> bool {
        self.frame_errors >= limits.errors || self.frames >= limits.frames
    }

    /// Adds the frames that follow those counted, and stops at the very frame that meets the limit on
    /// errors. The counts therefore do not depend on how the frames were shared out.
    pub(super) fn absorb(&mut self, chunk: &Chunk, limits: &Limits, roles: &BitRoles) {
        let mut length = chunk.iterations.len();
        for &(frame, ref bits) in &chunk.failures {
            // A solver that gives up names no bit, and is wrong all the same.
            let wrong = bits.len().max(1) as u64;
            self.wrong_bits.add(roles, 1.0, bits);
            self.frame_errors += 1;
            self.bit_errors = self.bit_errors.saturating_add(wrong);
            self.bit_error_squares = self.bit_error_squares.saturating_add(wrong * wrong);
            if self.failed_frames.len() < Self::REMEMBERED_FAILURES {
                self.failed_frames.push(frame);
            }
            if self.frame_errors >= limits.errors {
                length = (frame - self.frames) as usize + 1;
                break;
            }
        }
        let counted = &chunk.iterations[..length];
        self.frames += length as u64;
        self.iterations = self
            .iterations
            .saturating_add(counted.iter().copied().map(u64::from).sum());
        self.max_iterations = counted.iter().copied().fold(self.max_iterations, u32::max);
    }

    /// The time until a limit on errors or frames is met at the present pace; infinite if that is unknown.
    pub(super) fn seconds_left(&self, limits: &Limits) -> f64 {
        if self.has_met(limits) {
            return 0.0;
        }
        let share = |count: u64, limit: u64| {
            if limit < MAX_FRAMES {
                count as f64 / limit as f64
            } else {
                0.0
            }
        };
        let done = share(self.frame_errors, limits.errors).max(share(self.frames, limits.frames));
        if done > 0.0 {
            self.seconds * (1.0 / done - 1.0)
        } else {
            f64::INFINITY
        }
    }

    /// The rates, with the BER taken over this many `bits`.
    pub fn measured(&self, snr: Snr, bits: usize) -> Measured {
        let (frames, errors) = (self.frames as f64, self.frame_errors as f64);
        let (fer_low, fer_high) = binomial(self.frame_errors, self.frames);
        // Wrong bits come in bursts, so the frames are the samples: BER = FER × the mean size of a burst.
        let burst = self.bit_errors as f64 / errors;
        let (least, most) = (fer_low / bits as f64, fer_high);
        let (ber_low, ber_high) = if self.frame_errors < 2 {
            (least, most)
        } else {
            let ends = |error| {
                widened(
                    errors / frames,
                    (fer_low, fer_high),
                    burst / bits as f64,
                    error,
                )
            };
            let [down, up] = burst_errors(
                errors,
                self.bit_errors as f64,
                self.bit_error_squares as f64,
            );
            (ends(down).0, ends(up).1)
        };
        let seen = self.frame_errors > 0;
        Measured {
            snr,
            frames: self.frames,
            frame_errors: self.frame_errors,
            fer: seen.then(|| errors / frames),
            fer_low,
            fer_high,
            bit_errors: self.bit_errors,
            ber: seen.then(|| self.bit_errors as f64 / frames / bits as f64),
            ber_low: ber_low.max(least),
            ber_high: ber_high.min(most),
            mean_iterations: (self.frames > 0).then(|| self.iterations as f64 / frames),
            max_iterations: self.max_iterations,
            seconds: self.seconds,
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;
    use crate::surface::{ChannelKind, Scale};

    /// Four failures in five end on a trapping set of 2 to 6 bits, and the fifth far from any codeword.
    #[test]
    fn the_interval_of_the_ber_covers_after_few_errors() {
        const FER: f64 = 1e-3;
        const BITS: usize = 576;
        let truth = FER * (0.8 * 4.0 + 0.2 * 40.0) / BITS as f64;
        let snr = Scale::binary(ChannelKind::Awgn, 0.5).at(1.0);
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        for errors in [2, 3, 5, 10, 30, 100] {
            let mut covers = || {
                let mut tally = Tally::new(1.0);
                for _ in 0..errors {
                    let far = rng.random_bool(0.2);
                    let wrong: u64 = rng.random_range(if far { 20..=60 } else { 2..=6 });
                    tally.frames += (rng.random::<f64>().ln() / (1.0 - FER).ln()).ceil() as u64;
                    tally.frame_errors += 1;
                    tally.bit_errors += wrong;
                    tally.bit_error_squares += wrong * wrong;
                }
                let point = tally.measured(snr, BITS);
                (point.ber_low..point.ber_high).contains(&truth)
            };
            let covered = (0..1000).filter(|_| covers()).count();
            assert!(covered >= 940, "{covered} after {errors} errors");
        }
    }
}
