//! A turbo code, its decoder and a channel, as an error surface.

use std::sync::{Arc, OnceLock};

use dashu_ratio::RBig;

use super::code::TurboCode;
use super::decoder::{Batch, Decoder, DecoderSection, Reading, Rule, TurboTracer, decode};
use super::hints::TrellisHints;
use super::survey::TrellisSurvey;
use super::words::{WordFinder, Words};
use crate::base::hash::fnv1a;
use crate::base::input::SettingError;
use crate::base::lanes::Pack;
use crate::channel::{ChannelSettings, Layout, OnPoints};
use crate::surface::{
    ChannelKind, Failure, Hints, Level, Orbit, Prober, Sparse, Surface, Survey, Terrain, Tracer,
    exactly,
};

/// The codewords that a search starts from, and the trellis steps spent on them: about a third of a second.
const LIGHT_WORDS: usize = 200;
const LIGHT_STEPS: u64 = 10_000_000;

/// Cloning is cheap.
#[derive(Clone)]
pub(super) struct TurboProblem {
    pub code: Arc<TurboCode>,
    pub decoder: Decoder,
    layout: Arc<Layout>,
    /// Both are made at first use, and shared between levels of noise.
    finder: Arc<OnceLock<Arc<WordFinder>>>,
    words: Arc<OnceLock<Words>>,
}

impl TurboProblem {
    pub fn new(
        code: Arc<TurboCode>,
        decoder: DecoderSection,
        channel: ChannelSettings,
    ) -> Result<Self, SettingError> {
        channel.validate()?;
        let erased = code.punctured().into_iter().map(|bit| (bit, 0.0)).collect();
        Ok(Self {
            decoder: Decoder::new(decoder, channel.s2)?,
            layout: Arc::new(Layout::new(code.bits(), code.sent_bits(), erased, channel)),
            code,
            finder: Arc::default(),
            words: Arc::default(),
        })
    }

    pub fn channel_settings(&self) -> &ChannelSettings {
        &self.layout.channel
    }

    pub fn at_level(&self, s2: Option<f64>) -> Result<Self, SettingError> {
        let channel = ChannelSettings {
            s2,
            ..self.channel_settings().clone()
        };
        Ok(Self {
            finder: self.finder.clone(),
            words: self.words.clone(),
            ..Self::new(self.code.clone(), self.decoder.settings.clone(), channel)?
        })
    }

    pub fn is_max_log(&self) -> bool {
        self.decoder.settings.rule == Rule::MaxLogMap
    }

    /// Whether a weight is Σφ², and a field 1 − φ.
    pub fn is_plain_gaussian(&self) -> bool {
        self.channel() == ChannelKind::Awgn && self.channel_settings().rho() == 0.0
    }

    pub fn finder(&self) -> &Arc<WordFinder> {
        self.finder
            .get_or_init(|| Arc::new(WordFinder::new(self.code.clone())))
    }

    /// The light codewords that turn up quickly.
    pub fn light_words(&self) -> &Words {
        self.words
            .get_or_init(|| self.finder().light(LIGHT_WORDS, LIGHT_STEPS, &|| false))
    }

    pub fn fields(&self, noise: &[(u32, f64)]) -> Vec<f64> {
        let exact = self.layout.exact_fields(&exactly(noise));
        exact.iter().map(|field| field.to_f64().value()).collect()
    }

    /// The plain decoder's decisions after each iteration, up to its stop.
    pub fn readings(&self, noise: &[(u32, RBig)]) -> Vec<Reading> {
        decode(&self.code, &self.decoder, &self.layout.exact_fields(noise))
    }

    /// Of the readings at which the decoder could stop, the one that comes nearest to success.
    pub fn decisive<'a>(&self, readings: &'a [Reading]) -> &'a Reading {
        let skipped = if self.decoder.settings.early_stop {
            0
        } else {
            readings.len() - 1
        };
        let best = readings[skipped..]
            .iter()
            .max_by_key(|reading| &reading.least);
        best.expect("a decoder runs at least one iteration")
    }
}

impl Surface for TurboProblem {
    fn dimension(&self) -> usize {
        self.layout.dimension()
    }

    fn counted(&self) -> Option<&[bool]> {
        Some(self.code.information())
    }

    fn bits(&self) -> usize {
        self.code.bits()
    }

    fn channel(&self) -> ChannelKind {
        self.layout.channel.kind
    }

    fn depth(&self) -> u32 {
        self.decoder.settings.iterations
    }

    fn at_s2(&self, s2: f64) -> Result<Option<Arc<dyn Surface>>, SettingError> {
        if self.is_max_log() {
            return Ok(None);
        }
        Ok(Some(Arc::new(self.at_level(Some(s2))?)))
    }

    fn prober(&self, depth: u32) -> Box<dyn Prober + '_> {
        let batch = Box::new(Batch::new(&self.code, &self.decoder, depth));
        Box::new(OnPoints::<_, Pack<f32>>::new(&self.layout, batch))
    }

    fn tracer(&self) -> Option<Box<dyn Tracer + '_>> {
        let tracer = Box::new(TurboTracer::new(&self.code, &self.decoder));
        Some(Box::new(OnPoints::<_, f64>::new(&self.layout, tracer)))
    }

    fn terrain(&self) -> Terrain {
        let only = |value: f64| Level {
            edge: value,
            inside: value,
        };
        match self.channel() {
            ChannelKind::Bsc => Terrain::Discrete(vec![only(0.0), only(2.0)]),
            _ if self.is_max_log() => Terrain::Faceted,
            _ => Terrain::Curved,
        }
    }

    fn hints(&self) -> Option<Box<dyn Hints + '_>> {
        Some(Box::new(TrellisHints::new(
            &self.code,
            &self.light_words().list,
        )))
    }

    fn survey(&self) -> Option<Arc<dyn Survey>> {
        Some(Arc::new(TrellisSurvey {
            code: self.code.clone(),
            finder: self.finder().clone(),
            layout: self.layout.clone(),
        }))
    }

    fn failure(&self, noise: &[(u32, f64)]) -> Option<Failure> {
        self.exact_failure(&exactly(noise))
    }

    fn exact_failure(&self, noise: &[(u32, RBig)]) -> Option<Failure> {
        let readings = self.readings(noise);
        let reading = self.decisive(&readings);
        (!reading.wrong.is_empty()).then_some(Failure {
            bit: reading.bit,
            period: None,
        })
    }

    fn noise(&self, point: &[f64]) -> Sparse {
        self.layout.noise(point)
    }

    fn point(&self, noise: &[(u32, f64)]) -> Vec<f64> {
        self.layout.point(noise)
    }

    /// The ends of the block leave no symmetry, so each pattern is an orbit by itself.
    fn orbit(&self, pattern: &[(u32, u64)]) -> Option<Orbit> {
        let mut sorted = pattern.to_vec();
        sorted.sort_unstable();
        let words = sorted
            .into_iter()
            .flat_map(|(bit, label)| [bit.into(), label]);
        let bytes: Vec<u8> = words.flat_map(u64::to_le_bytes).collect();
        Some(Orbit {
            key: fnv1a(&bytes),
            size: 1,
        })
    }
}
