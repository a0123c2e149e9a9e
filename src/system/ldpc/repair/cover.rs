//! The few circulants that together break the most harm.
//!
//! The heaviest ones are often joints of the same sets, so they are chosen as a team.

use super::lifting::Circulant;
use super::weak::Weak;

/// Exchanges are tried from each of this many first members, and for this many passes.
const STARTS: usize = 8;
const PASSES: usize = 2;

/// A circulant that may be chosen, and the harm that moving it is expected to make.
#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub circulant: Circulant,
    pub cost: f64,
}

struct Cover<'a> {
    candidates: &'a [Candidate],
    /// The harm of each set, and its joints as places among the candidates.
    sets: Vec<(f64, Vec<usize>)>,
}

/// Up to `count` of the candidates, which ascend.
pub(super) fn best_team(sets: &[&Weak], candidates: &[Candidate], count: usize) -> Vec<Circulant> {
    let place = |joint: &Circulant| candidates.binary_search_by_key(joint, |own| own.circulant);
    let entry = |set: &&Weak| (set.harm, set.joints.iter().flat_map(place).collect());
    let cover = Cover {
        candidates,
        sets: sets.iter().map(entry).collect(),
    };
    let gains = cover.gains(&[]);
    let mut leaders: Vec<usize> = (0..gains.len()).filter(|&at| gains[at] > 0.0).collect();
    leaders.sort_by(|&a, &b| gains[b].total_cmp(&gains[a]));
    leaders.truncate(if count == 0 { 0 } else { STARTS });
    let teams = leaders.into_iter().map(|first| cover.team(first, count));
    let best = teams.min_by(|a, b| cover.harm_after(a).total_cmp(&cover.harm_after(b)));
    let members = best.into_iter().flatten();
    members.map(|at| candidates[at].circulant).collect()
}

impl Cover<'_> {
    fn unbroken(&self, team: &[usize]) -> impl Iterator<Item = &(f64, Vec<usize>)> {
        let mut is_member = vec![false; self.candidates.len()];
        for &member in team {
            is_member[member] = true;
        }
        let sets = self.sets.iter();
        sets.filter(move |(_, joints)| !joints.iter().any(|&joint| is_member[joint]))
    }

    /// What each candidate would add to a team.
    fn gains(&self, team: &[usize]) -> Vec<f64> {
        let mut gains: Vec<f64> = self.candidates.iter().map(|own| -own.cost).collect();
        for (harm, joints) in self.unbroken(team) {
            for &joint in joints {
                gains[joint] += harm;
            }
        }
        gains
    }

    fn best_addition(&self, team: &[usize]) -> Option<usize> {
        let gains = self.gains(team);
        let useful = (0..gains.len()).filter(|&at| gains[at] > 0.0);
        useful.max_by(|&a, &b| gains[a].total_cmp(&gains[b]))
    }

    /// Fills a team greedily, and then offers each member's place to all.
    fn team(&self, first: usize, count: usize) -> Vec<usize> {
        let mut team = vec![first];
        for _ in 1..count {
            team.extend(self.best_addition(&team));
        }
        for _ in 0..PASSES * team.len() {
            team.drain(..team.len().min(1));
            team.extend(self.best_addition(&team));
        }
        team
    }

    fn harm_after(&self, team: &[usize]) -> f64 {
        let costs = team.iter().map(|&member| self.candidates[member].cost);
        self.unbroken(team).map(|set| set.0).chain(costs).sum()
    }
}
