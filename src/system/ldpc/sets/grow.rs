//! Every way to complete a cluster to a set that meets the goal, each once.
//!
//! A bit that could join is first tried, and then barred for the branches that follow. Bits that close
//! several checks go first: a set needs some of them, so the bound soon rules out all the rest.

use std::cmp::Reverse;

use super::cluster::{Cluster, MAX_SIZE};
use super::goal::Goal;
use crate::base::control::Halted;

/// Takes a finished set.
pub(super) type Found<'a> = &'a mut dyn FnMut(&Cluster) -> Result<(), Halted>;

#[derive(Clone, Copy)]
struct Candidate {
    bit: u32,
    closings: usize,
}

/// How far the checks are decided. Those of `opened` before `next` are even, or stay odd.
#[derive(Clone, Copy, Default)]
struct Decided {
    next: usize,
    odd: usize,
}

pub(super) struct Growth<'a> {
    goal: &'a Goal,
    found: Found<'a>,
    /// The candidates of every level of the search, the deepest last.
    candidates: Vec<Candidate>,
    barred: Vec<u32>,
    /// For each member, its checks that stay odd.
    kept_odd: [usize; MAX_SIZE],
}

impl<'a> Growth<'a> {
    pub fn new(goal: &'a Goal, found: Found<'a>) -> Self {
        Self {
            goal,
            found,
            candidates: Vec::new(),
            barred: Vec::new(),
            kept_odd: [0; MAX_SIZE],
        }
    }

    /// Leaves the cluster as it was.
    pub fn complete(&mut self, cluster: &mut Cluster) -> Result<(), Halted> {
        self.extend(cluster, Decided::default())
    }

    fn extend(&mut self, cluster: &mut Cluster, decided: Decided) -> Result<(), Halted> {
        let left = self.goal.size - cluster.members.len();
        let Some(needed) = self.closings_needed(cluster, left) else {
            return Ok(());
        };
        if left == 0 {
            return if needed == 0 {
                (self.found)(cluster)
            } else {
                Ok(())
            };
        }
        let barred_before = self.barred.len();
        let candidates_before = self.candidates.len();
        self.gather_candidates(cluster, left);
        self.try_candidates(cluster, candidates_before, needed, decided)?;
        self.candidates.truncate(candidates_before);
        if needed <= left {
            self.try_checks(cluster, decided)?;
        }
        for bit in self.barred.drain(barred_before..) {
            cluster.unbar(bit);
        }
        Ok(())
    }

    /// The odd checks that the `left` bits to come must close. `None` if some member is past help.
    fn closings_needed(&self, cluster: &Cluster, left: usize) -> Option<usize> {
        let mut lacking = 0;
        for member in &cluster.members {
            let needed = self.goal.even_needed(member.degree);
            let lack = needed.saturating_sub(member.even);
            if lack > self.goal.reach(left) {
                return None;
            }
            lacking += lack;
        }
        Some(lacking.max(self.goal.closings_needed(cluster.odd, left)))
    }

    #[inline]
    fn admits(&self, cluster: &Cluster, bit: u32, closings: usize) -> bool {
        let goal = self.goal;
        let bits = cluster.members.len();
        let degree = cluster.degree(bit);
        let most_even = degree.min(closings + goal.reach(goal.size - bits - 1));
        goal.admits(bits, cluster.degrees, degree)
            && most_even >= goal.even_needed(degree)
            && degree - most_even <= goal.odd
    }

    /// Stacks the bits that close several checks, those that close the most first.
    fn gather_candidates(&mut self, cluster: &Cluster, left: usize) {
        let start = self.candidates.len();
        let girth = self.goal.girth;
        for &bit in &cluster.shared {
            let Some(closings) = cluster.closings(bit) else {
                continue;
            };
            // The last bit costs less to try than to test.
            if self.admits(cluster, bit, closings)
                && (left == 1 || !cluster.makes_shorter_cycle(bit, closings, girth))
            {
                self.candidates.push(Candidate { bit, closings });
            }
        }
        self.candidates[start..].sort_unstable_by_key(|candidate| Reverse(candidate.closings));
    }

    fn try_candidates(
        &mut self,
        cluster: &mut Cluster,
        start: usize,
        needed: usize,
        decided: Decided,
    ) -> Result<(), Halted> {
        let left = self.goal.size - cluster.members.len();
        for index in start..self.candidates.len() {
            // Any bit beside the candidates closes one check at most.
            let best = self.candidates[index..].iter().take(left);
            let beyond_one: usize = best.map(|candidate| candidate.closings - 1).sum();
            if left + beyond_one < needed {
                break;
            }
            self.try_and_bar(cluster, self.candidates[index].bit, decided)?;
        }
        Ok(())
    }

    /// Closes each odd check in turn with each bit that closes no other, and then leaves it odd.
    fn try_checks(&mut self, cluster: &mut Cluster, from: Decided) -> Result<(), Halted> {
        let code = cluster.code;
        let mut decided = from;
        while let Some(&check) = cluster.opened.get(decided.next) {
            decided.next += 1;
            let Some(owner) = cluster.owner(check) else {
                continue;
            };
            for &bit in code.bits_of(check as usize) {
                match cluster.closings(bit) {
                    Some(1) if self.admits(cluster, bit, 1) && self.has_prospects(cluster, bit) => {
                        self.try_and_bar(cluster, bit, decided)?;
                    }
                    Some(_) => self.bar(cluster, bit),
                    None => {}
                }
            }
            decided.odd += 1;
            self.kept_odd[owner] += 1;
            let degree = cluster.members[owner].degree;
            let is_starved = degree - self.kept_odd[owner] < self.goal.even_needed(degree);
            if decided.odd > self.goal.odd || is_starved {
                break;
            }
        }
        for &check in &cluster.opened[from.next..decided.next] {
            if let Some(owner) = cluster.owner(check) {
                self.kept_odd[owner] -= 1;
            }
        }
        Ok(())
    }

    /// Whether enough checks could still be closed after a bit that closes one, where no candidate is left.
    /// Most branches end here, at a fraction of the cost of adding the bit.
    #[inline]
    fn has_prospects(&self, cluster: &Cluster, bit: u32) -> bool {
        let left = self.goal.size - cluster.members.len() - 1;
        let odd = cluster.odd + cluster.degree(bit) - 2;
        let needed = self.goal.closings_needed(odd, left);
        if needed <= left || self.goal.girth == 2 {
            return true;
        }
        left + cluster.candidates_made_by(bit).min(left) >= needed
    }

    fn try_and_bar(
        &mut self,
        cluster: &mut Cluster,
        bit: u32,
        decided: Decided,
    ) -> Result<(), Halted> {
        cluster.push(bit)?;
        self.extend(cluster, decided)?;
        cluster.pop();
        self.bar(cluster, bit);
        Ok(())
    }

    fn bar(&mut self, cluster: &mut Cluster, bit: u32) {
        cluster.bar(bit);
        self.barred.push(bit);
    }
}
