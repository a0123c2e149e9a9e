//! The places where a decoder may fail: classes of sets and of instantons, each known once.

mod class;
mod forecast;
mod forms;
mod orbit;
mod sites;

use std::collections::HashMap;
use std::sync::Arc;

use super::family::Family;
use crate::surface::{ChannelKind, Cloud, Pattern, Sparse, Surface, Survey};
use class::InstantonCentre;
pub(super) use class::{Class, Extent, Outcome, Record, Trial};
pub(super) use forecast::{Forecast, forecasts, ln_sum};
pub(super) use forms::{Entry, Form, form_chances};
pub(super) use orbit::{Centre, Orbit};
pub(super) use sites::Sites;

/// The most bits in the rooted copies of one centre, and of all together, which is 256 MB.
const MOST_IN_ONE: usize = 1 << 20;
const MOST_IN_ALL: usize = 1 << 26;
/// A value in a centre's forms takes about as much memory as this many bits.
const STORED_PER_VALUE: usize = 6;
const MOST_CLASSES: usize = 400_000;
/// After this many sets of one size and number of odd checks had too many copies, no more are tried.
const MOST_REFUSALS: u32 = 2;
/// The share of an instanton's weight that may be dropped with its smallest values, and the most that stay.
const TRIMMED: f64 = 0.003;
const WIDEST: usize = 256;
/// An instanton lies on the bits that have this share of its largest value.
const ON_SET: f64 = 0.45;
/// About the steps of finding copies that a thread makes in a second.
const STEPS_PER_SECOND: f64 = 1e7;

pub(super) struct Catalogue {
    pub survey: Option<Arc<dyn Survey>>,
    pub sites: Sites,
    pub classes: Vec<Class>,
    /// First those of the leaderboard, then those that sampling met.
    pub families: Vec<Family>,
    /// How far the discovery has gone.
    pub extent: Extent,
    /// The steps that finding copies has taken.
    pub work: u64,
    /// What the last list cost, for each set that was asked for.
    pub listing_cost: f64,
    kind: ChannelKind,
    /// The class of each fingerprint.
    known: HashMap<u64, u32>,
    refusals: HashMap<(usize, usize), u32>,
    stored: usize,
}

impl Catalogue {
    pub fn new(surface: &dyn Surface, survey: Option<Arc<dyn Survey>>) -> Self {
        Self {
            sites: Sites::new(surface, survey.as_deref()),
            survey,
            classes: Vec::new(),
            families: Vec::new(),
            extent: Extent::default(),
            work: 0,
            listing_cost: 0.0,
            kind: surface.channel(),
            known: HashMap::new(),
            refusals: HashMap::new(),
            stored: 0,
        }
    }

    /// About the time that finding copies has taken since [`Self::work`] was `before`.
    pub fn seconds_since(&self, before: u64) -> f64 {
        (self.work - before) as f64 / STEPS_PER_SECOND
    }

    /// The class of the set with just these bits, if it is known.
    pub fn class_of(&self, bits: &[u32]) -> Option<usize> {
        let print = orbit::set_fingerprint(&self.sites, bits);
        self.known.get(&print).map(|&class| class as usize)
    }

    /// The class of the listed codeword that a class lies on, or nearly.
    pub fn word_of(&self, class: usize) -> Option<usize> {
        let pattern = &self.classes[class].record.pattern;
        self.class_of(&self.survey.as_ref()?.word_near(pattern)?)
    }

    pub fn patterns_in(&self, wrong: &[u32]) -> Vec<Pattern> {
        let survey = self.survey.as_ref();
        survey.map_or(Vec::new(), |survey| survey.patterns_in(wrong))
    }

    /// Returns whether the set was new, and was taken.
    pub fn add_set(&mut self, pattern: Pattern, origin: Extent) -> bool {
        self.add(Record {
            pattern,
            instanton: None,
            origins: vec![origin],
            trials: Vec::new(),
            is_expanded: false,
        })
    }

    /// Adds an instanton at this point, and the set that it lies on. Returns whether it was a new centre.
    pub fn add_instanton(&mut self, point: &[f64], family: Option<usize>, origin: Extent) -> bool {
        let point = self.trimmed(point);
        let visible = point
            .iter()
            .filter(|entry| (entry.0 as usize) < self.sites.visible);
        let largest = visible
            .clone()
            .map(|entry| entry.1.abs())
            .fold(0.0, f64::max);
        let heavy = visible.filter(|entry| entry.1.abs() >= ON_SET * largest);
        let mut bits: Vec<u32> = heavy
            .map(|entry| self.sites.places[entry.0 as usize].0)
            .collect();
        bits.sort_unstable();
        bits.dedup();
        let set = self.patterns_in(&bits).into_iter().next();
        if let Some(set) = set.clone() {
            self.add_set(set, origin);
        }
        let family = family.map(|index| {
            let family = &mut self.families[index];
            family.size = family.size.or(set.as_ref().map(|set| set.bits.len()));
            family.odd = family.odd.or(set.as_ref().map(|set| set.odd));
            family.key()
        });
        let centre = InstantonCentre {
            point,
            family,
            cloud_weight: None,
        };
        let pattern = set.unwrap_or_else(|| Pattern {
            odd: self
                .survey
                .as_ref()
                .map_or(0, |survey| survey.odd_checks(&bits)),
            bits,
        });
        self.add_centre(pattern, centre, origin)
    }

    pub fn add_cloud(&mut self, cloud: Cloud) {
        let centre = InstantonCentre {
            point: cloud.point,
            family: None,
            cloud_weight: Some(cloud.weight),
        };
        self.add_centre(cloud.pattern, centre, Extent::default());
    }

    /// Adds a class that has a centre of its own, and no neighbours to try.
    fn add_centre(&mut self, pattern: Pattern, centre: InstantonCentre, origin: Extent) -> bool {
        self.add(Record {
            pattern,
            instanton: Some(centre),
            origins: vec![origin],
            trials: Vec::new(),
            is_expanded: true,
        })
    }

    /// Returns whether the class was new, and was taken.
    pub fn add(&mut self, record: Record) -> bool {
        let group = (record.pattern.bits.len(), record.pattern.odd);
        let is_set = record.instanton.is_none();
        let is_hopeless = is_set && self.refusals.get(&group) >= Some(&MOST_REFUSALS);
        let is_full = self.stored > MOST_IN_ALL || self.classes.len() >= MOST_CLASSES;
        self.work += record.pattern.bits.len() as u64;
        if let Some(class) = self.class_of(&record.pattern.bits).filter(|_| is_set) {
            for origin in record.origins {
                self.classes[class].record.found_again(origin);
            }
            return false;
        }
        if is_hopeless || is_set && is_full {
            return false;
        }
        let centres = self.centres(&record);
        let is_known = |centre: &Centre| self.known.contains_key(&centre.fingerprint(&self.sites));
        if centres
            .first()
            .is_none_or(|first| first.entries.is_empty() || is_known(first))
        {
            return false;
        }
        let orbit = |centre: Centre| {
            let limit = MOST_IN_ONE / centre.bits.len();
            Orbit::new(&self.sites, centre, limit)
        };
        let Some(orbits) = centres.into_iter().map(orbit).collect::<Option<Vec<_>>>() else {
            *self.refusals.entry(group).or_default() += 1;
            self.work += MOST_IN_ONE as u64;
            return false;
        };
        let index = self.classes.len() as u32;
        self.known
            .extend(orbits[0].fingerprints().map(|print| (print, index)));
        let size = |orbit: &Orbit| orbit.size() + STORED_PER_VALUE * orbit.centre.values_in_forms;
        let size: usize = orbits.iter().map(size).sum();
        self.stored += size;
        self.work += size as u64;
        self.classes.push(Class { record, orbits });
        true
    }

    fn centres(&self, record: &Record) -> Vec<Centre> {
        match (&record.instanton, &self.survey) {
            (Some(instanton), survey) => {
                let images = survey
                    .as_ref()
                    .map(|own| own.mirror_images(&instanton.point));
                let centre = Centre::of_instanton(&self.sites, &instanton.point);
                vec![centre.with_parts(&self.sites, &images.unwrap_or_default())]
            }
            (None, Some(survey)) => {
                let centre =
                    |point: &Sparse| Centre::of_set(&self.sites, &record.pattern.bits, point);
                let parts = survey.parts(&record.pattern);
                if parts.is_empty() {
                    return survey.centres(&record.pattern).iter().map(centre).collect();
                }
                let lightest = parts.iter().flat_map(|forms| &forms[0]).copied().collect();
                vec![centre(&lightest).with_parts(&self.sites, &parts)]
            }
            (None, None) => Vec::new(),
        }
    }

    /// A point without its smallest values. Any centre gives an unbiased estimate, and a short one is quick.
    fn trimmed(&self, point: &[f64]) -> Sparse {
        let nonzero = (0..)
            .zip(point.iter().copied())
            .filter(|entry| entry.1 != 0.0);
        let is_visible = |entry: &(u32, f64)| (entry.0 as usize) < self.sites.visible;
        let (mut kept, signs): (Sparse, Sparse) = nonzero.partition(is_visible);
        kept.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
        let mut spare = TRIMMED * self.kind.weight(kept.iter().map(|&(_, value)| value));
        while let Some(&(_, value)) = kept.last() {
            spare -= self.kind.weight([value]);
            if spare < 0.0 && kept.len() <= WIDEST {
                break;
            }
            kept.pop();
        }
        kept.sort_by_key(|&(coordinate, _)| coordinate);
        kept.extend(signs);
        kept
    }
}
