//! The catalogue as a user sees it: sets grouped by their size and odd checks, and the leading classes.

use std::collections::BTreeMap;

use super::catalogue::Catalogue;
use super::progress::Harm;
use super::sampling::Tuning;
use super::sums::Group;

/// A group that is expected to have less of the rate than this is not described.
const LEAST_SHARE: f64 = 1e-9;
const MOST_HARMS: usize = 4000;

/// Each group with its number of sets and its most harmful one, and no weight yet.
pub(super) fn groups(catalogue: &Catalogue, tuning: &Tuning) -> Vec<Group> {
    let mut found: BTreeMap<(usize, usize), (f64, usize)> = BTreeMap::new();
    for (index, class) in catalogue.classes.iter().enumerate() {
        let (sets, leader) = found.entry(class.group()).or_insert((0.0, index));
        if class.is_set() {
            *sets += class.orbits[0].copies;
        }
        if tuning.shares[index] > tuning.shares[*leader] {
            *leader = index;
        }
    }
    let group = |((size, odd), (sets, leader)): ((usize, usize), (f64, usize))| {
        let class = &catalogue.classes[leader];
        let pattern = &class.record.pattern;
        let survey = catalogue
            .survey
            .as_ref()
            .filter(|_| tuning.shares[leader] >= LEAST_SHARE);
        Group {
            size,
            odd,
            sets: if sets > 0.0 { sets } else { class.copies() },
            example: pattern.bits.clone(),
            place: survey.and_then(|survey| survey.locate(pattern)),
            ..Group::default()
        }
    };
    found.into_iter().map(group).collect()
}

/// The classes of sets that seem to matter most to this error rate. Instantons count for their sets.
pub(super) fn harms(catalogue: &Catalogue, tuning: &Tuning, fer: f64) -> Vec<Harm> {
    let mut shares = vec![0.0; catalogue.classes.len()];
    for (class, share) in catalogue.classes.iter().zip(&tuning.shares) {
        if let Some(set) = catalogue.class_of(&class.record.pattern.bits) {
            shares[set] += share;
        }
    }
    let mut leaders: Vec<usize> = (0..shares.len()).filter(|&set| shares[set] > 0.0).collect();
    leaders.sort_by(|&a, &b| shares[b].total_cmp(&shares[a]));
    let harm = |set: usize| Harm {
        pattern: catalogue.classes[set].record.pattern.clone(),
        copies: catalogue.classes[set].orbits[0].copies,
        rate: fer * shares[set],
    };
    leaders.into_iter().take(MOST_HARMS).map(harm).collect()
}
