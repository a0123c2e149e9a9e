//! Where a design's frame error rate passes a high level, by plain Monte Carlo. Levels are Es/N0 in dB.

use std::sync::Arc;

use crate::base::control::Halt;
use crate::rate::{BitRoles, Limits, MAX_FRAMES, Measured, Simulation, Tally};
use crate::surface::{Scale, Snr, Surface, Unit};

/// The rate that marks the waterfall. A long code's frames are dear and its curve is steep, so it has its own.
const RATE: f64 = 0.01;
const LONG_RATE: f64 = 0.1;
const LONG: usize = 10_000;
/// The crossing is interpolated between two levels, whose rates are about this factor above and below.
const BRACKET: f64 = 3.0;
const NARROWEST: f64 = 0.02;
const WIDEST: f64 = 5.0;
/// It may lie this far outside them, as a share of their distance.
const OUTSIDE: f64 = 0.4;
const BRACKET_TRIES: usize = 5;
/// The levels that are searched, and the precision of the first.
const SEARCHED: [f64; 2] = [-20.0, 25.0];
const PRECISION: f64 = 0.01;
/// The distance between the two levels is found to this share.
const PRECISION_SHARE: f64 = 0.25;
/// The errors that decide each step.
const DECIDING_ERRORS: u64 = 16;
/// The errors at each level of a measurement, and of a quick look.
const ERRORS: u64 = 5000;
const QUICK_ERRORS: u64 = 300;

/// What a count works with.
#[derive(Clone, Copy)]
pub(super) struct Counter<'a> {
    pub surface: &'a Arc<dyn Surface>,
    pub scale: Scale,
    pub seed: u64,
    pub threads: usize,
    pub halt: Halt<'a>,
}

#[derive(Debug, Clone)]
pub(super) struct Crossing {
    pub fer: f64,
    pub snr: Snr,
    /// Its standard error, in dB.
    pub error: f64,
    pub points: Vec<Measured>,
    levels: [f64; 2],
    /// The logarithms of the rates there.
    ln_rates: [f64; 2],
}

fn ln_rate(tally: &Tally) -> f64 {
    ((tally.frame_errors as f64 + 0.5) / (tally.frames as f64 + 1.0)).ln()
}

impl Counter<'_> {
    fn rate(&self) -> f64 {
        if self.surface.bits() > LONG {
            LONG_RATE
        } else {
            RATE
        }
    }

    fn snr(&self, level: f64) -> Snr {
        self.scale.given(Unit::Esn0Db, level)
    }

    /// `None` after a halt.
    fn count(&self, levels: &[f64], errors: u64, frames: u64, seconds: f64) -> Option<Vec<Tally>> {
        let limits = Limits {
            errors,
            frames,
            seconds,
        };
        let tallies = levels.iter().map(|&level| Tally::new(self.snr(level).s2));
        let simulation =
            Simulation::new(self.surface, tallies.collect(), self.seed, limits).ok()?;
        simulation.run(self.threads, self.halt);
        let tallies = simulation.tallies();
        (!(self.halt)() && tallies.iter().all(|tally| tally.frames > 0)).then_some(tallies)
    }

    fn exceeds(&self, level: f64, rate: f64) -> Option<bool> {
        let frames = (DECIDING_ERRORS as f64 / rate) as u64;
        let tallies = self.count(&[level], DECIDING_ERRORS, frames, f64::INFINITY)?;
        Some(tallies[0].frame_errors >= DECIDING_ERRORS)
    }

    /// About the level in this range that has this rate. It may be rougher the further it lies past `from`.
    fn bisect(&self, [mut low, mut high]: [f64; 2], rate: f64, from: f64) -> Option<f64> {
        while high - low > PRECISION.max(PRECISION_SHARE * (low - from)) {
            let middle = (low + high) / 2.0;
            if self.exceeds(middle, rate)? {
                low = middle;
            } else {
                high = middle;
            }
        }
        Some(high)
    }

    /// Finds the crossing from nothing, and then counts for about this long.
    pub fn locate(&self, seconds: f64) -> Option<Crossing> {
        let noisy = self.bisect(SEARCHED, self.rate() * BRACKET, f64::INFINITY)?;
        // A count is cheap where errors are common, so the second level is approached from that side.
        let rate = self.rate() / BRACKET;
        let mut width = 2.0 * NARROWEST;
        while width < WIDEST && self.exceeds(noisy + width, rate)? {
            width *= 2.0;
        }
        let quiet = self.bisect([noisy + width / 2.0, noisy + width], rate, noisy)?;
        self.cross([noisy, quiet], seconds)
    }

    /// The crossing of a design that is like another. `None` if it is not found nearby.
    pub fn near(&self, other: &Crossing, seconds: f64) -> Option<Crossing> {
        self.cross(other.levels, seconds)
    }

    fn cross(&self, mut levels: [f64; 2], seconds: f64) -> Option<Crossing> {
        let target = self.rate().ln();
        let frames = (ERRORS as f64 * BRACKET / self.rate()) as u64;
        for _ in 0..BRACKET_TRIES {
            let tallies = self.count(&levels, ERRORS, frames, seconds)?;
            let ln_rates = [ln_rate(&tallies[0]), ln_rate(&tallies[1])];
            let width = levels[1] - levels[0];
            let fall = ln_rates[0] - ln_rates[1];
            let share = (ln_rates[0] - target) / fall;
            let is_steep = fall > BRACKET.ln();
            if is_steep && (-OUTSIDE..1.0 + OUTSIDE).contains(&share) {
                let spread = |at: usize| (tallies[at].frame_errors as f64 + 0.5).sqrt().recip();
                let counted = BitRoles::of(&**self.surface).counted();
                let measured = |at: usize| tallies[at].measured(self.snr(levels[at]), counted);
                // The logarithm of a rate is nearly straight in s², and not in dB.
                let [noisy, quiet] = levels.map(|level| self.snr(level).s2);
                let s2 = noisy + share * (quiet - noisy);
                let level = match share {
                    0.0..=1.0 => levels[0] + 10.0 * (s2 / noisy).log10(),
                    _ => levels[0] + share * width,
                };
                return Some(Crossing {
                    fer: self.rate(),
                    snr: self.snr(level),
                    error: ((1.0 - share) * spread(0)).hypot(share * spread(1)) * width / fall,
                    points: vec![measured(0), measured(1)],
                    levels,
                    ln_rates,
                });
            }
            let excess = (ln_rates[0] + ln_rates[1]) / 2.0 - target;
            let middle = levels[0] + width * (0.5 + excess / fall.max(2.0 * BRACKET.ln()));
            let half = if is_steep { width / 2.0 } else { width };
            levels = [middle - half, middle + half];
        }
        None
    }

    /// About the loss against a measured design in dB and its standard error, from a short count at one level.
    pub fn quick_loss(&self, other: &Crossing, seconds: f64) -> Option<(f64, f64)> {
        let Crossing {
            levels, ln_rates, ..
        } = other;
        let frames = ((QUICK_ERRORS as f64 / ln_rates[0].exp()) as u64).min(MAX_FRAMES);
        let tallies = self.count(&levels[..1], QUICK_ERRORS, frames, seconds)?;
        let slope = (ln_rates[0] - ln_rates[1]) / (levels[1] - levels[0]);
        let loss = (ln_rate(&tallies[0]) - ln_rates[0]) / slope;
        let error = (tallies[0].frame_errors as f64 + 0.5).sqrt().recip() / slope;
        Some((loss, error.hypot(other.error)))
    }
}

impl Crossing {
    /// What this design loses against another in dB, and the standard error of that.
    pub fn loss(&self, other: &Self) -> (f64, f64) {
        let loss = self.snr.esn0_db - other.snr.esn0_db;
        (loss, self.error.hypot(other.error))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::surface::ChannelKind;
    use crate::system::ldpc::Problem;
    use crate::system::ldpc::code::Code;

    fn uncoded(bits: usize) -> Arc<dyn Surface> {
        let code = Code::new(bits, vec![Vec::new()]).unwrap();
        Arc::new(Problem::new(code, Default::default(), Default::default()).unwrap())
    }

    /// A frame of n bare bits fails at the rate 1 − (1 − Q(s))ⁿ, which is 0.01 at s = 2.326 for one bit,
    /// and at s = 2.575 for two. Es/N0 is s²/2.
    #[test]
    fn the_crossing_and_the_loss_are_those_of_the_formula() {
        let surfaces = [uncoded(1), uncoded(2)];
        let counters = surfaces.each_ref().map(|surface| Counter {
            surface,
            scale: Scale::binary(ChannelKind::Awgn, 1.0),
            seed: 1,
            threads: 1,
            halt: &|| false,
        });
        let one = counters[0].locate(f64::INFINITY).unwrap();
        let two = counters[1].near(&one, f64::INFINITY).unwrap();
        let decibels = |s: f64| 10.0 * (s * s / 2.0).log10();
        assert!((one.snr.esn0_db - decibels(2.326)).abs() < 0.1, "{one:?}");
        let expected = decibels(2.575) - decibels(2.326);
        assert!((two.loss(&one).0 - expected).abs() < 0.15, "{two:?}");
    }
}
