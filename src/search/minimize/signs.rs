//! Choosing the sent signs. A descent holds them fixed, so they change between descents.

use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::descent::{Landing, Start};
use super::descents::Descents;
use super::watch::{Stopped, Watch};
use crate::base::lanes::TRACED_LANES;
use crate::surface::{MINUS, Surface};

/// The most times that signs are changed and the descent is made again.
const MOST_SWEEPS: usize = 6;
/// The most signs that one sweep tries.
const MOST_TRIED: usize = 16 * TRACED_LANES;
/// A sign is worth turning if the margin falls by more than this.
const LEAST_GAIN: f64 = 1e-6;
/// A sign is idle if the margin moves by less than this.
const NO_CHANGE: f64 = 1e-10;
/// The first step of a descent under the new signs.
const REACH: f64 = 0.3;

/// Tries other signs for landings, under a decoder of `depth` iterations.
pub(super) struct SignSearch<'a, 'b> {
    pub surface: &'a dyn Surface,
    pub descents: &'a mut Descents<'b>,
    pub depth: u32,
    pub watch: &'a mut dyn Watch,
}

impl SignSearch<'_, '_> {
    /// Turns the signs under which the decoder fails by more, and descends for `rounds` passes, until
    /// that gains nothing.
    pub fn improve(
        &mut self,
        mut landing: Landing,
        rounds: u32,
        rng: &mut ChaCha8Rng,
    ) -> Result<Landing, Stopped> {
        for _ in 0..MOST_SWEEPS {
            let harmful = self.harmful_turns(&landing.witness, rng)?;
            // Turns may undo each other, so the lanes take the worst one, the worst two, and so on.
            let mut counts: Vec<usize> = (0..TRACED_LANES)
                .map(|lane| harmful.len().min(lane * lane / 2 + lane + 1))
                .filter(|&count| count > 0)
                .collect();
            counts.dedup();
            let starts = counts
                .into_iter()
                .map(|count| Start::new(self.turned(&landing.witness, &harmful[..count]), REACH))
                .collect();
            let trials =
                self.descents
                    .run(starts, self.depth, rounds, landing.weight, self.watch)?;
            let lightest = trials
                .into_iter()
                .flatten()
                .min_by(|a, b| a.weight.total_cmp(&b.weight));
            match lightest.filter(|trial| trial.weight < landing.weight * (1.0 - LEAST_GAIN)) {
                Some(lighter) => landing = lighter,
                None => break,
            }
        }
        Ok(landing)
    }

    /// The bits whose other sign makes the decoder fail by more, the worst first.
    fn harmful_turns(&mut self, point: &[f64], rng: &mut ChaCha8Rng) -> Result<Vec<u32>, Stopped> {
        let mut near = self.surface.signs_near(point);
        if near.is_empty() {
            return Ok(near);
        }
        near.shuffle(rng);
        near.truncate(MOST_TRIED);
        let own = self.margins(point, [&[][..]])?[0];
        let margins = self.margins(point, near.chunks(1))?;
        let mut turns: Vec<(f64, u32)> = margins.into_iter().zip(near).collect();
        turns.retain(|&(margin, _)| margin < own - LEAST_GAIN);
        turns.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(turns.into_iter().map(|(_, bit)| bit).collect())
    }

    /// Sends +1 wherever that changes nothing, so that a row lists only the signs that it needs.
    pub fn drop_idle(&mut self, mut landing: Landing) -> Result<Landing, Stopped> {
        let mut negative = self.negative(&landing.witness);
        if negative.is_empty() {
            return Ok(landing);
        }
        let own = self.margins(&landing.witness, [&[][..]])?[0];
        let is_idle = |margin: f64| margin <= 0.0 && (margin - own).abs() < NO_CHANGE;

        let near = self.surface.signs_near(&landing.witness);
        let mut far = negative.clone();
        far.retain(|bit| near.binary_search(bit).is_err());
        if is_idle(self.margins(&landing.witness, [&far[..]])?[0]) {
            self.turn_landing(&mut landing, &far);
            negative = self.negative(&landing.witness);
        }

        let alone = self.margins(&landing.witness, negative.chunks(1))?;
        let mut verdicts = alone.into_iter().map(is_idle);
        negative.retain(|_| verdicts.next() == Some(true));
        // Signs that are idle alone may not be so together.
        let mut waiting = &negative[..];
        while !waiting.is_empty() {
            let tried = waiting.len().min(TRACED_LANES);
            let prefixes = (1..=tried).map(|count| &waiting[..count]);
            let together = self.margins(&landing.witness, prefixes)?;
            let idle = together.into_iter().take_while(|&m| is_idle(m)).count();
            self.turn_landing(&mut landing, &waiting[..idle]);
            waiting = &waiting[tried.min(idle + 1)..];
        }
        Ok(landing)
    }

    /// The margin at a point, with each of these sets of signs turned.
    fn margins<'s>(
        &mut self,
        point: &[f64],
        sets: impl IntoIterator<Item = &'s [u32]>,
    ) -> Result<Vec<f64>, Stopped> {
        let sets: Vec<&[u32]> = sets.into_iter().collect();
        let mut margins = Vec::new();
        for sets in sets.chunks(TRACED_LANES) {
            let points: Vec<Vec<f64>> = sets.iter().map(|set| self.turned(point, set)).collect();
            self.watch.tick(points.len() as u64)?;
            margins.extend(self.descents.margins(&points, self.depth));
        }
        Ok(margins)
    }

    fn first_sign(&self) -> usize {
        self.surface.dimension() - self.surface.hidden()
    }

    fn negative(&self, point: &[f64]) -> Vec<u32> {
        let signs = (0..).zip(&point[self.first_sign()..]);
        let negative = signs.filter(|(_, sign)| **sign < 0.0);
        negative.map(|(bit, _)| bit).collect()
    }

    fn turned(&self, point: &[f64], bits: &[u32]) -> Vec<f64> {
        let mut point = point.to_vec();
        let signs = &mut point[self.first_sign()..];
        for &bit in bits {
            let sign = &mut signs[bit as usize];
            *sign = if *sign < 0.0 { 0.0 } else { MINUS };
        }
        point
    }

    fn turn_landing(&self, landing: &mut Landing, bits: &[u32]) {
        for point in landing.minimum.iter_mut().chain([&mut landing.witness]) {
            *point = self.turned(point, bits);
        }
    }
}
