//! The detector that suits a signal, run once in each round.

use super::arithmetic::{Arithmetic, Kernel, Real, Scalar};
use super::factors::{self, Factors, Update};
use super::received::{Receive, Received, Slopes};
use super::trellis::{Choice, Detect, Paths, Trellis};
use crate::channel::signal::{Shape, Signal};

/// What is kept of the rounds: all of them for gradients, and otherwise the last.
enum Record<R> {
    /// With the choices that each round made.
    Line(Trellis<R>, Vec<Vec<Choice>>),
    /// With the messages that the factors were given.
    Factors(Factors<R>, Vec<Vec<R>>),
}

pub(crate) struct Detector<'a, R> {
    received: Received<'a, R>,
    record: Record<R>,
    recorded_rounds: usize,
    /// By bit, and zero for a bit that is not sent.
    fields: Vec<R>,
    no_priors: Vec<R>,
}

impl<'a, R: Real> Detector<'a, R> {
    /// A detector that can give the gradients of the first `recorded_rounds`. Uneven noise needs `s2`.
    pub fn new(signal: &'a Signal, s2: Option<f64>, recorded_rounds: usize) -> Self {
        let received = Received::new(signal, s2);
        let zeros = |count| vec![R::constant(0.0); count];
        let record = match signal.shape() {
            Shape::Line { memory } => {
                let choices = vec![Choice::default(); signal.samples() << memory];
                Record::Line(
                    Trellis::new(signal.samples(), memory),
                    vec![choices; recorded_rounds],
                )
            }
            _ => {
                let given = vec![zeros(signal.map.edges()); recorded_rounds.max(1)];
                Record::Factors(Factors::new(&received), given)
            }
        };
        Self {
            received,
            record,
            recorded_rounds,
            fields: zeros(signal.bits()),
            no_priors: zeros(signal.bits()),
        }
    }

    /// The memory that one recorded round takes, in bytes.
    pub fn round_bytes(signal: &Signal) -> usize {
        match signal.shape() {
            Shape::Line { memory } => size_of::<Choice>() * (signal.samples() << memory),
            _ => size_of::<R>() * signal.map.edges(),
        }
    }

    /// Takes a point in each lane.
    pub fn receive_point(&mut self, point: &[R]) {
        R::execute(Receive {
            received: &mut self.received,
            values: point,
            is_point: true,
        });
    }

    /// Takes the noise on each sample, followed by the sign of each bit.
    pub fn receive_noise(&mut self, noise: &[R]) {
        R::execute(Receive {
            received: &mut self.received,
            values: noise,
            is_point: false,
        });
    }

    /// Clears the messages of earlier rounds, in the lanes where `chosen` is negative.
    pub fn forget(&mut self, chosen: &R) {
        if let Record::Factors(factors, _) = &mut self.record {
            Self::clear_lanes(&mut factors.messages, chosen);
            Self::clear_lanes(&mut self.fields, chosen);
        }
    }

    /// Sets values to zero in the lanes where `chosen` is negative.
    pub fn clear_lanes(values: &mut [R], chosen: &R) {
        R::execute(Clear { values, chosen });
    }

    /// Runs one round, and returns each bit's field. Fields and priors are positive where they favour the
    /// sent sign. A detector has either priors in all its rounds, or one round without.
    pub fn detect(&mut self, round: usize, priors: Option<&[R]>) -> &[R] {
        let slot = if self.recorded_rounds > 0 { round } else { 0 };
        match &mut self.record {
            Record::Line(trellis, choices) => R::execute(Detect {
                trellis,
                choices: choices.get_mut(round).map_or(&mut [], |choices| choices),
                received: &self.received,
                priors: priors.unwrap_or(&self.no_priors),
                fields: &mut self.fields,
            }),
            Record::Factors(factors, given) => R::execute(Update {
                factors,
                received: &self.received,
                priors,
                given: &mut given[slot],
                fields: &mut self.fields,
            }),
        }
        &self.fields
    }

    pub fn is_minus(&self, lane: usize, bit: u32) -> bool {
        self.received.is_minus(lane, bit)
    }

    /// Undoes a round in one lane: moves the slopes in its fields to the noise and to its priors. Rounds
    /// must be undone from the last to the first.
    pub fn pull_back(&self, round: usize, lane: usize, slopes: &mut Slopes<R::Scalar>) {
        match &self.record {
            Record::Line(_, choices) => {
                let paths = Paths {
                    choices: &choices[round],
                    states: choices[round].len() / self.received.map.samples(),
                    lane,
                };
                for (place, &bit) in self.received.map.order.iter().enumerate() {
                    let slope = std::mem::take(&mut slopes.fields[bit as usize]);
                    if !slope.is_nought() {
                        paths.pull_back(&self.received, place, &slope, slopes);
                    }
                }
            }
            Record::Factors(_, given) => {
                factors::pull_back(&self.received, &given[round], lane, round == 0, slopes);
            }
        }
        slopes.fields.fill(R::Scalar::default());
        if round == 0 {
            slopes.priors.fill(R::Scalar::default());
        }
    }
}

struct Clear<'a, R> {
    values: &'a mut [R],
    chosen: &'a R,
}

impl<R: Real> Kernel<R> for Clear<'_, R> {
    #[inline(always)]
    fn run<A: Arithmetic<R>>(self, math: A) {
        let zero = R::constant(0.0);
        for value in self.values {
            *value = math.if_negative(self.chosen, &zero, value);
        }
    }
}
