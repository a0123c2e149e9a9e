//! The cycles through one bit that could be the shortest of a set. Such a cycle has no shortcut.

use super::cluster::Cluster;
use super::goal::Goal;
use crate::base::control::Halted;

/// Distances from the root are measured no farther than the first ring with this many bits.
const LARGEST_RING: usize = 1000;
/// Work is shared out by the paths of this many bits.
const SHARED_AT: usize = 3;
const FAR: u8 = u8::MAX;

/// Takes a cycle, and leaves it as it was.
pub(super) type Visit<'a> = &'a mut dyn FnMut(&mut Cluster) -> Result<(), Halted>;

/// One of `parts` equal shares of the cycles whose lowest class of bits is the root's.
#[derive(Clone, Copy)]
pub(super) struct Share {
    pub root: u32,
    pub part: usize,
    pub parts: usize,
}

pub(super) struct Cycles<'a> {
    goal: &'a Goal,
    /// For each bit, the lowest that a symmetry maps it to.
    classes: &'a [u32],
    /// For each bit, the links between it and the root, or [`FAR`] beyond `radius`.
    distances: Vec<u8>,
    radius: usize,
    near: Vec<u32>,
    paths: usize,
}

impl<'a> Cycles<'a> {
    pub fn new(goal: &'a Goal, classes: &'a [u32]) -> Self {
        Self {
            goal,
            classes,
            distances: vec![FAR; classes.len()],
            radius: 0,
            near: Vec::new(),
            paths: 0,
        }
    }

    /// Builds each cycle of `goal.girth` bits in the cluster, which starts and ends empty.
    pub fn visit(
        &mut self,
        cluster: &mut Cluster,
        share: Share,
        visit: Visit,
    ) -> Result<(), Halted> {
        if !self.goal.admits(0, 0, cluster.degree(share.root)) {
            return Ok(());
        }
        self.measure_distances(cluster, share.root);
        self.paths = 0;
        self.step(cluster, share.root, share, visit)
    }

    fn measure_distances(&mut self, cluster: &Cluster, root: u32) {
        for bit in self.near.drain(..) {
            self.distances[bit as usize] = FAR;
        }
        self.distances[root as usize] = 0;
        self.near.push(root);
        self.radius = 0;
        let mut ring = 0..1;
        // In the first half of a cycle, the way back is short enough in any case.
        while self.radius < (self.goal.girth - 1) / 2 && ring.len() < LARGEST_RING {
            self.radius += 1;
            for index in ring.clone() {
                for &check in cluster.code.checks_of(self.near[index] as usize) {
                    for &bit in cluster.code.bits_of(check as usize) {
                        if self.distances[bit as usize] == FAR && self.classes[bit as usize] >= root
                        {
                            self.distances[bit as usize] = self.radius as u8;
                            self.near.push(bit);
                        }
                    }
                }
            }
            ring = ring.end..self.near.len();
        }
    }

    fn step(
        &mut self,
        cluster: &mut Cluster,
        bit: u32,
        share: Share,
        visit: Visit,
    ) -> Result<(), Halted> {
        let length = cluster.members.len() + 1;
        if length == SHARED_AT.min(self.goal.girth) {
            self.paths += 1;
            if self.paths % share.parts != share.part {
                return Ok(());
            }
        }
        cluster.push(bit)?;
        if length == self.goal.girth {
            visit(cluster)?;
        } else {
            let code = cluster.code;
            for &check in code.checks_of(bit as usize) {
                for &next in code.bits_of(check as usize) {
                    if self.may_follow(cluster, check, next, share.root) {
                        self.step(cluster, next, share, visit)?;
                    }
                }
            }
        }
        cluster.pop();
        Ok(())
    }

    /// Whether the path may go on to this bit, through this check of its last one.
    #[inline]
    fn may_follow(&self, cluster: &Cluster, check: u32, bit: u32, root: u32) -> bool {
        let Some(closings) = cluster.closings(bit) else {
            return false;
        };
        let length = cluster.members.len();
        let way_back = self.goal.girth - length;
        let fits = if way_back > 1 {
            let distance = usize::from(self.distances[bit as usize]);
            closings == 1 && (way_back > self.radius || distance <= way_back)
        } else if length == 1 {
            // Two bits that share several checks are met once, through the first.
            let mut checks = cluster.code.checks_of(bit as usize).iter();
            closings > 1 && checks.find(|&&own| cluster.owner(own).is_some()) == Some(&check)
        } else {
            // Of the two ways round a cycle, one will do.
            let ends = 1 | 1 << (length - 1);
            closings == 2 && bit > cluster.members[1].bit && cluster.contacts(bit) == ends
        };
        fits && self.classes[bit as usize] >= root
            && self
                .goal
                .admits(length, cluster.degrees, cluster.degree(bit))
    }
}
