//! The error surface of a user's decoder: its own verdicts, and its twin's advice.

use std::sync::Arc;

use super::model::Model;
use super::prober::{Judge, ModelProber};
use crate::base::input::SettingError;
use crate::base::lanes::Pack;
use crate::channel::{Layout, OnPoints};
use crate::surface::{
    ChannelKind, Failure, Hints, Prober, Sparse, Surface, Survey, Terrain, Tracer, exactly,
};
use crate::system::ldpc::Problem;

/// Stands in for s² = 0, at which the LLRs would lose their signs.
const FAINTEST_S2: f64 = 1e-12;

/// Cloning is cheap.
#[derive(Clone)]
pub(super) struct Plugin {
    pub twin: Problem,
    pub model: Arc<Model>,
    /// Not the twin's, which knows that a bit alone in a check is right. The decoder must find that out.
    layout: Arc<Layout>,
    llr_per_field: f32,
}

impl Plugin {
    pub fn new(twin: &Problem, model: Arc<Model>, s2: Option<f64>) -> Result<Self, SettingError> {
        let Some(level) = s2 else {
            return Err(SettingError::new(
                "decoder.library",
                "gets LLRs of their true size, so it needs a signal-to-noise ratio",
                "set channel.s2 or channel.ebn0_db",
            ));
        };
        let twin = twin.at_level(s2)?;
        let code = twin.code();
        let unsent = code.punctured().iter().chain(code.shortened());
        let silent = unsent.map(|&bit| (bit, 0.0)).collect();
        let layout = Layout::new(
            code.bits(),
            code.sent_bits(),
            silent,
            twin.channel().clone(),
        );
        Ok(Self {
            twin,
            model,
            layout: Arc::new(layout),
            llr_per_field: (2.0 * level.max(FAINTEST_S2)) as f32,
        })
    }

    fn judge(&self) -> Judge<'_> {
        Judge {
            model: &self.model,
            code: self.twin.code(),
            counted: self.twin.counted(),
            llr_per_field: self.llr_per_field,
        }
    }

    /// The counted bits that are wrong under a noise, with their totals. `None` if the decoder has broken down.
    pub fn wrong_bits(&self, noise: &[(u32, f64)]) -> Option<Vec<(u32, f32)>> {
        let judge = self.judge();
        let mut llrs = Vec::new();
        let fields = self.layout.exact_fields(&exactly(noise));
        judge.hear(fields.iter().map(|field| field.to_f32().value()), &mut llrs);
        let mut totals = llrs.clone();
        judge.model.decode(judge.code, &llrs, &mut totals)?;
        let wrong = judge.wrong_bits(&totals).filter(|&bit| judge.counts(bit));
        Some(wrong.map(|bit| (bit as u32, totals[bit])).collect())
    }
}

/// The decoder need not have its twin's symmetries, so no orbit and no class of bits is claimed for it.
impl Surface for Plugin {
    fn dimension(&self) -> usize {
        self.layout.dimension()
    }

    fn counted(&self) -> Option<&[bool]> {
        self.twin.counted()
    }

    fn spare_bits(&self) -> Vec<u32> {
        self.twin.spare_bits()
    }

    fn bits(&self) -> usize {
        self.twin.bits()
    }

    fn channel(&self) -> ChannelKind {
        self.twin.channel().kind
    }

    fn depth(&self) -> u32 {
        self.twin.depth()
    }

    fn at_s2(&self, s2: f64) -> Result<Option<Arc<dyn Surface>>, SettingError> {
        let other = Self::new(&self.twin, self.model.clone(), Some(s2))?;
        Ok(Some(Arc::new(other)))
    }

    /// Only the twin can stop early. A search does so to find starts, and never for a row.
    fn prober(&self, depth: u32) -> Box<dyn Prober + '_> {
        if depth < self.depth() {
            return self.twin.prober(depth);
        }
        let prober = Box::new(ModelProber::new(self.judge()));
        Box::new(OnPoints::<_, Pack<f32>>::new(&self.layout, prober))
    }

    fn lanes(&self) -> usize {
        1
    }

    fn tracer(&self) -> Option<Box<dyn Tracer + '_>> {
        self.twin.tracer()
    }

    fn terrain(&self) -> Terrain {
        match self.twin.terrain() {
            // These steps are the channel's own.
            flips if self.channel() == ChannelKind::Bsc => flips,
            _ if self.twin.tracer().is_none() => Terrain::Unknown,
            twins => Terrain::Guided {
                curved: twins == Terrain::Curved,
            },
        }
    }

    fn hints(&self) -> Option<Box<dyn Hints + '_>> {
        self.twin.hints()
    }

    fn survey(&self) -> Option<Arc<dyn Survey>> {
        self.twin.survey()
    }

    fn fault(&self) -> Option<String> {
        self.model.fault().cloned()
    }

    fn failure(&self, noise: &[(u32, f64)]) -> Option<Failure> {
        let wrong = self.wrong_bits(noise)?.into_iter();
        let (bit, _) = wrong.min_by(|a, b| a.1.total_cmp(&b.1))?;
        Some(Failure { bit, period: None })
    }

    fn noise(&self, point: &[f64]) -> Sparse {
        self.layout.noise(point)
    }

    fn point(&self, noise: &[(u32, f64)]) -> Vec<f64> {
        self.layout.point(noise)
    }

    /// They serve as places to sample around, which biases no estimate.
    fn copies(&self, noise: &[(u32, f64)], limit: usize) -> Option<Vec<Sparse>> {
        self.twin.copies(noise, limit)
    }
}
