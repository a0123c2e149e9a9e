//! All that is known of one problem's error rates, for a screen or a figure to draw.

use super::{Estimate, Family, Floor, Measured, Trust};
use crate::surface::ChannelKind;
use crate::surface::Law;
use crate::surface::Scale;
use crate::surface::Snr;

/// The points along a drawn slope.
const SMOOTH: usize = 48;

#[derive(Debug, Clone)]
pub(crate) struct Curve {
    /// What tells it from the other curves of a figure.
    pub name: String,
    pub scale: Scale,
    pub simulated: Vec<Measured>,
    pub floor: Floor,
}

impl Curve {
    /// The points that have an estimate, ascending in s², each with its FER, or its bound if it is one.
    pub fn estimates(&self) -> Vec<(&Estimate, f64)> {
        let mut points: Vec<_> = self
            .floor
            .points
            .iter()
            .filter_map(|point| match point.trust {
                Trust::LowerBound => Some((point, point.fer_low)),
                _ => Some((point, point.fer?)),
            })
            .collect();
        points.sort_by(|a, b| a.0.snr.s2.total_cmp(&b.0.snr.s2));
        points
    }

    /// Monte Carlo points, ascending in s². Of two at one s², that with more frames.
    pub fn measurements(&self) -> Vec<&Measured> {
        let checks = self
            .floor
            .points
            .iter()
            .filter_map(|point| point.monte_carlo.as_ref());
        let seen = checks.filter(|check| check.frame_errors > 0);
        let mut points: Vec<_> = self
            .simulated
            .iter()
            .filter(|point| point.frames > 0)
            .chain(seen)
            .collect();
        points.sort_by(|a, b| a.snr.s2.total_cmp(&b.snr.s2).then(b.frames.cmp(&a.frames)));
        points.dedup_by_key(|point| point.snr.s2);
        points
    }

    /// Every point, with or without a result.
    pub fn snrs(&self) -> impl Iterator<Item = &Snr> {
        self.simulated
            .iter()
            .map(|point| &point.snr)
            .chain(self.floor.points.iter().map(|point| &point.snr))
    }

    /// The lightest instanton's weight, and its asymptote exp(−l²·s²/2) through the deepest estimate.
    pub fn instanton_slope(&self) -> Option<(f64, Vec<(Snr, f64)>)> {
        let families = self
            .floor
            .families
            .iter()
            .filter(|family| family.s2.is_none());
        let weight = Family::lightest(families)?;
        let (deepest, fer) = *self.estimates().last()?;
        let anchor = Law {
            kind: self.scale.kind,
            s2: deepest.snr.s2,
        }
        .ln_density(weight);
        Some((
            weight,
            self.along(|law| fer * (law.ln_density(weight) - anchor).exp()),
        ))
    }

    /// The rate at which noise favours one codeword of this weight, which no decoder can beat.
    pub fn ml_slope(&self, distance: u32) -> Vec<(Snr, f64)> {
        let weight = if self.scale.kind == ChannelKind::Bsc {
            distance.div_ceil(2)
        } else {
            distance
        };
        self.along(|law| law.beyond(weight.into(), distance as usize))
    }

    fn along(&self, rate: impl Fn(Law) -> f64) -> Vec<(Snr, f64)> {
        let (low, high) = self.snrs().fold((f64::MAX, 0.0_f64), |ends, snr| {
            (ends.0.min(snr.s2), ends.1.max(snr.s2))
        });
        let s2s = (0..=SMOOTH).map(|step| low + (high - low) * step as f64 / SMOOTH as f64);
        s2s.map(|s2| {
            (
                self.scale.at(s2),
                rate(Law {
                    kind: self.scale.kind,
                    s2,
                }),
            )
        })
        .collect()
    }
}
