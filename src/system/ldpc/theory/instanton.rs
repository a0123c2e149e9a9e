//! The exact instanton of a min-sum decoder, and the paper's consistency check.

use dashu_ratio::RBig;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::balance::{Balance, Scales};
use super::failure::{Readings, Stop, roots_of};
use super::gauge::{Strict, Tolerant};
use super::gram;
use super::gram::{Plane, Solution};
use super::laplace;
use super::model::{Model, rounded, rounded_noise};
use super::structure::Structure;
use super::ties::Ties;
use super::verdict::{Kind, Minimum, Unproved};
use crate::surface::ChannelKind;
use crate::system::ldpc::decoder::Iteration;

/// Errors that a row's noise may have, tried in turn: too small a one misses ties, too large invents them.
const TOLERANCES: [f64; 4] = [1e-11, 1e-14, 1e-9, 1e-6];
/// A larger share of the gradient left over is not rounding.
const UNBALANCED: f64 = 1e-4;
/// How many random ways of settling the ties are tried for a lighter noise.
const PROBES: usize = 32;

/// A noise that is the lightest on the planes of its structures, and at which the decoder uses each of them.
pub(super) struct ExactInstanton {
    pub structures: Vec<Structure>,
    pub planes: Vec<Plane>,
    pub solution: Solution,
    /// Of every iteration, with no early stop.
    pub trace: Vec<Iteration<RBig>>,
    readings: Readings,
    stop: Option<Stop>,
}

impl ExactInstanton {
    /// The instanton that `noise` approximates, if its weight agrees to within `agreement`, relative.
    pub fn near(
        model: &Model,
        noise: &[(u32, f64)],
        witness: &[(u32, f64)],
        agreement: f64,
    ) -> Result<Self, Unproved> {
        let trace = model.trace(noise)?;
        let mut gauge = Tolerant::new(model, &trace);
        let mut attempt = Attempt {
            model,
            noise,
            stop: Stop::of(model, witness)?,
            agreement,
        };
        let mut reason = Unproved::OffSurface;
        for tolerance in TOLERANCES {
            gauge.tolerance = tolerance;
            for way in Readings::new(model, &gauge)
                .ways(attempt.stop.as_ref())
                .iter()
                .filter(|way| !way.is_empty())
            {
                let ties = Ties::new(model, &gauge, &roots_of(way))?;
                match attempt.solve(Scales::new(model, &ties, way, noise).balance()?) {
                    Err(Unproved::TooLarge) => return Err(Unproved::TooLarge),
                    Err(why) => reason = reason.max(why),
                    proved => return proved,
                }
            }
        }
        Err(reason)
    }

    pub fn kind(&self) -> Kind {
        match &self.structures[..] {
            [only] if only.marked().next().is_none() => Kind::Simple,
            [_] => Kind::SignAlternating,
            _ => Kind::Degenerate,
        }
    }

    /// The bit whose magnetization is zero at the latest iteration.
    pub fn bit(&self) -> u32 {
        self.structures[0].root.bit
    }

    /// The consistency check alone does not rule out a tie that opens a way down. This looks for one.
    pub fn minimum(&self, model: &Model) -> Minimum {
        let gauge = Strict {
            units: &model.exact,
            trace: &self.trace,
        };
        let roots = self
            .structures
            .iter()
            .map(|structure| structure.root)
            .collect();
        if self.readings.all_needed(model, &roots)
            && Ties::new(model, &gauge, &roots).is_ok_and(|t| t.all_convex())
        {
            return Minimum::Proved;
        }
        if self.has_way_down(model, &gauge) == Ok(true) {
            Minimum::Refuted
        } else {
            Minimum::Unsettled
        }
    }

    fn has_way_down(&self, model: &Model, gauge: &Strict) -> Result<bool, Unproved> {
        let noise = rounded_noise(&self.solution.noise);
        let mut random = ChaCha8Rng::seed_from_u64(0);
        for way in self.readings.ways(self.stop.as_ref()) {
            let ties = Ties::new(model, gauge, &roots_of(&way))?;
            for _ in 0..PROBES {
                let mut scales = Scales::new(model, &ties, &way, &noise);
                scales.start_from(
                    ties.bits
                        .iter()
                        .map(|_| random.random_range(-1.0..1.0))
                        .collect(),
                );
                let balance = scales.balance()?;
                if balance.descends && balance.excess > UNBALANCED {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }
}

struct Attempt<'a> {
    model: &'a Model<'a>,
    noise: &'a [(u32, f64)],
    stop: Option<Stop>,
    agreement: f64,
}

impl Attempt<'_> {
    fn solve(&mut self, balance: Balance) -> Result<ExactInstanton, Unproved> {
        if balance.excess > UNBALANCED || balance.structures.is_empty() {
            return Err(if balance.descends {
                Unproved::Unbalanced
            } else {
                Unproved::Inconsistent
            });
        }
        let model = self.model;
        for structure in &balance.structures {
            model.spend_on(structure)?;
        }
        let plane = |structure: &Structure| {
            Plane::of(model, structure.form(model), structure.root.stays_right)
        };
        let mut members: Vec<_> = balance
            .structures
            .into_iter()
            .map(|structure| (plane(&structure), structure))
            .collect();
        members.sort_by(|a, b| {
            (b.1.root.iteration, &b.0.bound).cmp(&(a.1.root.iteration, &a.0.bound))
        });
        let (planes, structures): (Vec<_>, Vec<_>) = members.into_iter().unzip();
        if model.problem.channel().kind == ChannelKind::Awgn {
            return self.check(&structures, &planes, gram::lightest(model, &planes)?);
        }
        let mut within = |radius| {
            let solution = laplace::lightest(model, &planes, &balance.walls, self.noise, radius)?;
            self.check(&structures, &planes, solution)
        };
        within(0.05)
            .or_else(|_| within(1e-4))
            .or_else(|_| within(1e-9))
    }

    fn check(
        &mut self,
        structures: &[Structure],
        planes: &[Plane],
        mut solution: Solution,
    ) -> Result<ExactInstanton, Unproved> {
        let model = self.model;
        let weight = model.problem.weight(self.noise);
        if (rounded(&solution.weight) - weight).abs() > self.agreement * weight
            || solution
                .multipliers
                .iter()
                .any(|multiplier| *multiplier < RBig::ZERO)
        {
            return Err(Unproved::Inconsistent);
        }
        let members = structures
            .iter()
            .zip(planes)
            .zip(&solution.multipliers)
            .filter(|(_, factor)| !factor.is_zero());
        let (structures, planes): (Vec<_>, Vec<_>) =
            members.map(|((s, p), _)| (s.clone(), p.clone())).unzip();
        solution
            .multipliers
            .retain(|multiplier| !multiplier.is_zero());

        let trace = model.trace_exact(&solution.noise)?;
        let readings = Readings::new(
            model,
            &Strict {
                units: &model.exact,
                trace: &trace,
            },
        );
        let decide = |way| {
            let roots = roots_of(way);
            structures
                .iter()
                .all(|structure| roots.contains(&structure.root))
        };
        let consistent = !structures.is_empty()
            && readings.ways(self.stop.as_ref()).iter().any(decide)
            && structures
                .iter()
                .all(|structure| structure.holds(model, &trace));
        if !consistent {
            return Err(Unproved::Inconsistent);
        }
        Ok(ExactInstanton {
            structures,
            planes,
            solution,
            trace,
            readings,
            stop: self.stop.take(),
        })
    }
}
