//! A centre of sampling with all its copies under the turns, however many they are.

use std::f64::consts::LN_2;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::forms::{Entry, Form, odds};
use super::sites::Sites;
use crate::base::hash::mix;
use crate::surface::{Part, Rooted, Turns};

/// The keys of an instanton have at least this share of its largest value.
const KEY: f32 = 0.6;
/// Two instantons make the same centre if they agree, to within `COARSE`, wherever they have this share.
const TELLING: f32 = 0.3;
const COARSE: f32 = 0.33;
/// Values that agree to within this are the same.
const FINE: f32 = 1e-4;

/// A centre, as values on bits.
pub(in crate::rate::floor) struct Centre {
    /// The keys come first. A failure is compared only with the copies of which it holds a key.
    pub bits: Vec<u32>,
    pub keys: usize,
    pub colors: Vec<u32>,
    pub entries: Vec<Entry>,
    /// The hidden signs that it needs.
    pub signs: Vec<Entry>,
    /// If it follows the sent signs, the forms of each part. `entries` and `signs` are those of the first forms.
    pub parts: Vec<Vec<Form>>,
    /// The entries and the signs in all of those.
    pub values_in_forms: usize,
    /// A label for each of the first bits. Centres that agree in these are one class.
    identity: Vec<u64>,
}

pub(in crate::rate::floor) struct Orbit {
    pub centre: Centre,
    pub rooted: Vec<Rooted>,
    pub copies: f64,
}

impl Centre {
    /// The centre of a set, whose bits are its keys.
    pub fn of_set(sites: &Sites, bits: &[u32], point: &[(u32, f64)]) -> Self {
        let mut centre = Self::new(sites, bits.to_vec(), point);
        centre.identity = set_labels(sites, bits);
        centre
    }

    /// The centre of an instanton, whose heaviest bits are its keys.
    pub fn of_instanton(sites: &Sites, point: &[(u32, f64)]) -> Self {
        let visible = point
            .iter()
            .filter(|entry| (entry.0 as usize) < sites.visible);
        let size = |&(coordinate, value): &(u32, f64)| {
            (sites.places[coordinate as usize].0, value.abs() as f32)
        };
        let mut sizes: Vec<(u32, f32)> = visible.map(size).collect();
        sizes.sort_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
        sizes.dedup_by_key(|&mut (bit, _)| bit);
        sizes.sort_by(|a, b| b.1.total_cmp(&a.1));
        let largest = sizes.first().map_or(0.0, |&(_, size)| size);
        let above = |share: f32| sizes.partition_point(|&(_, size)| size >= share * largest);
        let mut centre = Self::new(sites, sizes.iter().map(|&(bit, _)| bit).collect(), point);
        centre.keys = above(KEY);
        centre.identity = centre.labels(COARSE);
        centre.identity.truncate(above(TELLING));
        centre
    }

    fn new(sites: &Sites, bits: Vec<u32>, point: &[(u32, f64)]) -> Self {
        let mut centre = Self {
            colors: bits.iter().map(|&bit| sites.colors[bit as usize]).collect(),
            keys: bits.len(),
            bits,
            entries: Vec::new(),
            signs: Vec::new(),
            parts: Vec::new(),
            values_in_forms: 0,
            identity: Vec::new(),
        };
        (centre.entries, centre.signs) = centre.take_in(sites, point);
        centre
    }

    /// The same centre, in all its forms.
    pub fn with_parts(mut self, sites: &Sites, parts: &[Part]) -> Self {
        for part in parts {
            let mut forms = Vec::with_capacity(part.len());
            for point in part {
                let (entries, signs) = self.take_in(sites, point);
                forms.push(Form::new(entries, signs));
                self.values_in_forms += point.len();
            }
            self.parts.push(forms);
        }
        self
    }

    /// The entries and the signs of a point. Their bits join the centre's.
    fn take_in(&mut self, sites: &Sites, point: &[(u32, f64)]) -> (Vec<Entry>, Vec<Entry>) {
        let (mut entries, mut signs) = (Vec::new(), Vec::new());
        for &(coordinate, value) in point {
            let (bit, layer) = sites.places[coordinate as usize];
            let member = self.bits.iter().position(|&own| own == bit);
            let member = member.unwrap_or_else(|| {
                self.bits.push(bit);
                self.colors.push(sites.colors[bit as usize]);
                self.bits.len() - 1
            });
            let entry = Entry {
                member: member as u32,
                layer,
                value: value as f32,
            };
            match (coordinate as usize) < sites.visible {
                true => entries.push(entry),
                false => signs.push(entry),
            }
        }
        (entries, signs)
    }

    /// The logarithm of the factor by which the sent signs make its failures rarer. `steepness` is s² times
    /// the square of the height at which it fails.
    pub fn ln_share_of_signs(&self, steepness: f64) -> f64 {
        if self.parts.is_empty() {
            return -LN_2 * self.signs.len() as f64;
        }
        let of_part = |part: &Vec<Form>| odds(part, steepness).sum::<f64>().ln();
        self.parts.iter().map(of_part).sum()
    }

    /// How many of its first bits keep their colors in a copy. The others need only carry as many coordinates.
    /// Where the sent signs matter, a key's color already speaks for the bits around it.
    pub fn colored(&self, sites: &Sites) -> usize {
        match sites.visible < sites.places.len() {
            true => self.keys,
            false => self.bits.len(),
        }
    }

    /// The steps that comparing a frame with it takes, for each of its bits.
    pub fn effort(&self) -> usize {
        self.values_in_forms.div_ceil(self.bits.len()).max(1)
    }

    /// What tells each bit's part in the centre, with its values rounded to `step`.
    fn labels(&self, step: f32) -> Vec<u64> {
        let mut labels: Vec<u64> = self.colors.iter().map(|&color| color.into()).collect();
        for entry in self.entries.iter().chain(&self.signs) {
            let level = (entry.value / step).round() as i64 as u64;
            labels[entry.member as usize] ^= mix(mix(entry.layer.into()) ^ level);
        }
        labels
    }

    /// One of the [`Orbit::fingerprints`] of its class.
    pub fn fingerprint(&self, sites: &Sites) -> u64 {
        let telling = &self.bits[..self.identity.len()];
        sites.turns.fingerprint(telling, &self.identity, self.keys)
    }

    /// The sum of the squares of its values, and of their sizes.
    pub fn norms(&self) -> (f64, f64) {
        let values = self.entries.iter().map(|entry| f64::from(entry.value));
        values.fold((0.0, 0.0), |sums, value| {
            (sums.0 + value * value, sums.1 + value.abs())
        })
    }
}

fn set_labels(sites: &Sites, bits: &[u32]) -> Vec<u64> {
    let color = |&bit: &u32| u64::from(sites.colors[bit as usize]);
    bits.iter().map(color).collect()
}

/// The [`Centre::fingerprint`] that a set with these bits would have.
pub(super) fn set_fingerprint(sites: &Sites, bits: &[u32]) -> u64 {
    let labels = set_labels(sites, bits);
    sites.turns.fingerprint(bits, &labels, bits.len())
}

impl Orbit {
    /// `None` if the centre is empty, or more than `limit` of its copies hold a root.
    pub fn new(sites: &Sites, centre: Centre, limit: usize) -> Option<Self> {
        if centre.entries.is_empty() || centre.keys == 0 {
            return None;
        }
        let mut labels = centre.labels(FINE);
        for label in &mut labels[..centre.keys] {
            *label = mix(*label);
        }
        let turns = &sites.turns;
        let rooted = turns.rooted_copies(&centre.bits, &labels, centre.keys, limit)?;
        let mut orbit = Self {
            centre,
            rooted,
            copies: 0.0,
        };
        orbit.copies = orbit.count_copies(sites);
        Some(orbit)
    }

    /// Each copy is met once for each of its keys in the first orbit of bits.
    fn count_copies(&self, sites: &Sites) -> f64 {
        let (turns, first) = (&sites.turns, &self.rooted[0]);
        let keys = self.centre.bits[..self.centre.keys].iter();
        let repeats = keys
            .filter(|&&key| turns.orbit_of(key) == first.orbit)
            .count();
        let (places, copies) = (turns.members(first.orbit), self.copies_in(first));
        let fitting = |&place: &u32| {
            let out = turns.outward(place);
            let fits = |copy: &&[u32]| self.fits(sites, copy.iter().map(|&bit| out[bit as usize]));
            copies.clone().filter(fits).count()
        };
        let all_fit = self.centre.bits.iter().all(|&bit| sites.keeps_color(bit));
        let met = match all_fit {
            true => places.len() * copies.len(),
            false => places.iter().map(fitting).sum(),
        };
        met as f64 / repeats as f64
    }

    pub fn copies_in<'a>(&self, rooted: &'a Rooted) -> std::slice::Chunks<'a, u32> {
        rooted.bits.chunks(self.centre.bits.len())
    }

    fn fits(&self, sites: &Sites, copy: impl Iterator<Item = u32>) -> bool {
        let colors = copy.map(|bit| sites.colors[bit as usize]);
        let colored = self.centre.colored(sites);
        let fits = |(member, (color, &own)): (usize, (u32, &u32))| {
            color == own || member >= colored && sites.load(color) == sites.load(own)
        };
        colors.zip(&self.centre.colors).enumerate().all(fits)
    }

    /// The bits of a copy. Each copy is equally likely.
    pub fn draw(&self, sites: &Sites, dice: &mut ChaCha8Rng) -> Vec<u32> {
        let (first, width) = (&self.rooted[0], self.centre.bits.len());
        let places = sites.turns.members(first.orbit);
        loop {
            let start = width * dice.random_range(0..first.bits.len() / width);
            let out = sites
                .turns
                .outward(places[dice.random_range(0..places.len())]);
            let rooted = first.bits[start..start + width].iter();
            let copy = rooted.map(|&bit| out[bit as usize]);
            if self.fits(sites, copy.clone()) {
                return copy.collect();
            }
        }
    }

    /// The fingerprints that its copies may have.
    pub fn fingerprints(&self) -> impl Iterator<Item = u64> {
        let labels = &self.centre.identity;
        let hash = |copy: &[u32]| Turns::hash(copy[..labels.len()].iter().copied(), labels);
        self.copies_in(&self.rooted[0]).map(hash)
    }

    /// The numbers that it stores.
    pub fn size(&self) -> usize {
        self.rooted.iter().map(|rooted| rooted.bits.len()).sum()
    }
}
