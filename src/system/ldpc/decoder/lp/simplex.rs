//! The dual simplex method over the fundamental polytope, whose inequalities are never listed.
//!
//! It starts from the hard decision. Each step makes one violated inequality tight, and lets go of one
//! that was. Only the tight cuts are stored, and as many bits are free of their bounds, so a step costs
//! the square of the disturbed part and not of the code.

use super::cut::{Cut, parity_excess};
use super::inverse::{Inverse, NOISE, add, dot};
use crate::base::control::Halt;
use crate::system::ldpc::code::Code;

/// An inequality holds if it is exceeded by no more than this.
const SLACK: f64 = 1e-9;
/// The least pivot.
const PIVOT: f64 = 1e-7;
/// How far a multiplier may pass zero for the sake of a larger pivot (Harris's ratio test).
const OVERSHOOT: f64 = 1e-12;
/// Tight cuts that are off by this much call for a fresh inverse.
const DRIFT: f64 = 1e-10;
/// The most violated inequalities, among which the steepest is chosen.
const CANDIDATES: usize = 32;
/// The steps between two looks at the halt. One takes a few milliseconds at most.
const STEPS_PER_LOOK: usize = 8;
const AT_BOUND: u32 = u32::MAX;

/// Rounding has spoilt the solve, or a halt has cut it short.
pub(super) struct Breakdown;

#[derive(Clone, Copy)]
enum Inequality {
    Parity { check: u32 },
    Range { bit: u32 },
}

#[derive(Clone, Copy)]
enum Release {
    Cut(usize),
    Bit(usize),
}

#[derive(Default)]
pub(super) struct Simplex {
    pub x: Vec<f64>,
    pub tight: Vec<Cut>,
    /// The bits that the tight cuts determine. The others are exactly 0 or 1.
    pub free: Vec<u32>,
    /// For each bit, its place in `free`.
    places: Vec<u32>,
    /// The inverse of the tight cuts over the free bits.
    inverse: Inverse,
    multipliers: Vec<f64>,
    /// The costs plus the tight cuts times their multipliers.
    reduced: Vec<f64>,

    /// The inequality that is being made tight.
    entering: Cut,
    /// That inequality as a sum of tight cuts, and the rest, which lies on bits at their bounds.
    over_cuts: Vec<f64>,
    over_bits: Vec<f64>,
    /// How the free bits move when something is released.
    direction: Vec<f64>,
    violated: Vec<(f64, Inequality)>,
    releases: Vec<(Release, f64, f64)>,
    visited: Vec<bool>,
}

impl Simplex {
    pub fn solve(&mut self, code: &Code, costs: &[f64], halt: Halt) -> Result<(), Breakdown> {
        self.start(code, costs);
        for step in 1..1000 + 100 * code.bits() {
            if step % STEPS_PER_LOOK == 0 && halt() {
                break;
            }
            let chosen = self.choose(code);
            if let Some(inequality) = chosen {
                self.pivot(inequality)?;
            }
            if (chosen.is_none() || step % 64 == 0) && self.has_drifted() {
                self.refresh(costs, halt)?;
                if self.has_drifted() {
                    break;
                }
            } else if chosen.is_none() {
                return Ok(());
            }
        }
        Err(Breakdown)
    }

    /// The bits of the solution that are not zero.
    pub fn support(&self) -> Vec<(u32, f64)> {
        (0..)
            .zip(&self.x)
            .filter(|&(_, &x)| x > SLACK)
            .map(|(bit, x)| (bit, x.min(1.0)))
            .collect()
    }

    /// Whether cuts through 0 show that every point x costs at least −`margin`·Σx.
    pub fn proves_zero_optimal(&self, costs: &[f64], margin: f64) -> bool {
        let mut reduced = costs.to_vec();
        for (cut, multiplier) in self
            .tight
            .iter()
            .zip(&self.multipliers)
            .filter(|(cut, _)| cut.bound == 0.0)
        {
            cut.add_to(&mut reduced, multiplier.max(0.0));
        }
        reduced.iter().all(|&cost| cost > -margin)
    }

    fn start(&mut self, code: &Code, costs: &[f64]) {
        self.x.clear();
        self.x
            .extend(costs.iter().map(|&cost| f64::from(cost < 0.0)));
        costs.clone_into(&mut self.reduced);
        self.places.clear();
        self.places.resize(costs.len(), AT_BOUND);
        self.over_bits.resize(costs.len(), 0.0);
        self.visited.resize(code.check_count(), false);
        self.tight.clear();
        self.free.clear();
        self.multipliers.clear();
        self.inverse.clear();
    }

    /// Sets `entering` to a violated inequality, if there is one.
    fn choose(&mut self, code: &Code) -> Option<Inequality> {
        self.list_violated(code);
        if self.violated.len() > CANDIDATES {
            self.violated
                .select_nth_unstable_by(CANDIDATES, |a, b| b.0.total_cmp(&a.0));
            self.violated.truncate(CANDIDATES);
        }
        let mut best = (0.0, None);
        for index in 0..self.violated.len() {
            let (excess, inequality) = self.violated[index];
            self.express(code, inequality);
            let own = f64::from(matches!(inequality, Inequality::Parity { .. }));
            let steepness = excess * excess / (own + dot(&self.over_cuts, &self.over_cuts));
            if steepness >= best.0 || best.1.is_none() {
                best = (steepness, Some(inequality));
            }
        }
        best.1.inspect(|&inequality| self.express(code, inequality))
    }

    fn list_violated(&mut self, code: &Code) {
        self.violated.clear();
        self.visited.fill(false);
        for (bit, &value) in (0..)
            .zip(&self.x)
            .filter(|&(_, &value)| value.abs() > NOISE)
        {
            let excess = (value - 0.5).abs() - 0.5;
            if excess > SLACK {
                self.violated.push((excess, Inequality::Range { bit }));
            }
            code.checks_of(bit as usize)
                .iter()
                .for_each(|&check| self.visited[check as usize] = true);
        }
        for ((check, bits), _) in (0..)
            .zip(code.checks())
            .zip(&self.visited)
            .filter(|&(_, &visited)| visited)
        {
            let excess = parity_excess(bits, &self.x);
            if excess > SLACK {
                self.violated.push((excess, Inequality::Parity { check }));
            }
        }
    }

    /// Sets `entering` and `over_cuts`.
    fn express(&mut self, code: &Code, inequality: Inequality) {
        match inequality {
            Inequality::Parity { check } => self
                .entering
                .set_parity(code.bits_of(check as usize), &self.x),
            Inequality::Range { bit } => self.entering.set_range(bit, &self.x),
        }
        self.over_cuts.clear();
        self.over_cuts.resize(self.tight.len(), 0.0);
        for &(bit, sign) in &self.entering.terms {
            if let Some(row) = self.inverse.rows().get(self.places[bit as usize] as usize) {
                add(&mut self.over_cuts, row, sign);
            }
        }
    }

    /// The tight cut or bound whose multiplier first reaches zero as that of `entering` grows, and when.
    fn ratio_test(&mut self) -> Option<(Release, f64)> {
        self.over_bits.fill(0.0);
        self.entering.add_to(&mut self.over_bits, 1.0);
        self.releases.clear();
        for (index, (cut, &share)) in self.tight.iter().zip(&self.over_cuts).enumerate() {
            if share.abs() > NOISE {
                cut.add_to(&mut self.over_bits, -share);
            }
            if share > PIVOT {
                self.releases
                    .push((Release::Cut(index), self.multipliers[index].max(0.0), share));
            }
        }
        self.free
            .iter()
            .for_each(|&bit| self.over_bits[bit as usize] = 0.0);
        for (bit, (&share, &x)) in self.over_bits.iter().zip(&self.x).enumerate() {
            let inward = 1.0 - 2.0 * x;
            if -inward * share > PIVOT {
                self.releases.push((
                    Release::Bit(bit),
                    (inward * self.reduced[bit]).max(0.0),
                    share.abs(),
                ));
            }
        }
        let ratios = self
            .releases
            .iter()
            .map(|&(_, room, rate)| (room + OVERSHOOT) / rate);
        let reach = ratios.fold(f64::INFINITY, f64::min);
        let reached = self
            .releases
            .iter()
            .filter(|&&(_, room, rate)| room <= reach * rate);
        reached
            .max_by(|a, b| a.2.total_cmp(&b.2))
            .map(|&(release, room, rate)| (release, room / rate))
    }

    fn pivot(&mut self, inequality: Inequality) -> Result<(), Breakdown> {
        let (release, multiplier) = self.ratio_test().ok_or(Breakdown)?;
        self.multipliers
            .iter_mut()
            .zip(&self.over_cuts)
            .for_each(|(own, share)| *own -= multiplier * share);
        self.reduced
            .iter_mut()
            .zip(&self.over_bits)
            .for_each(|(own, share)| *own += multiplier * share);
        let index = match release {
            Release::Cut(index) => self.release_cut(index),
            Release::Bit(bit) => self.release_bit(bit),
        };
        self.multipliers[index] = multiplier;
        std::mem::swap(&mut self.tight[index], &mut self.entering);
        if let Inequality::Range { bit } = inequality {
            self.pin(bit as usize, index);
        }
        Ok(())
    }

    /// Moves off a tight cut until `entering` is tight, and returns the place for it.
    fn release_cut(&mut self, index: usize) -> usize {
        let length = self.entering.excess(&self.x) / self.over_cuts[index];
        for (&bit, row) in self.free.iter().zip(self.inverse.rows()) {
            self.x[bit as usize] -= length * row[index];
        }
        self.inverse.replace(index, &self.over_cuts);
        index
    }

    /// Moves a bit off its bound until `entering` is tight, and returns the place for it.
    fn release_bit(&mut self, bit: usize) -> usize {
        self.direction.clear();
        self.direction.resize(self.free.len(), 0.0);
        for (index, cut) in self.tight.iter().enumerate() {
            if let Some(sign) = cut.sign_of(bit as u32) {
                let column = self.inverse.rows().iter().map(|row| row[index]);
                self.direction
                    .iter_mut()
                    .zip(column)
                    .for_each(|(sum, entry)| *sum += sign * entry);
            }
        }
        let length = -self.entering.excess(&self.x) / self.over_bits[bit];
        self.free
            .iter()
            .zip(&self.direction)
            .for_each(|(&other, rate)| self.x[other as usize] -= length * rate);
        self.x[bit] += length;
        self.inverse
            .grow(&self.over_cuts, &self.direction, self.over_bits[bit]);
        self.places[bit] = self.free.len() as u32;
        self.reduced[bit] = 0.0;
        self.free.push(bit as u32);
        self.tight.push(Cut::default());
        self.multipliers.push(0.0);
        self.tight.len() - 1
    }

    /// Turns a tight cut that is only a bit's range into a bound, which takes no room in the inverse.
    fn pin(&mut self, bit: usize, index: usize) {
        let place = std::mem::replace(&mut self.places[bit], AT_BOUND) as usize;
        self.inverse.shrink(index, place);
        self.free.swap_remove(place);
        if let Some(&moved) = self.free.get(place) {
            self.places[moved as usize] = place as u32;
        }
        let cut = self.tight.swap_remove(index);
        self.x[bit] = cut.bound;
        self.reduced[bit] = -cut.terms[0].1 * self.multipliers.swap_remove(index);
    }

    fn has_drifted(&self) -> bool {
        !self
            .tight
            .iter()
            .all(|cut| cut.excess(&self.x).abs() < DRIFT)
    }

    /// Computes everything anew from the tight cuts and the bounds.
    fn refresh(&mut self, costs: &[f64], halt: Halt) -> Result<(), Breakdown> {
        let row = |cut: &Cut| {
            self.free
                .iter()
                .map(|&bit| cut.sign_of(bit).unwrap_or(0.0))
                .collect()
        };
        self.inverse =
            Inverse::invert(self.tight.iter().map(row).collect(), halt).ok_or(Breakdown)?;
        let excesses: Vec<f64> = self.tight.iter().map(|cut| cut.excess(&self.x)).collect();
        self.multipliers.fill(0.0);
        for (&bit, row) in self.free.iter().zip(self.inverse.rows()) {
            self.x[bit as usize] -= dot(row, &excesses);
            add(&mut self.multipliers, row, -costs[bit as usize]);
        }
        self.reduced.copy_from_slice(costs);
        self.tight
            .iter()
            .zip(&self.multipliers)
            .for_each(|(cut, &times)| cut.add_to(&mut self.reduced, times));
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_refresh_restores_what_rounding_has_spoilt() {
        let code = Code::load("tanner").unwrap();
        let costs: Vec<f64> = (0..155)
            .map(|bit| 0.7 + 1.5 * f64::from(bit * bit).sin())
            .collect();
        let mut simplex = Simplex::default();
        assert!(simplex.solve(&code, &costs, &|| false).is_ok() && simplex.free.len() > 20);
        let state = |own: &Simplex| {
            [
                &own.x[..],
                &own.multipliers,
                &own.reduced,
                &own.inverse.rows().concat(),
            ]
            .concat()
        };
        let before = state(&simplex);
        simplex.x[simplex.free[0] as usize] += 1e-3;
        simplex.multipliers[0] += 1e-3;
        assert!(simplex.has_drifted() && simplex.refresh(&costs, &|| false).is_ok());
        assert!(
            state(&simplex)
                .iter()
                .zip(before)
                .all(|(after, before)| (after - before).abs() < 1e-9)
        );
    }
}
