//! Error events: wrong bits that share samples, and the noise that makes them under each choice of signs.

use std::collections::{BTreeMap, BTreeSet};

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::draft::Draft;
use super::map::Shape;
use super::points::Signal;
use super::reach::joined;
use crate::surface::{Part, Sparse};

/// Every choice of this many signs is weighed. With more, only that many of the lightest choices are kept.
const FULL_SIGNS: usize = 6;
const MOST_FORMS: usize = 1 << FULL_SIGNS;
/// The choices that are kept where only the lightest is wanted.
const FEW_FORMS: usize = 8;
/// A form is left out if it is this many times as heavy as the lightest.
const HEAVIEST_FORM: f64 = 10.0;
/// An event is cut in two if forms that are lighter than this multiple of the lightest would be left out.
const LIGHT_FORM: f64 = 1.5;
/// A sign's *influence* is the mean square of what it changes in the noise, over the mean weight of an error.
/// It is followed if that is strong, or if it is at least weak and there is room.
const STRONG: f64 = 0.25;
const WEAK: f64 = 0.02;
/// The random choices of signs over which those means are taken.
const BACKGROUNDS: usize = 8;
/// A value below this share of its form's largest is left out.
const NOTHING: f64 = 1e-9;

/// Whether each of some signs is −1, and the weight of the noise on the samples that they settle.
#[derive(Clone, Default)]
struct Choice {
    minus: Vec<bool>,
    weight: f64,
}

/// Weighs sets of wrong bits.
pub(crate) struct Events<'a> {
    signal: &'a Signal,
    /// Between calls it has no pushes, and every sign is +1.
    draft: Draft<'a>,
}

impl<'a> Events<'a> {
    pub fn new(signal: &'a Signal) -> Self {
        Self {
            signal,
            draft: Draft::new(signal, vec![0.0; signal.bits()]),
        }
    }

    /// The weight of the independent noise that makes these bits as likely wrong as right, under the worst signs.
    pub fn weight(&mut self, bits: &[u32]) -> f64 {
        let mut weight = 0.0;
        for event in self.events_in(bits) {
            let signs = self.signal.signs_bearing_on(&event);
            let samples = self.samples_of(&event);
            self.push(&event, 1.0);
            let noise_on = |draft: &mut Draft, sample: u32| draft.noise_on(sample as usize);
            weight += self.choices(&signs, &samples, FEW_FORMS, noise_on)[0].weight;
            self.push(&event, 0.0);
        }
        weight
    }

    /// The lightest points at which these bits are as likely wrong as right: a part for each event, and in
    /// it a form for each choice of the signs that matter.
    pub fn parts(&mut self, bits: &[u32]) -> Vec<Part> {
        let mut parts = Vec::new();
        for event in self.events_in(bits) {
            self.add_parts(&event, &mut BTreeSet::new(), &mut parts);
        }
        parts
    }

    /// The groups of these bits that involve no coordinate in common.
    fn events_in(&self, bits: &[u32]) -> Vec<Vec<u32>> {
        joined(bits, |bit| self.signal.reach(bit))
    }

    /// Adds an event as one part, or as several if it has too many light forms. It leaves out the coordinates
    /// that are `taken`, and takes its own.
    fn add_parts(&mut self, event: &[u32], taken: &mut BTreeSet<u32>, parts: &mut Vec<Part>) {
        let signal = self.signal;
        let samples = self.samples_of(event);
        self.push(event, 1.0);
        let mut signs = self.telling_signs(event, &samples);
        signs.retain(|&bit| !taken.contains(&signal.sign_coordinate(bit)));
        let noise_on = |draft: &mut Draft, sample: u32| mean_noise(signal, draft, sample, &signs);
        let choices = self.choices(&signs, &samples, MOST_FORMS, noise_on);
        let lightest = choices[0].weight;
        let is_crowded =
            signs.len() > FULL_SIGNS && choices[MOST_FORMS - 1].weight < LIGHT_FORM * lightest;
        if is_crowded && event.len() > 1 {
            self.push(event, 0.0);
            for half in event.chunks(event.len().div_ceil(2)) {
                self.add_parts(half, taken, parts);
            }
            return;
        }
        let mut forms = Part::new();
        for choice in choices {
            if choice.weight <= HEAVIEST_FORM * lightest {
                self.send(&signs, &choice.minus);
                forms.push(self.form(&signs, &samples, taken));
            }
        }
        self.send(&signs, &[]);
        self.push(event, 0.0);
        // Correlation may have changed the order.
        forms.sort_by(|a, b| self.squares(a).total_cmp(&self.squares(b)));
        if forms.iter().any(|form| self.squares(form) > 0.0) {
            taken.extend(forms.iter().flatten().map(|&(coordinate, _)| coordinate));
            parts.push(forms);
        }
    }

    fn samples_of(&self, event: &[u32]) -> Vec<u32> {
        let samples = event.iter().flat_map(|&bit| self.signal.samples_of(bit));
        let mut samples: Vec<u32> = samples.copied().collect();
        samples.sort_unstable();
        samples.dedup();
        samples
    }

    fn push(&mut self, event: &[u32], push: f64) {
        for &bit in event {
            self.draft.pushes[bit as usize] = push;
        }
    }

    /// Sets the first of these signs as `minus` says, and the others to +1.
    fn send(&mut self, signs: &[u32], minus: &[bool]) {
        for (place, &bit) in signs.iter().enumerate() {
            self.draft.minus[bit as usize] = minus.get(place) == Some(&true);
        }
    }

    /// The signs that change the pushed event's noise enough to be followed, ascending.
    fn telling_signs(&mut self, event: &[u32], samples: &[u32]) -> Vec<u32> {
        let signal = self.signal;
        let signs = signal.signs_bearing_on(event);
        if signal.settings.taps.is_some() {
            return signs;
        }
        let mut rng = ChaCha8Rng::seed_from_u64(0);
        let mut influences: Vec<(f64, u32)> = signs.iter().map(|&bit| (0.0, bit)).collect();
        let mut error_weight = 0.0;
        for _ in 0..BACKGROUNDS {
            let minus: Vec<bool> = signs.iter().map(|_| rng.random()).collect();
            self.send(&signs, &minus);
            for &sample in samples {
                error_weight += folded(signal, &self.draft, sample).powi(2) / event.len() as f64;
            }
            for (influence, bit) in &mut influences {
                for &sample in signal.samples_of(*bit) {
                    let before = folded(signal, &self.draft, sample);
                    self.draft.minus[*bit as usize] ^= true;
                    *influence += (folded(signal, &self.draft, sample) - before).powi(2);
                    self.draft.minus[*bit as usize] ^= true;
                }
            }
        }
        self.send(&signs, &[]);
        influences.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut telling = Vec::new();
        for (influence, bit) in influences {
            let bar = if telling.len() < FULL_SIGNS {
                WEAK
            } else {
                STRONG
            };
            if influence > bar * error_weight {
                telling.push(bit);
            }
        }
        telling.sort_unstable();
        telling
    }

    /// The lightest choices of these signs, at most `most`, the lightest first. Signs are chosen one after
    /// another, and a sample is weighed once the last of its own is.
    fn choices(
        &mut self,
        signs: &[u32],
        samples: &[u32],
        most: usize,
        noise_on: impl Fn(&mut Draft, u32) -> f64,
    ) -> Vec<Choice> {
        let mut settled = vec![Vec::new(); signs.len() + 1];
        for &sample in samples {
            let bits = self.signal.bits_of(sample as usize).iter();
            let last = bits.filter_map(|bit| signs.binary_search(bit).ok()).max();
            settled[last.map_or(0, |last| last + 1)].push(sample);
        }
        let mut choices = vec![Choice::default()];
        for (chosen, samples) in settled.iter().enumerate() {
            if chosen > 0 {
                choices = choices.iter().flat_map(Choice::with_one_more).collect();
            }
            for choice in &mut choices {
                self.send(signs, &choice.minus);
                for &sample in samples {
                    choice.weight += noise_on(&mut self.draft, sample).powi(2);
                }
            }
            choices.sort_by(|a, b| a.weight.total_cmp(&b.weight));
            choices.truncate(most);
        }
        self.send(signs, &[]);
        choices
    }

    /// The lightest point that takes the draft's samples to the detector's border, with its signs.
    ///
    /// The detector is not told of correlation, so its border is the plane through the halfway noise d at
    /// right angles. If L turns a point into a noise, the nearest point on that plane lies along Lᵀd.
    fn form(&mut self, signs: &[u32], samples: &[u32], taken: &BTreeSet<u32>) -> Sparse {
        let signal = self.signal;
        let (rho, fresh) = signal.noise.mixture();
        let mut halfway = 0.0;
        let mut normal: BTreeMap<u32, f64> = BTreeMap::new();
        for &sample in samples {
            let mut value = mean_noise(signal, &mut self.draft, sample, signs);
            halfway += value * value;
            for coordinate in (sample.saturating_sub(signal.tail())..=sample).rev() {
                let share = if coordinate == 0 { 1.0 } else { fresh };
                *normal.entry(coordinate).or_default() += share * value;
                value *= rho;
            }
        }
        let squares: f64 = normal.values().map(|value| value * value).sum();
        let is_kept = |(coordinate, value): &(u32, f64)| {
            value.abs() > NOTHING * squares.sqrt() && !taken.contains(coordinate)
        };
        let noise = normal.into_iter().filter(is_kept);
        let noise = noise.map(|(coordinate, value)| (coordinate, value * halfway / squares));
        let sign = |&bit: &u32| {
            let is_minus = self.draft.minus[bit as usize];
            (
                signal.sign_coordinate(bit),
                if is_minus { -1.0 } else { 1.0 },
            )
        };
        noise.chain(signs.iter().map(sign)).collect()
    }

    fn squares(&self, form: &Sparse) -> f64 {
        let is_noise = |entry: &&(u32, f64)| (entry.0 as usize) < self.signal.samples();
        form.iter()
            .filter(is_noise)
            .map(|entry| entry.1 * entry.1)
            .sum()
    }
}

impl Choice {
    fn with_one_more(&self) -> [Self; 2] {
        [false, true].map(|minus| Self {
            minus: [&self.minus[..], &[minus]].concat(),
            weight: self.weight,
        })
    }
}

/// The draft's noise on a sample, folded as a point is.
fn folded(signal: &Signal, draft: &Draft, sample: u32) -> f64 {
    let mirror = signal.mirror(sample as usize, |bit| draft.minus[bit as usize]);
    mirror * draft.noise_on(sample as usize)
}

/// The same, as the mean over all +1 and all −1 for the signs that are not `followed`.
fn mean_noise(signal: &Signal, draft: &mut Draft, sample: u32, followed: &[u32]) -> f64 {
    if !signal.is_scrambled() {
        return folded(signal, draft, sample);
    }
    let mut sum = 0.0;
    for minus in [true, false] {
        for bit in signal.bits_of(sample as usize) {
            if followed.binary_search(bit).is_err() {
                draft.minus[*bit as usize] = minus;
            }
        }
        sum += folded(signal, draft, sample);
    }
    sum / 2.0
}

/// A point with 1 or −1 on the signs that it needs, in parts that lie apart. Each also has the form in which
/// the levels and the noise are the opposite, which is about as harmful.
pub(crate) fn mirror_images(signal: &Signal, point: &Sparse) -> Vec<Part> {
    if !signal.is_scrambled() || signal.is_folded() {
        return Vec::new();
    }
    let samples = signal.samples() as u32;
    let bits_near = |(coordinate, _): (u32, f64)| match coordinate.checked_sub(samples) {
        Some(bit) => vec![bit],
        None => signal.bits_in(coordinate..samples.min(coordinate + signal.tail() + 1)),
    };
    // Of a Gray amplitude's bits, only the first gives its sign.
    let is_turned = |coordinate: u32| match coordinate.checked_sub(samples) {
        Some(bit) if signal.shape() == Shape::Symbols => {
            let leads = |&sample: &u32| signal.bits_of(sample as usize)[0] == bit;
            signal.samples_of(bit).iter().any(leads)
        }
        _ => true,
    };
    let image = |&(coordinate, value): &(u32, f64)| {
        (
            coordinate,
            if is_turned(coordinate) { -value } else { value },
        )
    };
    let forms = |form: Sparse| {
        let turns_a_sign = form
            .iter()
            .any(|entry| entry.0 >= samples && is_turned(entry.0));
        let has_noise = form.iter().any(|entry| entry.0 < samples);
        let mirrored = (turns_a_sign && has_noise).then(|| form.iter().map(image).collect());
        [form].into_iter().chain(mirrored).collect()
    };
    joined(point, bits_near).into_iter().map(forms).collect()
}
