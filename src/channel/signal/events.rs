//! Error events: sets of wrong bits that share samples, with the sent signs under which they come cheapest.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::draft::Draft;
use super::points::Signal;
use crate::surface::Sparse;

/// Up to this many signs, every choice of them is weighed. With more, some annealings must do.
const MOST_WEIGHED_SIGNS: usize = 10;
const ANNEALINGS: usize = 4;
const HEAT: f64 = 0.5;
/// Signs that make an event heavier than its lightest form by more than this factor are left out.
const HEAVIEST_FORM: f64 = 1.25;
/// Values that differ by less than this are the same.
const SAME: f64 = 1e-9;

/// An event under one choice of signs.
#[derive(Clone)]
struct Form {
    /// Each bit whose sign matters, and whether it is −1.
    signs: Vec<(u32, bool)>,
    /// The noise halfway to the wrong word, folded as a point is.
    noise: Sparse,
    weight: f64,
}

impl Form {
    /// Whether the two are the same but for the sign in this place.
    fn is_twin(&self, other: &Self, place: usize) -> bool {
        let mut signs = self.signs.iter().zip(&other.signs).enumerate();
        let mut values = self.noise.iter().zip(&other.noise);
        signs.all(|(at, (own, other))| (own == other) != (at == place))
            && values.all(|(own, other)| (own.1 - other.1).abs() < SAME)
    }
}

/// Weighs sets of wrong bits.
pub(crate) struct Events<'a> {
    signal: &'a Signal,
    /// It has no pushes between calls.
    draft: Draft<'a>,
}

impl<'a> Events<'a> {
    pub fn new(signal: &'a Signal) -> Self {
        Self {
            signal,
            draft: Draft::new(signal, vec![0.0; signal.bits()]),
        }
    }

    /// The weight of the noise that makes these bits as likely wrong as right, under the worst signs.
    pub fn weight(&mut self, bits: &[u32]) -> f64 {
        let events = self.independent_parts(bits);
        let lightest = |event: &Vec<u32>| {
            self.all_forms(event)
                .first()
                .map_or(0.0, |form| form.weight)
        };
        events.iter().map(lightest).sum()
    }

    /// Those noises as points, with 1 or −1 on each sign that they need. Each event has a few forms, and at
    /// most `most` of their combinations are given, the lightest first.
    pub fn centres(&mut self, bits: &[u32], most: usize) -> Vec<Sparse> {
        let mut wholes = vec![Form {
            signs: Vec::new(),
            noise: Vec::new(),
            weight: 0.0,
        }];
        for event in self.independent_parts(bits) {
            let forms = without_idle_signs(self.all_forms(&event));
            let joined = |whole: &Form, form: &Form| Form {
                signs: [&whole.signs[..], &form.signs].concat(),
                noise: [&whole.noise[..], &form.noise].concat(),
                weight: whole.weight + form.weight,
            };
            let pairs = wholes
                .iter()
                .flat_map(|whole| forms.iter().map(move |form| joined(whole, form)));
            wholes = pairs.collect();
            wholes.sort_by(|a, b| a.weight.total_cmp(&b.weight));
            wholes.truncate(most);
        }
        wholes.into_iter().map(|whole| self.point(whole)).collect()
    }

    /// The groups of these bits whose signs can be chosen apart.
    fn independent_parts(&self, bits: &[u32]) -> Vec<Vec<u32>> {
        let mut parts = self.signal.clusters(&self.signal.signs_bearing_on(bits));
        for part in &mut parts {
            part.retain(|bit| bits.contains(bit));
        }
        parts.retain(|part| !part.is_empty());
        parts
    }

    /// The light forms of one event, the lightest first.
    fn all_forms(&mut self, event: &[u32]) -> Vec<Form> {
        let signs = match self.signal.is_scrambled() {
            true => self.signal.signs_bearing_on(event),
            false => Vec::new(),
        };
        let mut samples: Vec<u32> = event
            .iter()
            .flat_map(|&bit| self.signal.samples_of(bit))
            .copied()
            .collect();
        samples.sort_unstable();
        samples.dedup();
        self.push(event, 1.0);
        let mut forms = Vec::new();
        if signs.len() <= MOST_WEIGHED_SIGNS {
            for choice in 0..1usize << signs.len() {
                for (place, &bit) in signs.iter().enumerate() {
                    self.draft.minus[bit as usize] = choice >> place & 1 == 1;
                }
                self.keep_if_light(&signs, &samples, &mut forms);
            }
        } else {
            self.anneal(&signs, &samples, &mut forms);
        }
        self.push(event, 0.0);
        for &bit in &signs {
            self.draft.minus[bit as usize] = false;
        }
        forms
    }

    fn push(&mut self, event: &[u32], push: f64) {
        for &bit in event {
            self.draft.pushes[bit as usize] = push;
        }
    }

    /// Offers the ends of some annealings, and their mirror images.
    fn anneal(&mut self, signs: &[u32], samples: &[u32], forms: &mut Vec<Form>) {
        let mut rng = ChaCha8Rng::seed_from_u64(0);
        for _ in 0..ANNEALINGS {
            self.draft
                .lighten(&[], HEAT * rng.random::<f64>(), &mut rng);
            for _ in 0..2 {
                self.keep_if_light(signs, samples, forms);
                for &bit in signs {
                    self.draft.minus[bit as usize] ^= true;
                }
            }
        }
    }

    /// Puts the draft's form among `forms`, which stay sorted and light.
    fn keep_if_light(&self, signs: &[u32], samples: &[u32], forms: &mut Vec<Form>) {
        let draft = &self.draft;
        let weight: f64 = samples
            .iter()
            .map(|&sample| draft.noise_on(sample as usize).powi(2))
            .sum();
        if forms
            .first()
            .is_some_and(|lightest| weight > HEAVIEST_FORM * lightest.weight)
        {
            return;
        }
        let signs: Vec<(u32, bool)> = signs
            .iter()
            .map(|&bit| (bit, draft.minus[bit as usize]))
            .collect();
        if forms.iter().any(|known| known.signs == signs) {
            return;
        }
        let folded = |&sample: &u32| {
            let mirror = self
                .signal
                .mirror(sample as usize, |bit| draft.minus[bit as usize]);
            (sample, mirror * draft.noise_on(sample as usize))
        };
        let noise = samples.iter().map(folded).collect();
        let place = forms.partition_point(|form| form.weight <= weight + SAME);
        forms.insert(
            place,
            Form {
                signs,
                noise,
                weight,
            },
        );
        let heaviest = HEAVIEST_FORM * forms[0].weight + SAME;
        forms.retain(|form| form.weight <= heaviest);
    }

    fn point(&self, form: Form) -> Sparse {
        let (rho, fresh) = self.signal.noise.mixture();
        let mut point = Sparse::new();
        for (sample, value) in form.noise {
            point.push((sample, if sample == 0 { value } else { value / fresh }));
            if sample as usize + 1 < self.signal.samples() {
                point.push((sample + 1, -rho * value / fresh));
            }
        }
        let first_sign = self.signal.samples() as u32;
        let sign = |(bit, minus): (u32, bool)| (first_sign + bit, if minus { -1.0 } else { 1.0 });
        point.extend(form.signs.into_iter().map(sign));
        point.sort_by_key(|&(coordinate, _)| coordinate);
        point.dedup_by(|later, first| {
            let is_same = later.0 == first.0;
            first.1 += if is_same { later.1 } else { 0.0 };
            is_same
        });
        point.retain(|(_, value)| value.abs() > SAME);
        point
    }
}

/// Joins the forms that differ only in a sign which changes nothing.
fn without_idle_signs(mut forms: Vec<Form>) -> Vec<Form> {
    for place in (0..forms.first().map_or(0, |form| form.signs.len())).rev() {
        let has_twin = |form: &Form| forms.iter().any(|other| form.is_twin(other, place));
        if forms.iter().all(has_twin) {
            forms.retain(|form| !form.signs[place].1);
            for form in &mut forms {
                form.signs.remove(place);
            }
        }
    }
    forms
}
