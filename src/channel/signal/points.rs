//! A signal with its noise: the points that stand for a noise and the sent signs.
//!
//! A point has a coordinate for each sample, and then a hidden sign for each bit.

use std::collections::BTreeSet;

use dashu_ratio::RBig;

use super::map::{SampleMap, Shape, amplitude_energy, amplitude_unit};
use super::settings::SignalSettings;
use crate::base::input::SettingError;
use crate::channel::settings::ChannelSettings;
use crate::surface::{ChannelKind, MINUS, Sparse};

/// Correlated noise has a tail on every later sample. Values below this are left out.
const NEGLIGIBLE: f64 = 1e-14;

pub(crate) struct Signal {
    pub settings: SignalSettings,
    /// The noise. Its level is not set.
    pub noise: ChannelSettings,
    pub(in crate::channel) map: SampleMap,
    scrambled: bool,
}

impl Signal {
    /// The signal that sends these of a code's `bits` in this `order`.
    pub fn new(
        settings: SignalSettings,
        noise: ChannelSettings,
        bits: usize,
        order: Vec<u32>,
    ) -> Result<Self, SettingError> {
        settings.validate()?;
        noise.validate()?;
        if noise.kind != ChannelKind::Awgn {
            return Err(SettingError::new(
                "channel.kind",
                "must be \"awgn\" with modulation, interference or bits that are sent twice",
                "remove it",
            ));
        }
        let map = SampleMap::new(&settings, bits, order)?;
        // Two opposite levels look alike whichever was sent, unless a scrambler mirrors correlated noise.
        let antipodal = map.tables.iter().all(|table| match table.levels[..] {
            [plus, minus] => plus == -minus && !settings.has_uneven_noise(),
            _ => false,
        });
        let scrambled = !antipodal || (settings.has_interference() && noise.rho() != 0.0);
        Ok(Self {
            settings,
            noise: ChannelSettings { s2: None, ..noise },
            map,
            scrambled,
        })
    }

    pub fn bits(&self) -> usize {
        self.map.bits()
    }

    pub fn samples(&self) -> usize {
        self.map.samples()
    }

    /// The signs at the end of a point: one for each bit, if they matter.
    pub fn hidden(&self) -> usize {
        if self.scrambled { self.bits() } else { 0 }
    }

    pub fn dimension(&self) -> usize {
        self.samples() + self.hidden()
    }

    pub fn shape(&self) -> Shape {
        self.map.shape
    }

    /// The bits in the order in which they are sent.
    pub fn order(&self) -> &[u32] {
        &self.map.order
    }

    /// The bits that a sample depends on.
    pub fn bits_of(&self, sample: usize) -> &[u32] {
        self.map.bits_of(sample)
    }

    /// The samples that depend on a bit.
    pub fn samples_of(&self, bit: u32) -> &[u32] {
        self.map.samples_of(bit)
    }

    /// The bits that share a sample with one of these, ascending.
    pub fn around(&self, bits: impl IntoIterator<Item = u32>) -> Vec<u32> {
        let samples = bits.into_iter().flat_map(|bit| self.samples_of(bit));
        self.bits_in(samples.copied())
    }

    /// The bits of these samples, ascending.
    pub fn bits_in(&self, samples: impl IntoIterator<Item = u32>) -> Vec<u32> {
        let mut bits = Vec::new();
        for sample in samples {
            bits.extend(self.bits_of(sample as usize));
        }
        bits.sort_unstable();
        bits.dedup();
        bits
    }

    /// The bits whose signs shape the noise that turns these. Taps are linear, so there no others do.
    pub(super) fn signs_bearing_on(&self, bits: &[u32]) -> Vec<u32> {
        match self.settings.taps {
            _ if !self.scrambled => Vec::new(),
            Some(_) => bits.to_vec(),
            None => self.around(bits.iter().copied()),
        }
    }

    /// These bits in groups that share no sample, each ascending.
    pub fn clusters(&self, bits: &[u32]) -> Vec<Vec<u32>> {
        let mut left: BTreeSet<u32> = bits.iter().copied().collect();
        let mut clusters = Vec::new();
        while let Some(first) = left.pop_first() {
            let mut cluster = vec![first];
            let mut next = 0;
            while let Some(&bit) = cluster.get(next) {
                next += 1;
                cluster.extend(
                    self.around([bit])
                        .into_iter()
                        .filter(|near| left.remove(near)),
                );
            }
            cluster.sort_unstable();
            clusters.push(cluster);
        }
        clusters
    }

    /// A place in the order of sending that is far from the edges.
    pub fn middle(&self) -> usize {
        let middle = self.order().len() / 2;
        match self.shape() {
            Shape::Page { width, .. } => {
                (middle - middle % width + width / 2).min(self.order().len() - 1)
            }
            _ => middle,
        }
    }

    /// Whether the sent signs matter. If not, every bit is taken to be sent as +1.
    pub fn is_scrambled(&self) -> bool {
        self.scrambled
    }

    /// Whether the samples are just the code's bits, all treated alike.
    pub fn keeps_symmetries(&self) -> bool {
        let in_order = self.order().iter().copied().eq(0..self.bits() as u32);
        in_order && !self.scrambled && self.noise.rho() == 0.0
    }

    /// Whether a coordinate is the sample's noise times the signs of its bits. Gray amplitudes are mirror
    /// images of each other, so one point then serves for an error whichever of them was sent.
    pub(in crate::channel) fn is_folded(&self) -> bool {
        self.settings.modulation.is_some() && self.noise.rho() == 0.0
    }

    /// A sample without noise, and the factor on its noise. `is_minus` tells the bits that were sent as −1.
    pub fn sent_level(&self, sample: usize, is_minus: impl Fn(u32) -> bool) -> (f64, f64) {
        let table = &self.map.tables[self.map.table_of(sample)];
        let pattern = self.map.pattern(sample, is_minus);
        (table.levels[pattern], table.deviations[pattern])
    }

    /// The patterns in all the samples, which is the detector's work in one pass.
    pub fn patterns(&self) -> usize {
        (0..self.samples())
            .map(|sample| 1 << self.bits_of(sample).len())
            .sum()
    }

    /// Takes a weight that was worked out with the rounded amplitudes of a modulation to the one that the
    /// true amplitudes give, whose squares are fractions.
    pub fn unrounded(&self, weight: RBig) -> RBig {
        let Some(modulation) = self.settings.modulation else {
            return weight;
        };
        let depth = modulation.bits_per_sample();
        let unit = RBig::try_from(amplitude_unit(depth)).unwrap_or(RBig::ONE);
        weight / (&unit * &unit * RBig::from(amplitude_energy(depth)))
    }

    /// The noise at a point, with its signs.
    pub fn noise_at(&self, point: &[f64]) -> Sparse {
        let mut values = point.to_vec();
        let (noise, signs) = values.split_at_mut(self.samples());
        self.noise.correlate(noise);
        self.fold(noise, signs);
        let samples = (0..).zip(noise.iter().copied());
        let negative = (noise.len() as u32..)
            .zip(&*signs)
            .filter(|(_, sign)| **sign < 0.0);
        samples
            .filter(|(_, value)| value.abs() > NEGLIGIBLE)
            .chain(negative.map(|(index, _)| (index, MINUS)))
            .collect()
    }

    /// A value for each sample, and then for each hidden sign.
    pub fn dense(&self, noise: &[(u32, f64)]) -> Vec<f64> {
        let mut values = vec![0.0; self.dimension()];
        for &(index, value) in noise {
            if let Some(place) = values.get_mut(index as usize) {
                *place = value;
            }
        }
        for sign in &mut values[self.samples()..] {
            *sign = if *sign < 0.0 { MINUS } else { 0.0 };
        }
        values
    }

    /// The inverse of [`Self::noise_at`].
    pub fn point_of(&self, noise: &[(u32, f64)]) -> Vec<f64> {
        let mut point = self.dense(noise);
        let (noise, signs) = point.split_at_mut(self.samples());
        self.fold(noise, signs);
        self.noise.whiten(noise);
        point
    }

    /// Turns slopes in the noise into the nonzero slopes in the point, and leaves the first all zero.
    pub fn pull_back(
        &self,
        slopes: &mut [f64],
        is_minus: impl Fn(u32) -> bool,
        gradient: &mut Sparse,
    ) {
        self.noise.pull_back(slopes);
        gradient.clear();
        for (sample, slope) in slopes.iter_mut().enumerate() {
            let slope = std::mem::take(slope);
            if slope.abs() > NEGLIGIBLE {
                gradient.push((sample as u32, slope * self.mirror(sample, &is_minus)));
            }
        }
    }

    fn fold(&self, noise: &mut [f64], signs: &[f64]) {
        for (sample, value) in noise.iter_mut().enumerate() {
            if *value != 0.0 {
                *value *= self.mirror(sample, |bit| signs[bit as usize] < 0.0);
            }
        }
    }

    /// The factor between a sample's noise and its coordinate.
    pub(super) fn mirror(&self, sample: usize, is_minus: impl Fn(u32) -> bool) -> f64 {
        let mirrored = self.is_folded() && self.map.pattern(sample, is_minus).count_ones() % 2 == 1;
        if mirrored { -1.0 } else { 1.0 }
    }
}
