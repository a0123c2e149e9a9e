//! The sets that one stage of the search looks for, and what a part of such a set must satisfy.

use crate::system::census::SetKind;

/// Stands for no limit on links, and is safe to add to.
const UNLIMITED: i64 = 1 << 40;

/// Sets of exactly `size` bits, with no cycle of fewer than `girth` bits.
pub(super) struct Goal {
    pub size: usize,
    /// The most odd checks.
    pub odd: usize,
    /// 2 allows two bits to share several checks.
    pub girth: usize,
    pub kind: SetKind,
    /// No bit of the set has a lower degree.
    pub least_degree: usize,
    /// The most links among each number of bits.
    links: Vec<i64>,
}

impl Goal {
    pub fn new(size: usize, odd: usize, girth: usize, kind: SetKind, least_degree: usize) -> Self {
        Self {
            size,
            odd,
            girth,
            kind,
            least_degree,
            links: (0..=size).map(|bits| most_links(bits, girth)).collect(),
        }
    }

    /// Whether any set can meet the goal.
    pub fn is_possible(&self) -> bool {
        self.admits(0, 0, self.least_degree)
    }

    /// The even checks that a bit of this degree must have.
    #[inline]
    pub fn even_needed(&self, degree: usize) -> usize {
        match self.kind {
            SetKind::Leafless => 2,
            SetKind::Absorbing => degree / 2 + 1,
        }
    }

    /// Whether a bit of this degree may join `bits` others, whose degrees add up to `degrees`.
    ///
    /// Every edge of the whole set is an odd check or half a link, which limits the sum of its degrees.
    #[inline]
    pub fn admits(&self, bits: usize, degrees: usize, degree: usize) -> bool {
        let later = self.size - bits - 1;
        let total = degrees + degree + later * self.least_degree;
        degree >= self.least_degree && total as i64 <= self.odd as i64 + 2 * self.links[self.size]
    }

    /// The most links that one bit can have to this many others.
    #[inline]
    pub fn reach(&self, others: usize) -> usize {
        if self.girth > 2 || others == 0 {
            others
        } else {
            UNLIMITED as usize
        }
    }

    /// How many of its `odd` odd checks a part must have closed by the `left` bits that it lacks.
    #[inline]
    pub fn closings_needed(&self, odd: usize, left: usize) -> usize {
        let surplus = odd as i64 - self.odd as i64;
        // The new bits bring edges of their own. Those that close nothing, and do not pair up, are odd.
        let unpaired = (left * self.least_degree) as i64 - 2 * self.links[left];
        surplus.max((surplus + unpaired + 1) / 2).max(0) as usize
    }
}

/// An upper bound on the links of a graph with these nodes and no cycle shorter than `girth`.
fn most_links(nodes: usize, girth: usize) -> i64 {
    if nodes < girth {
        return nodes.saturating_sub(1) as i64;
    } else if girth == 2 {
        return UNLIMITED;
    }
    let fits = |links: usize| {
        let degree = 2.0 * links as f64 / nodes as f64;
        least_nodes(degree, girth) <= nodes as f64 + 1e-9
    };
    let mut links = nodes;
    while fits(links + 1) {
        links += 1;
    }
    links as i64
}

/// Moore's bound, which holds for a mean degree of 2 or more too (Alon, Hoory and Linial, 2002).
fn least_nodes(degree: f64, girth: usize) -> f64 {
    let branch: f64 = (0..girth as i32 / 2)
        .map(|depth| (degree - 1.0).powi(depth))
        .sum();
    if girth.is_multiple_of(2) {
        2.0 * branch
    } else {
        1.0 + degree * branch
    }
}

#[cfg(test)]
mod tests {
    use super::most_links;

    #[test]
    fn the_bound_on_links_is_met_by_the_densest_known_graphs() {
        // A tree, K5, K4,4, and the graphs of Petersen and Heawood.
        let graphs = [(4, 5, 3), (5, 3, 10), (8, 4, 16), (10, 5, 15), (14, 6, 21)];
        for (nodes, girth, links) in graphs {
            assert_eq!(most_links(nodes, girth), links);
        }
    }
}
