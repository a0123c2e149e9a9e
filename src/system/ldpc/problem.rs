//! The problem that a user names: an LDPC code, a decoder and a channel.

use std::fmt;
use std::sync::{Arc, OnceLock};

use dashu_ratio::RBig;
use serde::{Deserialize, Serialize};

use super::hints::GraphHints;
use super::survey::GraphSurvey;
use crate::base::control::{Halt, Halted};
use crate::base::input::SettingError;
use crate::base::lanes::{LANES, Pack};
use crate::channel::ChannelSettings;
use crate::channel::{Layout, OnPoints};
use crate::surface::ChannelKind;
use crate::surface::Orbit;
use crate::surface::{Bulk, Failure, Prober, Tracer};
use crate::surface::{CERTAIN, Hints, exactly};
use crate::surface::{Level, Sparse, Surface, Survey, Terrain};
use crate::system::ldpc::code::{Code, Symmetry};
use crate::system::ldpc::decoder::{
    Counted, Decoder, DecoderSettings, Engine, Rule, Schedule, Trace, Units, layers, to_the_end,
};

/// A code, a decoder and a channel that make sense together. Cloning is cheap.
#[derive(Clone, Serialize, Deserialize)]
#[serde(try_from = "Listing", into = "Listing")]
pub struct Problem {
    engine: Engine,
    layout: Arc<Layout>,
    /// Found at first use.
    symmetry: Arc<OnceLock<Symmetry>>,
}

/// A problem as a leaderboard spells it.
#[derive(Serialize, Deserialize)]
struct Listing {
    code: Arc<Code>,
    decoder: DecoderSettings,
    channel: ChannelSettings,
}

impl Problem {
    /// The problem with one of the built-in decoders.
    pub fn new(
        code: Code,
        decoder: DecoderSettings,
        channel: ChannelSettings,
    ) -> Result<Self, SettingError> {
        Listing {
            code: Arc::new(code),
            decoder,
            channel,
        }
        .try_into()
    }

    /// The problem with a decoder of your own. The channel's `s2` must be set, since it gives the LLRs their size.
    pub fn with_decoder(
        code: Code,
        decoder: impl Decoder + 'static,
        channel: ChannelSettings,
    ) -> Result<Self, SettingError> {
        Self::with_shared_decoder(code, Arc::new(decoder), channel)
    }

    pub(super) fn with_shared_decoder(
        code: Code,
        decoder: Arc<dyn Decoder>,
        channel: ChannelSettings,
    ) -> Result<Self, SettingError> {
        let settings = DecoderSettings {
            rule: Rule::Custom,
            iterations: 1,
            ..DecoderSettings::default()
        };
        Self::join(Arc::new(code), settings, channel, Some(decoder))
    }

    fn join(
        code: Arc<Code>,
        decoder: DecoderSettings,
        channel: ChannelSettings,
        custom: Option<Arc<dyn Decoder>>,
    ) -> Result<Self, SettingError> {
        channel.validate()?;
        let engine = Engine::new(code, decoder, channel.s2, custom)?;
        let code = engine.code();
        let erased = code.punctured().iter().map(|&bit| (bit, 0.0));
        let certain = engine.certain_bits().into_iter().map(|bit| (bit, CERTAIN));
        let fixed = erased.chain(certain).collect();
        let layout = Arc::new(Layout::new(code.bits(), code.sent_bits(), fixed, channel));
        Ok(Self {
            engine,
            layout,
            symmetry: Arc::default(),
        })
    }

    /// The code.
    pub fn code(&self) -> &Code {
        self.engine.code()
    }

    /// The decoder's settings.
    pub fn decoder(&self) -> &DecoderSettings {
        self.engine.settings()
    }

    /// The channel.
    pub fn channel(&self) -> &ChannelSettings {
        &self.layout.channel
    }

    /// Whether the decoder fails on this noise of `(bit, φ)` pairs, in exact arithmetic if its rule allows.
    pub fn fails(&self, noise: &[(u32, f64)]) -> bool {
        self.failure(noise).is_some()
    }

    /// The same problem, with a decoder that runs all its iterations.
    pub(crate) fn without_early_stop(&self) -> Self {
        Self {
            engine: self.engine.without_early_stop(),
            ..self.clone()
        }
    }

    /// The weight of a noise of `(bit, φ)` pairs.
    pub fn weight(&self, noise: &[(u32, f64)]) -> f64 {
        self.channel().kind.weight(self.point(noise))
    }

    /// The bits whose errors make a frame fail.
    pub(crate) fn counted_bits(&self) -> &Counted {
        self.engine.counted()
    }

    /// The constants of the min-sum check, in units of the field.
    pub(crate) fn exact_units(&self) -> Units<RBig> {
        self.engine.exact_units()
    }

    /// The same problem at another level of noise. It shares the symmetries that are found.
    pub(crate) fn at_level(&self, s2: Option<f64>) -> Result<Self, SettingError> {
        let channel = ChannelSettings {
            s2,
            ..self.channel().clone()
        };
        let other = Self::join(
            self.engine.code().clone(),
            self.decoder().clone(),
            channel,
            self.custom(),
        )?;
        Ok(Self {
            symmetry: self.symmetry.clone(),
            ..other
        })
    }

    /// The decoder that a program supplied.
    pub(super) fn custom(&self) -> Option<Arc<dyn Decoder>> {
        self.engine.custom()
    }

    /// The fields under a noise. A bit that the decoder knows to be right has [`CERTAIN`].
    pub(crate) fn exact_fields(&self, noise: &[(u32, RBig)]) -> Vec<RBig> {
        self.layout.exact_fields(noise)
    }

    /// Every message of a decoder that is piecewise linear.
    pub(crate) fn trace_exact(&self, noise: &[(u32, RBig)], halt: Halt) -> Result<Trace, Halted> {
        self.engine.trace(&self.exact_fields(noise), halt)
    }

    /// The same in double precision.
    pub(crate) fn trace(&self, noise: &[(u32, f64)], halt: Halt) -> Result<Trace<f64>, Halted> {
        self.engine.float_trace(&self.fields(noise), halt)
    }

    fn fields(&self, noise: &[(u32, f64)]) -> Vec<f64> {
        self.exact_fields(&exactly(noise))
            .iter()
            .map(|field| field.to_f64().value())
            .collect()
    }

    /// The magnetizations after each iteration up to `depth` or the decoder's stop, in units of the field.
    pub(crate) fn magnetizations(
        &self,
        noise: &[(u32, f64)],
        depth: u32,
        halt: Halt,
    ) -> Result<Vec<Vec<f64>>, Halted> {
        self.engine.magnetizations(&self.fields(noise), depth, halt)
    }

    /// The symmetries of the code that the decoder and the channel keep.
    pub(crate) fn symmetry(&self) -> &Symmetry {
        self.symmetry.get_or_init(|| {
            if !self.channel().keeps_symmetries() || self.decoder().rule == Rule::Custom {
                return Symmetry::trivial(self.bits());
            }
            let order = (self.decoder().schedule == Schedule::Layered).then(|| layers(self.code()));
            Symmetry::find(self.code(), order.as_deref())
        })
    }

    /// The ranges of φ between the fields at which a digital decoder's input changes.
    fn levels(&self, thresholds: &[f64]) -> Vec<Level> {
        let width = thresholds
            .get(1)
            .map_or(1.0, |second| second - thresholds[0]);
        let reachable =
            |edge: &f64| self.channel().kind != ChannelKind::Laplace || (0.0..=2.0).contains(edge);
        let edges = thresholds
            .iter()
            .rev()
            .map(|threshold| 1.0 - threshold)
            .filter(reachable);
        let level = |edge: f64| Level {
            edge,
            inside: edge + width / if edge < 0.0 { -2.0 } else { 2.0 },
        };
        let mut levels: Vec<Level> = edges.map(level).collect();
        levels.insert(
            levels.partition_point(|level| level.edge < 0.0),
            Level {
                edge: 0.0,
                inside: 0.0,
            },
        );
        levels
    }
}

impl Surface for Problem {
    fn dimension(&self) -> usize {
        self.layout.dimension()
    }

    fn bits(&self) -> usize {
        self.code().bits()
    }

    fn counted(&self) -> Option<&[bool]> {
        self.counted_bits().mask()
    }

    fn channel(&self) -> ChannelKind {
        self.layout.channel.kind
    }

    fn depth(&self) -> u32 {
        self.engine.depth()
    }

    fn at_s2(&self, s2: f64) -> Result<Option<Arc<dyn Surface>>, SettingError> {
        if self.decoder().scale_dependence().is_none() {
            return Ok(None);
        }
        Ok(Some(Arc::new(self.at_level(Some(s2))?)))
    }

    fn prober(&self, depth: u32) -> Box<dyn Prober + '_> {
        Box::new(OnPoints::<_, Pack<f32>>::new(
            &self.layout,
            self.engine.prober(depth),
        ))
    }

    fn bulk(&self) -> Option<Box<dyn Bulk>> {
        super::narrow::bulk(&self.engine, self.channel())
    }

    fn lanes(&self) -> usize {
        if matches!(self.decoder().rule, Rule::Lp | Rule::Custom) {
            1
        } else {
            LANES
        }
    }

    fn tracer(&self) -> Option<Box<dyn Tracer + '_>> {
        Some(Box::new(OnPoints::<_, f64>::new(
            &self.layout,
            self.engine.tracer()?,
        )))
    }

    fn terrain(&self) -> Terrain {
        if self.layout.channel.kind == ChannelKind::Bsc {
            return Terrain::Discrete(
                [0.0, 2.0]
                    .map(|value| Level {
                        edge: value,
                        inside: value,
                    })
                    .into(),
            );
        }
        match (self.engine.thresholds(), self.decoder().rule) {
            (Some(thresholds), _) if self.layout.channel.rho() == 0.0 => {
                Terrain::Discrete(self.levels(&thresholds))
            }
            (None, Rule::MinSum | Rule::Lp) => Terrain::Faceted,
            (None, Rule::SumProduct | Rule::ApproximateMinStar) => Terrain::Curved,
            _ => Terrain::Unknown,
        }
    }

    fn hints(&self) -> Option<Box<dyn Hints + '_>> {
        Some(Box::new(GraphHints::new(
            self.code(),
            self.symmetry().bit_classes(),
        )))
    }

    fn survey(&self) -> Option<Arc<dyn Survey>> {
        let code = self.engine.code().clone();
        Some(Arc::new(GraphSurvey::new(code, self.channel().rho())))
    }

    fn failure(&self, noise: &[(u32, f64)]) -> Option<Failure> {
        to_the_end(|halt| self.failure_until(noise, halt))
    }

    fn failure_until(&self, noise: &[(u32, f64)], halt: Halt) -> Result<Option<Failure>, Halted> {
        self.engine
            .failure(&self.exact_fields(&exactly(noise)), halt)
    }

    fn noise(&self, point: &[f64]) -> Sparse {
        self.layout.noise(point)
    }

    fn point(&self, noise: &[(u32, f64)]) -> Vec<f64> {
        self.layout.point(noise)
    }

    fn copies(&self, noise: &[(u32, f64)], limit: usize) -> Option<Vec<Sparse>> {
        // Values that agree to seven places are the same value.
        let pattern: Vec<_> = noise
            .iter()
            .map(|&(bit, value)| (bit, (value * 1e7).round() as i64 as u64))
            .collect();
        let place = |bits: Vec<u32>| {
            let mut copy: Sparse = bits
                .into_iter()
                .zip(noise)
                .map(|(bit, &(_, value))| (bit, value))
                .collect();
            copy.sort_unstable_by_key(|&(bit, _)| bit);
            copy
        };
        Some(
            self.symmetry()
                .images(&pattern, limit)?
                .into_iter()
                .map(place)
                .collect(),
        )
    }

    fn orbit(&self, pattern: &[(u32, u64)]) -> Option<Orbit> {
        self.symmetry().orbit(pattern)
    }

    fn spare_bits(&self) -> Vec<u32> {
        super::spare::spare_bits(self.code())
    }

    fn bit_classes(&self) -> Vec<u32> {
        self.symmetry().bit_classes().to_vec()
    }

    fn exact_failure(&self, noise: &[(u32, RBig)]) -> Option<Failure> {
        to_the_end(|halt| self.engine.failure(&self.exact_fields(noise), halt))
    }
}

impl fmt::Debug for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Problem");
        fields
            .field("bits", &self.bits())
            .field("decoder", self.decoder())
            .field("channel", self.channel());
        fields.finish_non_exhaustive()
    }
}

impl From<Problem> for Listing {
    fn from(problem: Problem) -> Self {
        let (decoder, channel) = (problem.decoder().clone(), problem.channel().clone());
        Self {
            code: problem.engine.code().clone(),
            decoder,
            channel,
        }
    }
}

impl TryFrom<Listing> for Problem {
    type Error = SettingError;

    fn try_from(listing: Listing) -> Result<Self, SettingError> {
        Self::join(listing.code, listing.decoder, listing.channel, None)
    }
}
