//! A system for tests, whose samples are not its bits and whose error rate is known.
//!
//! Each bit is sent `repeats` times, and the receiver adds those samples. A bit is wrong once its noises add
//! up to `repeats`, so an instanton weighs `repeats`, and a bit fails with the chance Q(√repeats·s).

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::value::{RawValue, to_raw_value};

use super::contract::{AnySystem, Description, Stated, System};
use super::recipe::{Kind, Recipe, Subject};
use crate::base::document::Document;
use crate::base::input::{InputError, SettingError};
use crate::base::lanes::{LaneSet, Pack, TRACED_LANES, lanes_in};
use crate::surface::{
    ChannelKind, Failure, Margin, Prober, Sparse, Surface, Terrain, Tracer, Unit,
};

pub(super) const KIND: Kind = Kind {
    sections: &["toy"],
    add_names: |names| names.add::<Sizes>("toy"),
    claims_config: |document| document.sections().any(|section| section == "toy"),
    configure: |document, _| {
        Ok(Arc::new(Toy {
            toy: document.section("toy", &[])?,
        }))
    },
    claims_listing: |listing| listing.get("toy").is_some(),
    open: |listing| serde_json::from_value::<Toy>(listing).map(AnySystem::new),
};

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
#[serde(default)]
struct Sizes {
    bits: usize,
    repeats: usize,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Toy {
    toy: Sizes,
}

impl Toy {
    /// The bit with the least sum of received values.
    fn margin(&self, point: &[f64]) -> Margin {
        let sums = point
            .chunks(self.toy.repeats)
            .map(|noises| noises.iter().map(|noise| 1.0 - noise).sum());
        let margins = (0..).zip(sums).map(|(bit, value)| Margin { value, bit });
        margins.min_by(|a, b| a.value.total_cmp(&b.value)).unwrap()
    }
}

impl Recipe for Toy {
    fn build(&self, _: &Document) -> Result<Subject, InputError> {
        Ok(Subject {
            system: AnySystem::new(*self),
            name: "toy".into(),
            notes: Vec::new(),
        })
    }

    fn level(&self) -> Option<(Unit, f64)> {
        None
    }

    fn to_toml(&self) -> Result<String, toml::ser::Error> {
        toml::to_string(self)
    }
}

impl System for Toy {
    fn surface(&self) -> Arc<dyn Surface> {
        Arc::new(*self)
    }

    fn listing(&self) -> serde_json::Result<Box<RawValue>> {
        to_raw_value(self)
    }

    fn description(&self) -> Description {
        let size = format!("{} bits sent {} times", self.toy.bits, self.toy.repeats);
        Description {
            size,
            decoder: "sums".into(),
            channel: "Gaussian".into(),
        }
    }

    fn stated(&self, _: f64) -> Stated {
        vec![("toy", vec![("repeats".into(), self.toy.repeats.into())])]
    }

    fn code_rate(&self) -> Result<f64, InputError> {
        Ok(1.0 / self.toy.repeats as f64)
    }

    fn s2(&self) -> Option<f64> {
        None
    }

    fn with_s2(&self, _: Option<f64>) -> Result<AnySystem, SettingError> {
        Ok(AnySystem::new(*self))
    }
}

impl Surface for Toy {
    fn dimension(&self) -> usize {
        self.toy.bits * self.toy.repeats
    }

    fn samples(&self) -> usize {
        self.dimension()
    }

    fn bits(&self) -> usize {
        self.toy.bits
    }

    fn channel(&self) -> ChannelKind {
        ChannelKind::Awgn
    }

    fn depth(&self) -> u32 {
        1
    }

    fn at_s2(&self, _: f64) -> Result<Option<Arc<dyn Surface>>, SettingError> {
        Ok(None)
    }

    fn prober(&self, _: u32) -> Box<dyn Prober + '_> {
        Box::new(Sums {
            repeats: self.toy.repeats,
            going: 0,
            wrong: vec![0; self.toy.bits],
        })
    }

    fn tracer(&self) -> Option<Box<dyn Tracer + '_>> {
        Some(Box::new(Slopes {
            toy: *self,
            margins: Default::default(),
        }))
    }

    fn terrain(&self) -> Terrain {
        Terrain::Faceted
    }

    fn failure(&self, noise: &[(u32, f64)]) -> Option<Failure> {
        let Margin { value, bit } = self.margin(&self.point(noise));
        (value <= 0.0).then_some(Failure { bit, period: None })
    }

    fn noise(&self, point: &[f64]) -> Sparse {
        (0..)
            .zip(point.iter().copied())
            .filter(|(_, value)| *value != 0.0)
            .collect()
    }

    fn point(&self, noise: &[(u32, f64)]) -> Vec<f64> {
        let mut point = vec![0.0; self.dimension()];
        for &(sample, value) in noise {
            point[sample as usize] = value;
        }
        point
    }

    fn copies(&self, noise: &[(u32, f64)], limit: usize) -> Option<Vec<Sparse>> {
        let turned = |turn: usize| {
            let mut point = self.point(noise);
            point.rotate_right(turn * self.toy.repeats);
            self.noise(&point)
        };
        (self.toy.bits <= limit).then(|| (0..self.toy.bits).map(turned).collect())
    }
}

struct Sums {
    repeats: usize,
    going: LaneSet,
    wrong: Vec<LaneSet>,
}

impl Prober for Sums {
    fn load_all(&mut self, frames: &[Pack<f32>], lanes: LaneSet) {
        self.going = 0;
        self.wrong.fill(0);
        self.refill(frames, lanes);
    }

    fn refill(&mut self, frames: &[Pack<f32>], lanes: LaneSet) {
        self.going |= lanes;
        for (wrong, samples) in self.wrong.iter_mut().zip(frames.chunks(self.repeats)) {
            *wrong &= !lanes;
            for lane in lanes_in(lanes) {
                let sum: f32 = samples.iter().map(|noise| 1.0 - noise.0[lane]).sum();
                *wrong |= LaneSet::from(sum <= 0.0) << lane;
            }
        }
    }

    fn advance(&mut self) -> LaneSet {
        std::mem::take(&mut self.going)
    }

    fn failed(&self) -> LaneSet {
        self.wrong.iter().fold(0, |failed, wrong| failed | wrong)
    }

    fn iterations(&self, _: usize) -> u32 {
        1
    }

    fn wrong_bits(&self) -> &[LaneSet] {
        &self.wrong
    }
}

struct Slopes {
    toy: Toy,
    margins: [Margin; TRACED_LANES],
}

impl Tracer for Slopes {
    fn load(&mut self, lane: usize, point: &[f64]) {
        self.margins[lane] = self.toy.margin(point);
    }

    fn run(&mut self, _: LaneSet, _: u32) {}

    fn margins(&self, lane: usize) -> &[Margin] {
        &self.margins[lane..=lane]
    }

    fn gradients(&mut self, asked: &[Option<(usize, u32)>; TRACED_LANES], slopes: &mut [Sparse]) {
        let repeats = self.toy.toy.repeats as u32;
        for (asked, slopes) in asked.iter().zip(slopes) {
            if let Some((_, bit)) = asked {
                *slopes = (bit * repeats..(bit + 1) * repeats)
                    .map(|sample| (sample, -1.0))
                    .collect();
            }
        }
    }
}
