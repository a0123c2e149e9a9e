//! A link, and its error surface.

use std::sync::{Arc, OnceLock};

use dashu_ratio::RBig;
use serde::Deserialize;
use serde_json::{Value, json};

use super::equalizer::{Equalizer, Plan, Reading, RoundsProber, RoundsTracer};
use super::hints::{LinkHints, permutations};
use super::one_pass::{FrontEnd, OnePassProber, OnePassTracer};
use super::survey::LinkSurvey;
use crate::base::input::SettingError;
use crate::channel::{ChannelSettings, Doubles, Real, Scalar, Signal, SignalSettings};
use crate::surface::{
    ChannelKind, Failure, Hints, Orbit, Prober, Sparse, Surface, Survey, Terrain, Tracer,
};
use crate::system::AnySystem;
use crate::system::ldpc::Problem;

/// The most rounds, and the most iterations in all of them.
const MOST_ROUNDS: u32 = 1000;
const MOST_ITERATIONS: u32 = 10_000;
/// The most memory for one tracer's record.
const MOST_RECORD_BYTES: usize = 2 << 30;

/// Cloning is cheap.
#[derive(Clone)]
pub(crate) struct Link {
    pub(super) plain: AnySystem,
    pub(super) decoder: Arc<dyn Surface>,
    pub signal: Arc<Signal>,
    pub(super) rounds: u32,
    /// Set wherever the equalizer supports the decoder, as it must for more than one round.
    pub(super) plan: Option<Arc<Plan>>,
    /// The bit of each coordinate of the plain problem.
    pub(super) sent: Arc<[u32]>,
    /// Found at first use.
    permutations: Arc<OnceLock<Vec<Vec<u32>>>>,
}

/// The bits that the code of a listed problem sends again, after it has sent each once.
pub(super) fn repeated_bits(listing: &Value) -> Vec<u32> {
    Vec::deserialize(&listing["code"]["repeated"]).unwrap_or_default()
}

/// Refuses rounds that are out of range, or that would have nothing to do.
pub(super) fn validate_rounds(rounds: u32, settings: &SignalSettings) -> Result<(), SettingError> {
    SettingError::within("decoder.rounds", rounds, 1..=MOST_ROUNDS)?;
    if rounds > 1 && !settings.has_interference() {
        return Err(SettingError::new(
            "decoder.rounds",
            "has no meaning without channel.taps or channel.levels",
            "remove it, and raise decoder.iterations",
        ));
    }
    Ok(())
}

impl Link {
    /// `plain` has independent noise, whatever `noise` says.
    pub(super) fn new(
        plain: AnySystem,
        settings: SignalSettings,
        noise: ChannelSettings,
        rounds: u32,
    ) -> Result<Self, SettingError> {
        validate_rounds(rounds, &settings)?;
        let sent = plain.noisy_samples();
        let repeated = repeated_bits(&json!(plain));
        if settings.has_interference() && !repeated.is_empty() {
            return Err(SettingError::new(
                "code.source",
                "sends some bits twice, which the detectors for taps and levels cannot join",
                "use a code of higher rate",
            ));
        }
        let decoder = plain.surface();
        let signal = Signal::new(
            settings,
            noise,
            decoder.bits(),
            [&sent[..], &repeated].concat(),
        )?;
        let link = Self {
            plain: plain.clone(),
            decoder,
            signal: Arc::new(signal),
            rounds,
            plan: None,
            sent: sent.into(),
            permutations: Arc::default(),
        };
        link.around(plain)
    }

    /// The same link around the plain problem at another level of noise.
    pub(super) fn around(&self, plain: AnySystem) -> Result<Self, SettingError> {
        if self.signal.settings.has_uneven_noise() && plain.s2().is_none_or(|s2| s2 == 0.0) {
            return Err(SettingError::new(
                "channel.deviations",
                "makes the detector depend on the size of the noise, so it needs a signal-to-noise ratio",
                "set channel.s2 or channel.ebn0_db",
            ));
        }
        let plan = match Plan::new(&plain, self.rounds) {
            Err(refusal) if self.rounds > 1 => return Err(refusal),
            plan => plan.ok().map(Arc::new),
        };
        if plan
            .as_ref()
            .is_some_and(|plan| plan.depth() > MOST_ITERATIONS)
        {
            let cause = format!("times decoder.iterations is over {MOST_ITERATIONS}");
            return Err(SettingError::new(
                "decoder.rounds",
                cause,
                "use fewer of either",
            ));
        }
        Ok(Self {
            decoder: plain.surface(),
            plain,
            plan,
            ..self.clone()
        })
    }

    pub(super) fn depends_on_s2(&self) -> bool {
        self.plain.needs_s2() || self.signal.settings.has_uneven_noise()
    }

    /// The plan, if the detector and the decoder take turns.
    fn turns(&self) -> Option<&Plan> {
        self.plan.as_deref().filter(|plan| plan.rounds > 1)
    }

    fn front_end<R: Real>(&self, recording: bool) -> FrontEnd<'_, R> {
        FrontEnd::new(&self.signal, &self.sent, self.plain.s2(), recording)
    }
}

impl Surface for Link {
    fn dimension(&self) -> usize {
        self.signal.dimension()
    }

    fn hidden(&self) -> usize {
        self.signal.hidden()
    }

    /// A competing path may part from the sent one a little before the noise begins.
    fn signs_near(&self, point: &[f64]) -> Vec<u32> {
        if !self.signal.is_scrambled() {
            return Vec::new();
        }
        let samples = (0..).zip(&point[..self.samples()]);
        let noisy = samples.filter(|(_, value)| **value != 0.0);
        self.signal
            .around(self.signal.bits_in(noisy.map(|(sample, _)| sample)))
    }

    fn samples(&self) -> usize {
        self.signal.samples()
    }

    fn counted(&self) -> Option<&[bool]> {
        self.decoder.counted()
    }

    fn spare_bits(&self) -> Vec<u32> {
        self.decoder.spare_bits()
    }

    fn bits(&self) -> usize {
        self.signal.bits()
    }

    fn channel(&self) -> ChannelKind {
        ChannelKind::Awgn
    }

    fn depth(&self) -> u32 {
        self.turns().map_or(self.decoder.depth(), Plan::depth)
    }

    fn at_s2(&self, s2: f64) -> Result<Option<Arc<dyn Surface>>, SettingError> {
        if !self.depends_on_s2() {
            return Ok(None);
        }
        Ok(Some(Arc::new(self.around(self.plain.with_s2(Some(s2))?)?)))
    }

    fn prober(&self, depth: u32) -> Box<dyn Prober + '_> {
        match self.turns() {
            Some(plan) => Box::new(RoundsProber::new(plan, &self.signal, depth)),
            None => Box::new(OnePassProber {
                front: self.front_end(false),
                decoder: self.decoder.prober(depth),
            }),
        }
    }

    fn lanes(&self) -> usize {
        self.decoder.lanes()
    }

    fn tracer(&self) -> Option<Box<dyn Tracer + '_>> {
        let Some(plan) = self.turns() else {
            let decoder = self.decoder.tracer()?;
            return Some(Box::new(OnePassTracer::new(self.front_end(true), decoder)));
        };
        if Equalizer::<Doubles>::record_bytes(plan, &self.signal) > MOST_RECORD_BYTES {
            return None;
        }
        Some(Box::new(RoundsTracer::new(plan, &self.signal)))
    }

    fn terrain(&self) -> Terrain {
        let uneven = self.signal.settings.has_uneven_noise();
        match self.decoder.terrain() {
            // A decoder's levels are levels of fields, and no longer of samples.
            Terrain::Discrete(_) if self.decoder.tracer().is_some() => {
                Terrain::Guided { curved: uneven }
            }
            Terrain::Discrete(_) => Terrain::Unknown,
            Terrain::Guided { curved } => Terrain::Guided {
                curved: curved || uneven,
            },
            Terrain::Faceted if uneven => Terrain::Curved,
            terrain => terrain,
        }
    }

    fn hints(&self) -> Option<Box<dyn Hints + '_>> {
        let plain = self.decoder.hints()?;
        let permutations = self
            .permutations
            .get_or_init(|| match self.signal.keeps_symmetries() {
                true => Vec::new(),
                false => permutations(&*self.decoder),
            });
        Some(Box::new(LinkHints::new(
            &self.signal,
            self.plain.s2(),
            plain,
            permutations,
        )))
    }

    fn survey(&self) -> Option<Arc<dyn Survey>> {
        let signal = self.signal.clone();
        let code = self.plain.downcast::<Problem>().map(Problem::code);
        if code.is_some_and(|code| code.edges() == 0) {
            return Some(Arc::new(LinkSurvey::uncoded(signal)));
        }
        Some(Arc::new(LinkSurvey::coded(signal, self.decoder.survey()?)))
    }

    fn fault(&self) -> Option<String> {
        self.decoder.fault()
    }

    fn failure(&self, noise: &[(u32, f64)]) -> Option<Failure> {
        let noise: Vec<RBig> = self
            .signal
            .dense(noise)
            .into_iter()
            .map(RBig::of_float)
            .collect();
        let Some(plan) = self.turns() else {
            let noise = self.front_end(false).plain_noise(&noise);
            return self.decoder.exact_failure(&noise);
        };
        let mut equalizer = Equalizer::new(plan, &self.signal, false);
        let mut readings = [Vec::new()];
        equalizer.detector.receive_noise(&noise);
        equalizer.decode(1, plan.depth(), &mut readings);
        let nearest = Reading::nearest(&readings[0])?;
        (nearest.value <= RBig::ZERO).then_some(Failure {
            bit: nearest.bit,
            period: None,
        })
    }

    fn noise(&self, point: &[f64]) -> Sparse {
        self.signal.noise_at(point)
    }

    fn point(&self, noise: &[(u32, f64)]) -> Vec<f64> {
        self.signal.point_of(noise)
    }

    fn copies(&self, noise: &[(u32, f64)], limit: usize) -> Option<Vec<Sparse>> {
        if self.signal.keeps_symmetries() {
            self.decoder.copies(noise, limit)
        } else {
            Some(vec![noise.to_vec()])
        }
    }

    fn orbit(&self, pattern: &[(u32, u64)]) -> Option<Orbit> {
        self.signal
            .keeps_symmetries()
            .then(|| self.decoder.orbit(pattern))?
    }

    fn bit_classes(&self) -> Vec<u32> {
        if self.signal.keeps_symmetries() {
            self.decoder.bit_classes()
        } else {
            (0..self.bits() as u32).collect()
        }
    }
}
