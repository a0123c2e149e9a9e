//! Generators of a graph's symmetries, by singling out nodes and refining (McKay's method).
//!
//! One path singles out nodes until all stand alone. Then, from its end upward, each other choice at each
//! level is either followed to a matching end, which gives a symmetry, or ruled out.

use super::partition::Partition;
use super::quotient::Graph;

/// The work charged for each entry of a stored list, so that the limit bounds memory too.
const STORAGE_COST: u64 = 32;
/// Cells above this size are worth sampling for a good first node.
const LARGE_CELL: usize = 2048;
const SAMPLES: usize = 256;

#[derive(Debug, Default)]
pub(super) struct Group {
    /// Permutations of the graph's bits.
    pub generators: Vec<Vec<u32>>,
    /// The order is the product of these.
    pub factors: Vec<u32>,
    /// If not, the work ran out, and this is a subgroup.
    pub complete: bool,
    pub work: u64,
}

/// One choice on the first path.
struct Level {
    mark: usize,
    cell: u32,
    node: u32,
    trace: Vec<u64>,
}

struct OutOfWork;

struct Search<'a> {
    graph: &'a Graph,
    partition: Partition<'a>,
    limit: u64,
    path: Vec<Level>,
    /// The order of the nodes at the end of the first path.
    leaf: Vec<u32>,
}

impl Group {
    /// The symmetries that keep the node `fixed`, which must not be kept by all of them.
    pub fn find(graph: &Graph, fixed: Option<u32>, limit: u64) -> Self {
        let mut partition = Partition::new(graph);
        if let Some(node) = fixed {
            partition.single_out(node, |_| true);
        }
        let mut search = Search {
            graph,
            partition,
            limit,
            path: Vec::new(),
            leaf: Vec::new(),
        };
        let mut group = Self::default();
        group.complete = search
            .descend()
            .and_then(|()| search.climb(&mut group))
            .is_ok();
        Self {
            work: search.partition.work,
            ..group
        }
    }
}

impl Search<'_> {
    fn spend(&mut self, work: u64) -> Result<(), OutOfWork> {
        self.partition.work += work;
        if self.partition.work > self.limit {
            Err(OutOfWork)
        } else {
            Ok(())
        }
    }

    fn descend(&mut self) -> Result<(), OutOfWork> {
        while let Some(cell) = self.partition.largest_cell() {
            self.spend(1)?;
            let members = self.partition.members(cell);
            let sample = self.path.is_empty() && members.len() > LARGE_CELL;
            let node = if sample {
                self.unusual_member(cell)
            } else {
                members[0]
            };
            let mark = self.partition.mark();
            let trace = self.record(node);
            self.path.push(Level {
                mark,
                cell,
                node,
                trace,
            });
        }
        self.leaf = self.partition.order().to_vec();
        Ok(())
    }

    fn record(&mut self, node: u32) -> Vec<u64> {
        let mut trace = Vec::new();
        self.partition.single_out(node, |hash| {
            trace.push(hash);
            true
        });
        trace
    }

    /// A member that soon looks different from the first, as one on a short cycle does. In a long regular
    /// code every other member must be told from the chosen one, and that is then several times cheaper.
    fn unusual_member(&mut self, cell: u32) -> u32 {
        let mark = self.partition.mark();
        let members = self.partition.members(cell);
        let samples: Vec<u32> = members
            .iter()
            .copied()
            .step_by(members.len() / SAMPLES)
            .collect();
        let mut best = samples[0];
        let mut trace = self.record(samples[0]);
        let mut ties = 0;
        for &node in &samples[1..] {
            self.partition.undo(mark);
            let mut steps = 0;
            let alike = self.partition.single_out(node, |hash| {
                steps += usize::from(trace.get(steps) == Some(&hash));
                steps > 0 && trace[steps - 1] == hash
            });
            if steps < trace.len() {
                best = node;
                trace.truncate(steps);
            }
            // Members that are alike to the end are symmetric, and cost a whole refinement each.
            ties += usize::from(alike);
            if ties == 2 {
                break;
            }
        }
        self.partition.undo(mark);
        best
    }

    fn climb(&mut self, group: &mut Group) -> Result<(), OutOfWork> {
        let mut orbits = Orbits::new(self.graph.nodes());
        for depth in (0..self.path.len()).rev() {
            let outcome = self.complete_orbit(depth, &mut orbits, &mut group.generators);
            group.factors.push(orbits.size(self.path[depth].node));
            outcome?;
        }
        Ok(())
    }

    /// Adds generators until they take this level's node everywhere that a symmetry can.
    fn complete_orbit(
        &mut self,
        depth: usize,
        orbits: &mut Orbits,
        generators: &mut Vec<Vec<u32>>,
    ) -> Result<(), OutOfWork> {
        let Level {
            mark, cell, node, ..
        } = self.path[depth];
        self.partition.undo(mark);
        orbits.settle(node, depth);
        for other in self.partition.members(cell).to_vec() {
            self.spend(1)?;
            if !orbits.settle(other, depth) {
                continue;
            }
            if let Some(map) = self.follow(depth, other)? {
                for (&image, node) in map.iter().zip(0..) {
                    orbits.join(node, image);
                }
                generators.push(map[..self.graph.bits].to_vec());
                self.partition.work += STORAGE_COST * self.graph.bits as u64;
            }
            self.partition.undo(mark);
        }
        Ok(())
    }

    /// A symmetry that keeps the path above `depth`, and takes the node at `depth` to `first`.
    fn follow(&mut self, depth: usize, first: u32) -> Result<Option<Vec<u32>>, OutOfWork> {
        /// The nodes left to try at one level. Most first guesses hold, so the rest are listed late.
        struct Choices {
            mark: usize,
            first: u32,
            rest: Option<Vec<u32>>,
        }
        let mut stack = vec![Choices {
            mark: self.partition.mark(),
            first,
            rest: Some(Vec::new()),
        }];
        let mut node = first;
        loop {
            self.spend(8)?;
            let mut trace = self.path[depth + stack.len() - 1].trace.iter();
            if self
                .partition
                .single_out(node, |hash| trace.next() == Some(&hash))
                && trace.len() == 0
            {
                if let Some(level) = self.path.get(depth + stack.len()) {
                    node = self.partition.order()[level.cell as usize];
                    stack.push(Choices {
                        mark: self.partition.mark(),
                        first: node,
                        rest: None,
                    });
                    continue;
                }
                if let Some(map) = self.leaf_map() {
                    return Ok(Some(map));
                }
            }
            node = loop {
                let level = depth + stack.len();
                let Some(Choices { mark, first, rest }) = stack.last_mut() else {
                    return Ok(None);
                };
                self.partition.undo(*mark);
                let rest = rest.get_or_insert_with(|| {
                    let members = self.partition.members(self.path[level - 1].cell);
                    let rest: Vec<u32> = members
                        .iter()
                        .copied()
                        .filter(|node| node != first)
                        .collect();
                    self.partition.work += 8 * rest.len() as u64;
                    rest
                });
                match rest.pop() {
                    Some(node) => break node,
                    None => stack.pop(),
                };
            };
        }
    }

    /// The map from the end of the first path to the present order, if it is a symmetry.
    fn leaf_map(&mut self) -> Option<Vec<u32>> {
        self.partition.work += (self.graph.nodes() + self.graph.edges()) as u64;
        let mut map = vec![0; self.leaf.len()];
        for (&from, &to) in self.leaf.iter().zip(self.partition.order()) {
            map[from as usize] = to;
        }
        self.graph.is_kept_by(&map).then_some(map)
    }
}

/// The orbits of the generators so far, as disjoint sets.
struct Orbits {
    parents: Vec<u32>,
    sizes: Vec<u32>,
    /// The least depth at which a member was tried. The others need not be tried there.
    settled: Vec<usize>,
}

impl Orbits {
    fn new(nodes: usize) -> Self {
        Self {
            parents: (0..nodes as u32).collect(),
            sizes: vec![1; nodes],
            settled: vec![usize::MAX; nodes],
        }
    }

    fn root(&mut self, node: u32) -> usize {
        let mut node = node as usize;
        while self.parents[node] as usize != node {
            self.parents[node] = self.parents[self.parents[node] as usize];
            node = self.parents[node] as usize;
        }
        node
    }

    fn size(&mut self, node: u32) -> u32 {
        let root = self.root(node);
        self.sizes[root]
    }

    /// Whether this orbit had yet to be tried at this depth.
    fn settle(&mut self, node: u32, depth: usize) -> bool {
        let root = self.root(node);
        std::mem::replace(&mut self.settled[root], depth) != depth
    }

    fn join(&mut self, a: u32, b: u32) {
        let a = self.root(a);
        let b = self.root(b);
        let (small, large) = if self.sizes[a] < self.sizes[b] {
            (a, b)
        } else {
            (b, a)
        };
        if small != large {
            self.parents[small] = large as u32;
            self.sizes[large] += self.sizes[small];
            self.settled[large] = self.settled[large].min(self.settled[small]);
        }
    }
}
