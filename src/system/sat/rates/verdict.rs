//! From the evidence at one density to one estimate, with how far it can be trusted.

use serde::Serialize;

use super::ensemble::Ensemble;
use super::evidence::{Bins, Evidence};
use super::sum::Listed;
use crate::base::words::{count, plural};
use crate::rate::{Mean, Trust, binomial};
use crate::system::sat::settings::SatSettings;

/// A count of this many failures stands by itself.
const SURE_FAILURES: u64 = 20;
/// Fewer replicas do not show how skewed they are.
const SURE_REPLICAS: u64 = 6;
/// The most that an interval may reach to either side, as a factor: of a confirmed estimate, and of a lower
/// bound or a check.
const SURE_REACH: f64 = 2.0;
const USEFUL_REACH: f64 = 4.0;
/// An unbiased estimate is this many times too high at most once in as many, however skewed (Markov).
const LONGEST_REACH: f64 = 40.0;
/// Two estimates agree if their intervals come within this factor of each other.
const SLACK: f64 = 1.05;
/// What the annealing over cores cannot see may be at most this share of its estimate.
const UNSEEN_SHARE: f64 = 0.1;
/// Thinning by itself confirms no smaller chance. Below it, its replicas have agreed on far too little.
const DEEPEST_THINNED: f64 = 1e-7;
/// With more further clauses on an instanton's own variables, instantons overlap and their sum is too high.
const MOST_CROWDING: f64 = 0.1;
/// The solver does not typically succeed if it fails on this share of the random surroundings.
const FAILING_HOSTS: f64 = 0.02;

/// An estimate with its 95% interval.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Interval {
    /// The estimate.
    pub fer: f64,
    /// The lower end.
    pub fer_low: f64,
    /// The upper end.
    pub fer_high: f64,
}

impl Interval {
    fn of(mean: Mean) -> Option<Self> {
        let (fer_low, fer_high) = mean.interval();
        let fer = mean.value.min(1.0);
        (fer > 0.0).then_some(Self {
            fer,
            fer_low: fer_low.max(fer / LONGEST_REACH).min(fer),
            fer_high,
        })
    }

    fn of_bins(bins: &Bins) -> Option<Self> {
        Self::of(bins.mean()?)
    }

    fn reach(self) -> f64 {
        self.fer / self.fer_low
    }

    fn is_below(self, low: f64) -> bool {
        SLACK * self.fer_high < low
    }

    fn agrees_with(self, other: Self) -> bool {
        !self.is_below(other.fer_low) && !other.is_below(self.fer_low)
    }
}

/// The failures that were counted at one density. With none there is no estimate, only an upper end.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Counted {
    /// Clauses for each variable.
    pub density: f64,
    /// The clauses of each formula.
    pub clauses: u64,
    /// Formulas that the solver was given.
    pub frames: u64,
    /// Those that it did not satisfy.
    pub frame_errors: u64,
    /// The chance that the solver fails.
    pub fer: Option<f64>,
    /// The lower end of its 95% interval.
    pub fer_low: f64,
    /// The upper end.
    pub fer_high: f64,
    /// The time that this point has had.
    pub seconds: f64,
}

impl Counted {
    pub(crate) fn of(settings: SatSettings, evidence: &Evidence) -> Self {
        let frames = evidence.count.frames;
        let frame_errors = evidence.count.failures;
        let (fer_low, fer_high) = binomial(frame_errors, frames);
        Self {
            density: evidence.density,
            clauses: Ensemble::new(settings, evidence.density).clauses,
            frames,
            frame_errors,
            fer: (frame_errors > 0).then(|| frame_errors as f64 / frames as f64),
            fer_low,
            fer_high,
            seconds: evidence.seconds,
        }
    }

    fn interval(&self) -> Option<Interval> {
        Some(Interval {
            fer: self.fer?,
            fer_low: self.fer_low,
            fer_high: self.fer_high,
        })
    }
}

/// What each method gives by itself.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Estimates {
    /// Plain counting.
    pub monte_carlo: Counted,
    /// The mean number of copies of the listed instantons that make a formula fail.
    pub instanton_sum: Option<Interval>,
    /// Annealing over cores, which uses no list.
    pub cores: Option<Interval>,
    /// Thinning whole formulas, which uses none either.
    pub thinning: Option<Interval>,
}

/// The listed instantons of one size.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Class {
    /// The variables of each.
    pub size: usize,
    /// Those that occur with one sign only.
    pub odd: usize,
    /// The clauses of each.
    pub clauses: usize,
    /// The excess of each.
    pub excess: i64,
    /// How many different formulas are listed.
    pub sets: usize,
    /// Their share of the sum over instantons.
    pub share: f64,
}

/// The chance that the solver fails at one density.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DensityPoint {
    /// Clauses for each variable.
    pub density: f64,
    /// The verdict.
    pub trust: Trust,
    /// The estimate, if any method met a failure.
    pub fer: Option<f64>,
    /// The lower end of its 95% interval.
    pub fer_low: f64,
    /// The upper end, which is 1 unless the estimate is confirmed.
    pub fer_high: f64,
    /// What the verdict rests on.
    pub evidence: String,
    /// What to do next, if the estimate is not confirmed.
    pub advice: Option<String>,
    /// Each method's own estimate.
    pub methods: Estimates,
    /// Of the instantons' copies that fail alone, the share that make a random formula fail.
    pub survival: Option<f64>,
    /// Largest share first.
    pub classes: Vec<Class>,
}

/// An estimate that may become the point's.
struct Candidate {
    interval: Interval,
    trust: Trust,
    evidence: String,
    advice: &'static str,
}

const MORE_TIME: &str = "Raise --seconds.";
const TOO_DEEP: &str = "Compare with a higher density, and with a lower one.";
const OUT_OF_REACH: &str = "No rare-event method reaches formulas this large and dense: compare with `simulate`, or with 100 variables or fewer.";

struct Judge<'a> {
    ensemble: Ensemble,
    evidence: &'a Evidence,
    listed: &'a Listed,
    methods: Estimates,
}

impl DensityPoint {
    pub(crate) fn of(settings: SatSettings, evidence: &Evidence, listed: &Listed) -> Self {
        let listing = &evidence.listing;
        let judge = Judge {
            ensemble: Ensemble::new(settings, evidence.density),
            evidence,
            listed,
            methods: Estimates {
                monte_carlo: Counted::of(settings, evidence),
                instanton_sum: Interval::of_bins(&listing.inside),
                cores: Interval::of_bins(&listing.cores),
                thinning: Interval::of_bins(&evidence.thinning),
            },
        };
        let best = judge.best();
        let trust = best.as_ref().map_or(Trust::Unreliable, |best| best.trust);
        let interval = best.as_ref().map(|best| best.interval);
        let is_confirmed = trust == Trust::Confirmed;
        let means = listing.inside.mean().zip(listing.alone.mean());
        Self {
            density: evidence.density,
            trust,
            fer: interval.map(|interval| interval.fer),
            fer_low: interval.map_or(0.0, |interval| interval.fer_low),
            fer_high: interval
                .filter(|_| is_confirmed)
                .map_or(1.0, |interval| interval.fer_high),
            advice: (!is_confirmed).then(|| {
                best.as_ref()
                    .map_or(judge.advice(), |best| best.advice)
                    .into()
            }),
            evidence: best.map_or("No method has met a failure.".into(), |best| best.evidence),
            survival: means
                .map(|(inside, alone)| inside.value / alone.value)
                .filter(|share| share.is_finite()),
            classes: judge.classes(),
            methods: judge.methods,
        }
    }
}

impl Judge<'_> {
    /// The narrowest confirmed estimate, or else the one with the highest lower end.
    fn best(&self) -> Option<Candidate> {
        let counted = &self.methods.monte_carlo;
        let mut candidates: Vec<Candidate> = [self.by_cores(), self.by_thinning(), self.by_sum()]
            .into_iter()
            .flatten()
            .collect();
        candidates.retain(|own| own.interval.fer_low <= SLACK * counted.fer_high);
        candidates.extend(self.by_counting());
        let bounds = candidates.iter().map(|own| own.interval.fer_low);
        let floor = bounds.fold(counted.fer_low, f64::max);
        // A count is never overruled, and every other estimate may have missed something.
        let is_counted = |own: &Candidate| Some(own.interval) == counted.interval();
        candidates.retain(|own| is_counted(own) || !own.interval.is_below(floor));
        let merit = |own: &Candidate| match own.trust {
            Trust::Confirmed => (1, -own.interval.reach()),
            Trust::LowerBound | Trust::Unreliable => (0, own.interval.fer_low),
        };
        candidates.into_iter().max_by(|a, b| {
            merit(a)
                .partial_cmp(&merit(b))
                .unwrap_or(std::cmp::Ordering::Equal)
        })
    }

    fn advice(&self) -> &'static str {
        if self.ensemble.can_be_thinned() || self.ensemble.has_small_cores() {
            MORE_TIME
        } else {
            OUT_OF_REACH
        }
    }

    fn unconfirmed(&self, interval: Interval, evidence: String, advice: &'static str) -> Candidate {
        let trust = if interval.reach() <= USEFUL_REACH {
            Trust::LowerBound
        } else {
            Trust::Unreliable
        };
        Candidate {
            interval,
            trust,
            evidence,
            advice,
        }
    }

    fn by_counting(&self) -> Option<Candidate> {
        let counted = &self.methods.monte_carlo;
        let interval = counted.interval()?;
        let evidence = format!(
            "Counted {} in {} formulas.",
            plural(counted.frame_errors as usize, "failure"),
            count(counted.frames as f64)
        );
        Some(match counted.frame_errors >= SURE_FAILURES {
            true => confirmed(interval, evidence),
            false => self.unconfirmed(
                interval,
                evidence + " That is too few to confirm it.",
                MORE_TIME,
            ),
        })
    }

    /// The listed cores by their sum, which is the more exact, and the others by annealing.
    fn by_cores(&self) -> Option<Candidate> {
        let listing = &self.evidence.listing;
        let unlisted = listing.unlisted.mean()?;
        let summed = listing.as_core.mean().filter(|summed| summed.value > 0.0);
        let interval = match summed {
            Some(summed) => Interval::of(summed.plus(unlisted))?,
            None => self.methods.cores?,
        };
        let replicas = plural(listing.cores.count() as usize, "replica");
        let doubt = |words: &str, advice| Some(self.unconfirmed(interval, words.into(), advice));
        if listing.cores.count() < SURE_REPLICAS || interval.reach() > SURE_REACH {
            return doubt(
                &format!("Annealing over cores is still rough after {replicas}."),
                MORE_TIME,
            );
        }
        if let Some(thinned) = self
            .steady_thinning()
            .filter(|own| own.agrees_with(interval))
        {
            let ratio = thinned.fer / interval.fer;
            let evidence = format!(
                "Annealing over cores, in {replicas}, starts from small formulas. Thinning starts from large ones, and gives {ratio:.2} times as much."
            );
            return Some(confirmed(interval, evidence));
        }
        if self.may_miss_large_cores(interval) {
            let advice = if self.ensemble.can_be_thinned() {
                MORE_TIME
            } else {
                OUT_OF_REACH
            };
            return doubt(
                "It holds the small cores, and nothing shows that large ones add little.",
                advice,
            );
        }
        let annealed = Interval::of_bins(&listing.listed).filter(|own| own.reach() <= USEFUL_REACH);
        let Some((summed, annealed)) = summed.and_then(Interval::of).zip(annealed) else {
            return doubt(
                "Annealing over cores has met too few listed instantons for their sum to check it.",
                "Raise --seconds, or search for longer.",
            );
        };
        let ratio = annealed.fer / summed.fer;
        // A wide interval would hide a shortfall, which the unlisted cores are likely to share.
        if !annealed.agrees_with(summed) || ratio < 1.0 / SURE_REACH {
            let words = format!(
                "Annealing gives the listed instantons {ratio:.2} times their sum, so it may miss others too."
            );
            return doubt(&words, MORE_TIME);
        }
        let share = 100.0 * summed.fer / interval.fer;
        let evidence = format!(
            "Annealing over cores, with no list, gives the listed instantons {ratio:.2} times their sum, in {replicas}. They make {share:.0}% of the rate."
        );
        Some(confirmed(interval, evidence))
    }

    /// Whether cores that the annealing cannot reach may add to its estimate. Thinning starts among those.
    fn may_miss_large_cores(&self, annealed: Interval) -> bool {
        let negligible = UNSEEN_SHARE * annealed.fer;
        let outsized = self.evidence.listing.outsized.mean();
        let is_cramped = outsized.is_some_and(|mean| mean.value > negligible);
        let thinned = self.steady_thinning();
        let thinning_finds_less = thinned.is_some_and(|own| own.fer_high <= annealed.fer_high);
        is_cramped || (self.ensemble.chance_of_large_core() > negligible && !thinning_finds_less)
    }

    /// The estimate of thinning, if it is narrow enough to check another.
    fn steady_thinning(&self) -> Option<Interval> {
        let has_replicas = self.evidence.thinning.count() >= SURE_REPLICAS;
        self.methods
            .thinning
            .filter(|own| has_replicas && own.reach() <= USEFUL_REACH)
    }

    fn by_thinning(&self) -> Option<Candidate> {
        let interval = self.methods.thinning?;
        let replicas = plural(self.evidence.thinning.count() as usize, "replica");
        let doubt = |words: String| Some(self.unconfirmed(interval, words, MORE_TIME));
        if self.steady_thinning().is_none() || interval.reach() > SURE_REACH {
            return doubt(format!("Thinning is still rough after {replicas}."));
        }
        // Its edits seldom reach a small core, so its replicas may all be too low together.
        if self.ensemble.has_small_cores() {
            return doubt(
                "Thinning may miss small cores, and annealing over cores has not yet confirmed it."
                    .into(),
            );
        }
        if interval.fer < DEEPEST_THINNED {
            let words = "Thinning may miss small failing parts, and nothing checks it this deep.";
            return Some(self.unconfirmed(interval, words.into(), TOO_DEEP));
        }
        let evidence = format!(
            "{replicas} of thinning agree with each other, and with the bounds from every other method."
        );
        Some(confirmed(interval, evidence))
    }

    fn by_sum(&self) -> Option<Candidate> {
        let mut interval = self.methods.instanton_sum?;
        let listing = &self.evidence.listing;
        let all: f64 = listing.by_class.iter().sum();
        let parts = self.listed.classes.iter().zip(&listing.by_class);
        let crowding: f64 = parts
            .map(|(class, part)| self.ensemble.crowding(class.size) * part / all)
            .sum();
        let mut evidence = "It is the sum over the listed instantons alone.".to_owned();
        let failing_hosts = listing.failed_hosts as f64 / listing.alone.count() as f64;
        if failing_hosts > FAILING_HOSTS {
            evidence += &format!(
                " The solver failed on {:.0}% or more of the formulas around them, so the rate is far higher.",
                100.0 * failing_hosts
            );
        } else if self.ensemble.settings.peels() && !self.ensemble.has_small_cores() {
            evidence += " Most formulas have a large core here, so the rate may be far higher.";
        }
        if crowding.max(interval.fer) > MOST_CROWDING {
            // A formula may then hold several, but it has only one core.
            let as_core = Interval::of_bins(&listing.as_core).map_or(0.0, |own| own.fer_low);
            interval.fer_low = interval.fer_low.min(as_core);
            evidence += " They overlap in formulas of this size.";
        }
        Some(self.unconfirmed(interval, evidence, self.advice()))
    }

    fn classes(&self) -> Vec<Class> {
        let parts = &self.evidence.listing.by_class;
        let all: f64 = parts.iter().sum();
        let mut classes = Vec::new();
        for (class, part) in self
            .listed
            .classes
            .iter()
            .zip(parts)
            .filter(|&(_, &part)| part > 0.0)
        {
            classes.push(Class {
                size: class.size.variables,
                odd: class.pure,
                clauses: class.size.clauses,
                excess: class.excess,
                sets: class.members.len(),
                share: part / all,
            });
        }
        classes.sort_by(|a, b| b.share.total_cmp(&a.share));
        classes
    }
}

fn confirmed(interval: Interval, evidence: String) -> Candidate {
    Candidate {
        interval,
        trust: Trust::Confirmed,
        evidence,
        advice: "",
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The verdict on ten replicas of thinning that are all near `chance`.
    fn after_thinning(density: f64, chance: f64) -> DensityPoint {
        let settings = SatSettings {
            variables: 30,
            ..SatSettings::default()
        };
        let mut evidence = Evidence::new(1, density);
        for replica in 0..10 {
            evidence
                .thinning
                .add(chance * (1.0 + 0.01 * f64::from(replica)));
        }
        DensityPoint::of(settings, &evidence, &Listed::default())
    }

    #[test]
    fn thinning_alone_confirms_neither_a_sparse_point_nor_a_deep_one() {
        assert_eq!(after_thinning(2.5, 1e-5).trust, Trust::Confirmed);
        for point in [after_thinning(1.0, 1e-5), after_thinning(2.5, 1e-9)] {
            assert_eq!((point.trust, point.fer_high), (Trust::LowerBound, 1.0));
        }
    }
}
