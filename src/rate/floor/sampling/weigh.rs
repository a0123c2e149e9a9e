//! The weight of a failure: the channel's density over the mixture's.
//!
//! The mixture may have billions of copies, so the sum runs only over those that hold an *anchor* of the
//! failure: one of its noisiest wrong bits, or of its noisiest bits. The anchors depend on the frame alone,
//! and a sample counts only if the copy that it was drawn round is in the sum. So the estimate is unbiased.

use std::f32::consts::LN_2;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x16, u32x16};

use super::mixture::{Member, Mixture, Shelf};
use super::tuning::Tuning;
use crate::base::control::{Halt, Halted};
use crate::base::lanes::{Block, Floats, LANES, Pack};
use crate::rate::floor::catalogue::{Catalogue, Centre, Entry, Form, Sites, form_chances};
use crate::surface::{ChannelKind, Law, flip_rate};

/// The anchors that every failure gets, and how many of them may be chosen for being wrong.
const FIRST_ANCHORS: usize = 4;
const WRONG_ANCHORS: usize = 3;
/// A failure that stays heavy gets this many times as many anchors, as long as it outweighs the error rate
/// by as much. Few can, so the mean cost stays small.
const WIDENING: usize = 4;
const MOST_ANCHORS: usize = 256;
/// The most bits of copies that one failure is compared with.
const MOST_COMPARED: f64 = 2e7;
/// Noise below this many standard deviations makes no anchor.
const LEAST_NOISE: f64 = 1.0;
/// A term this far below the largest, in natural logarithms, is left out.
const NEGLIGIBLE: f32 = 18.0;
/// Far below any exponent, and safe to subtract from.
const NOTHING: f32 = -1e30;
const NO_RANK: u16 = u16::MAX;

/// The constants with which one member's copies enter the sum.
pub(super) struct Kernel {
    pub shift: f32,
    /// The logarithm of a copy's density over the channel's is `slope` times its overlap, plus `offset`.
    slope: f32,
    offset: f32,
    /// Where the centre follows the sent signs, an offset for each form of each part, in place of that one.
    form_offsets: Vec<f32>,
    /// s² times the square of the shift.
    steepness: f64,
    /// The logarithm of the chance of one copy.
    ln_chance: f32,
    /// What is added to its exponent when the likeliest cause of a failure is chosen.
    ln_harm: f32,
    is_instanton: bool,
}

impl Kernel {
    /// `chance` is that of one copy.
    pub fn new(catalogue: &Catalogue, member: &Member, tuning: &Tuning, chance: f64) -> Self {
        let (law, centre, shift) = (
            tuning.law,
            &member.orbit.centre,
            tuning.shifts[member.class],
        );
        let (slope, offset) = match law.kind {
            ChannelKind::Awgn => {
                let slope = law.s2 * shift;
                (slope, -slope * shift * centre.norms().0 / 2.0)
            }
            ChannelKind::Laplace => (law.s2, 0.0),
            ChannelKind::Bsc => {
                // A flip is φ = 2, and a centre has one value throughout.
                let value = f64::from(centre.entries[0].value);
                let (flip, rate) = (shift * value / 2.0, flip_rate(law.s2));
                let kept = ((1.0 - flip) / (1.0 - rate)).ln();
                let slope = ((flip / rate).ln() - kept) / (2.0 * value);
                (slope, kept * centre.entries.len() as f64)
            }
        };
        let steepness = law.s2 * shift * shift;
        let mut form_offsets = Vec::new();
        for part in &centre.parts {
            for (form, chance) in part.iter().zip(form_chances(part, steepness)) {
                let ln_odds = chance.max(f64::MIN_POSITIVE).ln() - form.ln_share();
                form_offsets.push((ln_odds - steepness * form.squares / 2.0) as f32);
            }
        }
        Self {
            form_offsets,
            steepness,
            shift: shift as f32,
            slope: slope as f32,
            offset: offset as f32 + centre.signs.len() as f32 * LN_2,
            ln_chance: chance.ln() as f32,
            ln_harm: tuning.ln_harms[member.class] as f32,
            is_instanton: !catalogue.classes[member.class].is_set(),
        }
    }

    /// The form of a part that a roll between 0 and 1 picks.
    pub fn choose_form(&self, part: &[Form], mut roll: f64) -> usize {
        let is_reached = |chance: f64| {
            roll -= chance;
            roll < 0.0
        };
        let chosen = form_chances(part, self.steepness).position(is_reached);
        chosen.unwrap_or(0)
    }
}

/// The member that is likeliest to have caused a failure.
#[derive(Debug, Clone, Copy)]
pub(super) struct Nearest {
    pub member: usize,
    pub exponent: f32,
    /// The product of the frame and the centre.
    pub overlap: f32,
}

/// A failure on the scales.
pub(super) struct Weighing {
    /// By bit, and within a bit by layer. A hidden sign is 1 or −1.
    values: Vec<f32>,
    anchors: Vec<u32>,
    /// For each bit, its place among the anchors.
    ranks: Vec<u16>,
    /// The anchors that are in the sum.
    used: usize,
    /// The sum is kept relative to its largest term.
    largest: f32,
    sum: f32,
    pub nearest: Option<Nearest>,
    pub nearest_instanton: Option<Nearest>,
}

impl Weighing {
    pub fn new(
        mixture: &Mixture,
        law: Law,
        point: &[Pack<f32>],
        lane: usize,
        wrong: &[u32],
    ) -> Self {
        let sites = &mixture.catalogue.sites;
        let mut values = vec![0.0; sites.bits() * sites.layers];
        let mut noises = vec![0.0_f32; sites.bits()];
        let is_signed = sites.visible < sites.places.len();
        for (coordinate, (lanes, &(bit, layer))) in point.iter().zip(&sites.places).enumerate() {
            let (value, noise) = (lanes.0[lane], &mut noises[bit as usize]);
            values[bit as usize * sites.layers + layer as usize] = if coordinate < sites.visible {
                *noise = noise.max(if is_signed { value.abs() } else { value });
                value
            } else if value < 0.0 {
                -1.0
            } else {
                1.0
            };
        }
        let anchors = anchors(mixture, law, &noises, wrong);
        let mut ranks = vec![NO_RANK; sites.bits()];
        for (rank, &bit) in (0..).zip(&anchors) {
            ranks[bit as usize] = rank;
        }
        Self {
            values,
            anchors,
            ranks,
            used: 0,
            largest: NOTHING,
            sum: 0.0,
            nearest: None,
            nearest_instanton: None,
        }
    }

    /// Infinite if no copy holds an anchor.
    pub fn weight(&self) -> f64 {
        (-f64::from(self.largest)).exp() / f64::from(self.sum)
    }

    /// Whether the copy with these keys is in the sum.
    pub fn includes(&self, keys: &[u32]) -> bool {
        let is_used = |&key: &u32| usize::from(self.ranks[key as usize]) < self.used;
        keys.iter().any(is_used)
    }
}

fn anchors(mixture: &Mixture, law: Law, noises: &[f32], wrong: &[u32]) -> Vec<u32> {
    let turns = &mixture.catalogue.sites.turns;
    let is_key = |bit: &u32| !mixture.shelves[turns.orbit_of(*bit)].runs.is_empty();
    let noisiest = |mut bits: Vec<u32>, count: usize| {
        let order = |a: &u32, b: &u32| {
            let (ours, theirs) = (noises[*a as usize], noises[*b as usize]);
            theirs.total_cmp(&ours).then(a.cmp(b))
        };
        if bits.len() > count {
            bits.select_nth_unstable_by(count, order);
            bits.truncate(count);
        }
        bits.sort_unstable_by(order);
        bits
    };
    let most = ((MOST_COMPARED / mixture.cost) as usize).clamp(2 * FIRST_ANCHORS, MOST_ANCHORS);
    let deviation = match law.kind {
        ChannelKind::Laplace => law.s2.recip(),
        _ => law.s2.sqrt().recip(),
    };
    let least = (LEAST_NOISE * deviation).min(1.0) as f32;
    let noisy = (0..noises.len() as u32).filter(|&bit| noises[bit as usize] > least);
    let noisy = noisiest(noisy.filter(is_key).collect(), most);
    let mut anchors = noisiest(
        wrong.iter().copied().filter(is_key).collect(),
        WRONG_ANCHORS,
    );
    let first = anchors.clone();
    anchors.extend(noisy.into_iter().filter(|bit| !first.contains(bit)));
    anchors
}

/// Sums the mixture for failures, sixteen anchors at a time.
pub(super) struct Scales<'a> {
    mixture: &'a Mixture<'a>,
    kernels: &'a [Kernel],
    is_linear: bool,
    /// For each bit of a shelf, in each lane's frame: its values, its rank, its color and its load.
    values: Vec<Pack<f32>>,
    ranks: Vec<Pack<f32>>,
    colors: Vec<Pack<f32>>,
    loads: Vec<Pack<f32>>,
    /// The operations on vectors so far.
    pub work: usize,
}

/// What the copies on one shelf add in each lane.
struct Sums {
    largest: [f32; LANES],
    sum: [f32; LANES],
    /// Among all the members, and among the instantons.
    nearest: [[Option<Nearest>; LANES]; 2],
}

impl<'a> Scales<'a> {
    pub fn new(mixture: &'a Mixture, kernels: &'a [Kernel], law: Law) -> Self {
        Self {
            mixture,
            kernels,
            is_linear: law.kind != ChannelKind::Laplace,
            values: Vec::new(),
            ranks: Vec::new(),
            colors: Vec::new(),
            loads: Vec::new(),
            work: 0,
        }
    }

    /// Weighs failures, with more anchors for those that are heavy beside the rough error rate `fer`.
    pub fn weigh(&mut self, failures: &mut [Weighing], fer: f64, halt: Halt) -> Result<(), Halted> {
        let turns = &self.mixture.catalogue.sites.turns;
        let (mut wanted, mut bar) = (FIRST_ANCHORS, 0.0);
        loop {
            let mut tasks: Vec<(usize, usize, usize)> = Vec::new();
            for (index, failure) in failures.iter_mut().enumerate() {
                if failure.used > 0 && failure.weight() <= bar {
                    continue;
                }
                let end = wanted.min(failure.anchors.len());
                let task = |rank: usize| (turns.orbit_of(failure.anchors[rank]), index, rank);
                tasks.extend((failure.used..end).map(task));
                failure.used = end;
            }
            if tasks.is_empty() {
                return Ok(());
            }
            tasks.sort_unstable();
            for on_shelf in tasks.chunk_by(|a, b| a.0 == b.0) {
                let shelf = &self.mixture.shelves[on_shelf[0].0];
                for lanes in on_shelf.chunks(LANES) {
                    if halt() {
                        return Err(Halted);
                    }
                    self.add_shelf(shelf, lanes, failures);
                }
            }
            bar = fer * wanted as f64;
            wanted *= WIDENING;
        }
    }

    fn add_shelf(
        &mut self,
        shelf: &Shelf,
        lanes: &[(usize, usize, usize)],
        failures: &mut [Weighing],
    ) {
        let sites = &self.mixture.catalogue.sites;
        self.values
            .resize(shelf.bits.len() * sites.layers, Pack::ZERO);
        self.ranks.resize(shelf.bits.len(), Pack::ZERO);
        self.colors.resize(shelf.bits.len(), Pack::ZERO);
        self.loads.resize(shelf.bits.len(), Pack::ZERO);
        // An idle lane has a rank that nothing matches, and a sum that nothing adds to.
        let (mut ranks, mut largest) = ([-1.0; LANES], [-NOTHING; LANES]);
        for (lane, &(_, index, rank)) in lanes.iter().enumerate() {
            self.gather(sites, shelf, lane, &failures[index], rank);
            ranks[lane] = rank as f32;
            largest[lane] = failures[index].largest;
        }
        let sums = dispatch!(Level::new(), simd => self.sum(simd, shelf, ranks, largest));
        let steps = |(member, copies): &(usize, Vec<u32>)| {
            copies.len() * self.mixture.members[*member].orbit.centre.effort()
        };
        let compared: usize = shelf.runs.iter().map(steps).sum();
        self.work += compared + lanes.len() * shelf.bits.len();
        for (lane, &(_, index, _)) in lanes.iter().enumerate() {
            let failure = &mut failures[index];
            let top = failure.largest.max(sums.largest[lane]);
            failure.sum *= (failure.largest - top).exp();
            failure.sum += sums.sum[lane] * (sums.largest[lane] - top).exp();
            failure.largest = top;
            let known = [&mut failure.nearest, &mut failure.nearest_instanton];
            for (known, found) in known.into_iter().zip(&sums.nearest) {
                let exponent = |nearest: Option<Nearest>| nearest.map(|nearest| nearest.exponent);
                if exponent(found[lane]) > exponent(*known) {
                    *known = found[lane];
                }
            }
        }
    }

    /// Puts a frame in a lane, turned so that its anchor lies on the root.
    fn gather(
        &mut self,
        sites: &Sites,
        shelf: &Shelf,
        lane: usize,
        failure: &Weighing,
        rank: usize,
    ) {
        let (out, layers) = (sites.turns.outward(failure.anchors[rank]), sites.layers);
        for (place, &bit) in shelf.bits.iter().enumerate() {
            let bit = out[bit as usize] as usize;
            for layer in 0..layers {
                self.values[place * layers + layer].0[lane] = failure.values[bit * layers + layer];
            }
            self.ranks[place].0[lane] = failure.ranks[bit].into();
            if !sites.colors_are_kept {
                self.colors[place].0[lane] = sites.colors[bit] as f32;
                self.loads[place].0[lane] = sites.load(sites.colors[bit]) as f32;
            }
        }
    }

    #[inline(always)]
    fn sum<S: Simd>(
        &self,
        simd: S,
        shelf: &Shelf,
        ranks: [f32; LANES],
        largest: [f32; LANES],
    ) -> Sums {
        let (nothing, zero) = (f32x16::splat(simd, NOTHING), f32x16::splat(simd, 0.0));
        let ranks = f32x16::load_array(simd, ranks);
        let (mut largest, mut sum) = (f32x16::load_array(simd, largest), zero);
        let mut nearest = [(nothing, u32x16::splat(simd, 0), zero); 2];
        for (member, copies) in &shelf.runs {
            let (centre, kernel) = (
                &self.mixture.members[*member].orbit.centre,
                &self.kernels[*member],
            );
            for copy in copies.chunks_exact(centre.bits.len()) {
                let (overlap, exponent) = if centre.parts.is_empty() {
                    let overlap = self.overlap(simd, &centre.entries, copy, kernel.shift);
                    (overlap, overlap * kernel.slope + kernel.offset)
                } else {
                    self.by_forms(simd, centre, copy, kernel)
                };
                if !(exponent + (kernel.ln_chance + NEGLIGIBLE))
                    .simd_gt(largest)
                    .any_true()
                {
                    continue;
                }
                let counts = self.misfit(simd, centre, copy, ranks).simd_lt(0.5)
                    & exponent.simd_gt(NOTHING / 2.0);
                let exponent = counts.select(exponent, nothing);
                let term = exponent + kernel.ln_chance;
                let top = largest.max(term);
                sum = sum * small_exp(largest - top) + counts.select(small_exp(term - top), zero);
                largest = top;
                for best in &mut nearest[..1 + usize::from(kernel.is_instanton)] {
                    let closer = (exponent + kernel.ln_harm).simd_gt(best.0);
                    best.0 = best.0.max(exponent + kernel.ln_harm);
                    best.1 = closer.select(u32x16::splat(simd, *member as u32), best.1);
                    best.2 = closer.select(overlap, best.2);
                }
            }
        }
        let unpacked =
            nearest.map(|best| (best.0.to_array(), best.1.to_array(), best.2.to_array()));
        Sums {
            largest: largest.to_array(),
            sum: sum.to_array(),
            nearest: unpacked.map(|(exponents, members, overlaps)| {
                std::array::from_fn(|lane| {
                    (exponents[lane] > NOTHING).then_some(Nearest {
                        member: members[lane] as usize,
                        exponent: exponents[lane],
                        overlap: overlaps[lane],
                    })
                })
            }),
        }
    }

    /// The overlap and the exponent of a copy whose parts take the forms that each frame's signs give them.
    /// The overlap is scaled to the first forms. The exponent is [`NOTHING`] or less where a part has no such form.
    #[inline(always)]
    fn by_forms<S: Simd>(
        &self,
        simd: S,
        centre: &Centre,
        copy: &[u32],
        kernel: &Kernel,
    ) -> (f32x16<S>, f32x16<S>) {
        let zero = f32x16::splat(simd, 0.0);
        let (mut overlap, mut exponent) = (zero, zero);
        let mut offsets = kernel.form_offsets.iter();
        for part in &centre.parts {
            let mut of_part = f32x16::splat(simd, NOTHING);
            for (form, &offset) in part.iter().zip(&mut offsets) {
                let is_sent = self.wrong_signs(simd, &form.signs, copy).simd_lt(0.5);
                if !is_sent.any_true() {
                    continue;
                }
                let product = self.overlap(simd, &form.entries, copy, kernel.shift);
                let scale = part[0].squares / form.squares.max(f64::MIN_POSITIVE);
                of_part = is_sent.select(product * kernel.slope + offset, of_part);
                overlap += is_sent.select(product * scale as f32, zero);
            }
            exponent += of_part;
        }
        (overlap, exponent)
    }

    /// At least 1 where a frame lacks one of these signs of a copy.
    #[inline(always)]
    fn wrong_signs<S: Simd>(&self, simd: S, signs: &[Entry], copy: &[u32]) -> f32x16<S> {
        let layers = self.mixture.catalogue.sites.layers;
        let mut sum = f32x16::splat(simd, 0.0);
        for sign in signs {
            let site = copy[sign.member as usize] as usize * layers + sign.layer as usize;
            sum += (self.values[site].load(simd) - sign.value).abs();
        }
        sum
    }

    /// The product of the frames and a copy. On the Laplace channel, how much nearer they are to it than to 0.
    #[inline(always)]
    fn overlap<S: Simd>(&self, simd: S, entries: &[Entry], copy: &[u32], shift: f32) -> f32x16<S> {
        let layers = self.mixture.catalogue.sites.layers;
        let mut sum = f32x16::splat(simd, 0.0);
        for entry in entries {
            let site = copy[entry.member as usize] as usize * layers + entry.layer as usize;
            let phi = self.values[site].load(simd);
            sum += match self.is_linear {
                true => phi * entry.value,
                false => phi.abs() - (phi - shift * entry.value).abs(),
            };
        }
        sum
    }

    /// At least 1 where a copy holds an earlier anchor, lacks a sign that it needs, or has a wrong color.
    #[inline(always)]
    fn misfit<S: Simd>(
        &self,
        simd: S,
        centre: &Centre,
        copy: &[u32],
        ranks: f32x16<S>,
    ) -> f32x16<S> {
        let sites = &self.mixture.catalogue.sites;
        let mut first = f32x16::splat(simd, NO_RANK.into());
        for &key in &copy[..centre.keys] {
            first = first.min(self.ranks[key as usize].load(simd));
        }
        let mut misfit = (first - ranks).abs();
        if centre.parts.is_empty() {
            misfit += self.wrong_signs(simd, &centre.signs, copy);
        }
        if !sites.colors_are_kept {
            for (member, (&place, &color)) in copy.iter().zip(&centre.colors).enumerate() {
                let (found, wanted) = match member < centre.colored(sites) {
                    true => (&self.colors, color),
                    false => (&self.loads, sites.load(color)),
                };
                misfit += (found[place as usize].load(simd) - wanted as f32).abs();
            }
        }
        misfit
    }
}

/// eˣ for x up to about 0, with all that is negligible beside 1 raised to e⁻⁴⁰.
#[inline(always)]
fn small_exp<S: Simd>(x: f32x16<S>) -> f32x16<S> {
    <Pack<f32>>::exp(x.max(f32x16::splat(x.simd, -40.0)))
}
