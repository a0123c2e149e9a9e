//! The catalogue, with what trial samples have shown at each point.

use crate::rate::floor::catalogue::{Catalogue, Extent};
use crate::rate::floor::sampling::{Costs, Experience, Mixture, Proposal, Tuning};
use crate::surface::Law;

pub(in crate::rate::floor) struct Knowledge {
    pub catalogue: Catalogue,
    /// For each of the job's points.
    pub experience: Vec<(Law, Experience)>,
    pub costs: Costs,
}

impl Knowledge {
    pub fn new(catalogue: Catalogue, laws: impl Iterator<Item = Law>) -> Self {
        Self {
            catalogue,
            experience: laws.map(|law| (law, Experience::default())).collect(),
            costs: Costs::default(),
        }
    }

    /// The rough error rate that trial samples gave at a point.
    pub fn fer(&self, point: usize) -> Option<f64> {
        self.experience[point].1.fer()
    }

    pub fn tuning(&self, law: Law) -> Tuning {
        let distance = |other: Law| (other.s2 / law.s2).ln().abs();
        let tried = self
            .experience
            .iter()
            .filter(|(_, seen)| seen.fer().is_some());
        let nearest = tried.min_by(|a, b| distance(a.0).total_cmp(&distance(b.0)));
        let own = nearest.filter(|(other, _)| *other == law);
        let blank = Experience::default();
        let nearby = nearest.map_or(&blank, |(_, seen)| seen);
        Tuning::new(
            &self.catalogue,
            law,
            nearby,
            own.and_then(|(_, seen)| seen.fer()),
        )
    }

    /// The share of the rate at a level that seems to lie on sets that only the longest list has.
    pub fn share_at_the_edge(&self, law: Law) -> f64 {
        let whole = Extent {
            rounds: usize::MAX,
            ..self.catalogue.extent
        };
        let classes = self.catalogue.classes.iter().zip(self.tuning(law).shares);
        classes
            .filter(|(class, _)| class.record.is_late(whole))
            .map(|(_, share)| share)
            .sum()
    }

    /// The share of the rate at a level that seems to lie in clouds.
    pub fn share_in_clouds(&self, law: Law) -> f64 {
        let classes = self.catalogue.classes.iter().zip(self.tuning(law).shares);
        let clouds = classes.filter(|(class, _)| class.is_cloud());
        clouds.map(|(_, share)| share).sum()
    }

    /// Lends the best proposal for one level.
    pub fn propose<T>(&self, law: Law, task: impl FnOnce(&Proposal) -> T) -> T {
        let tuning = self.tuning(law);
        let mixture = Mixture::new(&self.catalogue, &[&tuning], self.costs);
        task(&Proposal::new(&mixture, &tuning))
    }
}
