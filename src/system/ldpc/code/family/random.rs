//! Seeded random codes of a chosen girth.
//!
//! A name must give the same matrix in every release, so only the generator's raw output is used.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::base::input::InputError;
use crate::system::ldpc::code::Code;
use crate::system::ldpc::code::format::{circulant_checks, within_limits};

/// Edges that a construction may walk before it gives up.
const MAX_WORK: usize = 1_000_000_000;

/// The parameters in a name such as `random-3-6-1008-g8-s2`.
pub(in crate::system::ldpc::code) struct Ensemble {
    /// The bits take these degrees in turn.
    bit_degrees: Vec<u16>,
    check_degree: u16,
    pub(super) bits: usize,
    girth: u8,
    seed: u64,
}

impl Ensemble {
    pub(super) fn parse(parts: &[&str]) -> Option<Self> {
        let [bit_degrees, check_degree, bits, options @ ..] = parts else {
            return None;
        };
        let mut ensemble = Self {
            bit_degrees: bit_degrees
                .split('+')
                .map(|degree| degree.parse().ok())
                .collect::<Option<_>>()?,
            check_degree: check_degree.parse().ok()?,
            bits: bits.parse().ok()?,
            girth: 6,
            seed: 1,
        };
        for option in options {
            match option.split_at_checked(1)? {
                ("g", girth) => ensemble.girth = girth.parse().ok()?,
                ("s", seed) => ensemble.seed = seed.parse().ok()?,
                _ => return None,
            }
        }
        Some(ensemble)
    }

    fn degrees(&self) -> impl Iterator<Item = usize> {
        self.bit_degrees
            .iter()
            .cycle()
            .take(self.bits)
            .map(|&degree| degree.into())
    }

    /// The number of checks, once the parameters are known to make sense.
    fn checks(&self) -> Result<usize, InputError> {
        if self.bits == 0 || self.check_degree < 2 || self.bit_degrees.contains(&0) {
            let cure = "J is the degree of a bit, K that of a check, and N the number of bits";
            return Err(InputError::new(
                "J and N must be at least 1, and K at least 2",
                cure,
            ));
        }
        if self.girth < 4 || self.girth % 2 == 1 {
            return Err(InputError::new(
                format!("no Tanner graph has girth {}", self.girth),
                "use 4, 6, 8, ...",
            ));
        }
        within_limits(self.bits, 1, 0)?;
        let edges: usize = self.degrees().sum();
        let checks = edges.div_ceil(self.check_degree.into());
        within_limits(self.bits, checks, edges).map(|()| checks)
    }

    fn not_found(&self) -> InputError {
        let cause = format!(
            "found no such graph of girth {} within the limit of work",
            self.girth
        );
        InputError::new(cause, "ask for more bits, lower degrees or a smaller girth")
    }

    /// Joins bits to checks at random, then swaps the ends of each edge on a short cycle with another's.
    pub(super) fn unstructured(&self) -> Result<Vec<Vec<u32>>, InputError> {
        let checks = self.checks()?;
        let mut rng = ChaCha8Rng::seed_from_u64(self.seed);
        let edge_bits = self
            .degrees()
            .zip(0..)
            .flat_map(|(degree, bit)| std::iter::repeat_n(bit, degree));
        let sockets = permutation(self.degrees().sum(), &mut rng);
        let check_node = |socket: u32| (self.bits + socket as usize % checks) as u32;
        let mut edges: Vec<(u32, u32)> =
            edge_bits.zip(sockets.into_iter().map(check_node)).collect();
        let mut graph = Growing::new(self.bits + checks, self.girth);
        for &edge in edges.iter() {
            graph.join(edge);
        }

        for index in 0..edges.len() {
            while graph
                .on_short_cycle(edges[index])
                .ok_or_else(|| self.not_found())?
            {
                let other = below(edges.len(), &mut rng);
                let old = [edges[index], edges[other]];
                let new = [(old[0].0, old[1].1), (old[1].0, old[0].1)];
                if other == index {
                    continue;
                }
                graph.replace(old, new);
                if new
                    .iter()
                    .all(|&edge| graph.on_short_cycle(edge) == Some(false))
                {
                    [edges[index], edges[other]] = new;
                } else {
                    graph.replace(new, old);
                }
            }
        }
        Ok(graph.neighbours.split_off(self.bits))
    }

    /// Draws the shifts of J × K circulants one by one, and starts again at a block where none fits.
    pub(super) fn quasi_cyclic(&self) -> Result<Vec<Vec<u32>>, InputError> {
        let checks = self.checks()?;
        let columns = u32::from(self.check_degree);
        if self.bit_degrees.len() > 1 || !self.bits.is_multiple_of(columns as usize) {
            let cure = "qc-J-K-N has J × K blocks of size N/K, as in qc-3-6-1008";
            return Err(InputError::new(
                "J must be one number, and N a multiple of K",
                cure,
            ));
        }
        let rows = u32::from(self.bit_degrees[0]);
        let size = self.bits as u32 / columns;
        if self.girth > 12 && rows.min(columns) >= 2 && rows.max(columns) >= 3 {
            let cause = "a full array of circulants always has a cycle of length 12";
            return Err(InputError::new(
                cause,
                "use random-J-K-N for a larger girth",
            ));
        }
        let mut rng = ChaCha8Rng::seed_from_u64(self.seed);
        let mut walk = Walk::new(self.bits + checks, self.girth);
        let mut table = Circulants {
            rows,
            columns,
            size,
            shifts: Vec::new(),
        };
        while table.shifts.len() < (rows * columns) as usize {
            walk.spend(size as usize).ok_or_else(|| self.not_found())?;
            if !table
                .extend(permutation(size as usize, &mut rng), &mut walk)
                .ok_or_else(|| self.not_found())?
            {
                table.shifts.clear();
            }
        }
        let blocks = table
            .shifts
            .iter()
            .zip(0..)
            .map(|(&shift, block)| (block % rows, block / rows, shift));
        Ok(circulant_checks(rows, size, blocks))
    }
}

/// The same code with its bits and its checks in a random order.
pub(crate) fn shuffled(code: &Code, seed: u64) -> Code {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let places = permutation(code.bits(), &mut rng);
    let moved = |bits: &[u32]| {
        bits.iter()
            .map(|&bit| places[bit as usize])
            .collect::<Vec<u32>>()
    };
    let order = permutation(code.check_count(), &mut rng);
    Code::new(
        code.bits(),
        order
            .iter()
            .map(|&check| moved(code.bits_of(check as usize)))
            .collect(),
    )
    .and_then(|new| {
        let new = new
            .puncture(&moved(code.punctured()))?
            .shorten(&moved(code.shortened()))?
            .repeat(&moved(code.repeated()))?;
        match code.counted() {
            Some(counted) => new.count_only(&moved(counted)),
            None => Ok(new),
        }
    })
    .expect("renumbering keeps a code valid")
}

fn below(bound: usize, rng: &mut ChaCha8Rng) -> usize {
    ((u128::from(rng.next_u64()) * bound as u128) >> 64) as usize
}

fn permutation(length: usize, rng: &mut ChaCha8Rng) -> Vec<u32> {
    let mut order: Vec<u32> = (0..length as u32).collect();
    for last in 1..length {
        order.swap(last, below(last + 1, rng));
    }
    order
}

/// A graph under construction, with the checks numbered after the bits.
struct Growing {
    neighbours: Vec<Vec<u32>>,
    walk: Walk,
}

impl Growing {
    fn new(nodes: usize, girth: u8) -> Self {
        Self {
            neighbours: vec![Vec::new(); nodes],
            walk: Walk::new(nodes, girth),
        }
    }

    fn join(&mut self, (bit, check): (u32, u32)) {
        self.neighbours[bit as usize].push(check);
        self.neighbours[check as usize].push(bit);
    }

    fn cut(&mut self, (bit, check): (u32, u32)) {
        for (from, to) in [(bit, check), (check, bit)] {
            let list = &mut self.neighbours[from as usize];
            list.swap_remove(
                list.iter()
                    .position(|&node| node == to)
                    .expect("the edge is in the graph"),
            );
        }
    }

    fn replace(&mut self, old: [(u32, u32); 2], new: [(u32, u32); 2]) {
        for edge in old {
            self.cut(edge);
        }
        for edge in new {
            self.join(edge);
        }
    }

    fn on_short_cycle(&mut self, edge: (u32, u32)) -> Option<bool> {
        self.cut(edge);
        let near = self.walk.has_detour(edge, None, |node| {
            self.neighbours[node as usize].iter().copied()
        });
        self.join(edge);
        near
    }
}

/// The shifts drawn so far, block column by block column.
struct Circulants {
    rows: u32,
    columns: u32,
    size: u32,
    shifts: Vec<u32>,
}

impl Circulants {
    /// Gives the next block the first of these shifts that closes no short cycle, if there is one.
    fn extend(&mut self, candidates: Vec<u32>, walk: &mut Walk) -> Option<bool> {
        let row = self.shifts.len() as u32 % self.rows;
        let column = self.shifts.len() as u32 / self.rows;
        for shift in candidates {
            self.shifts.push(shift);
            let edge = (column * self.size + shift, (self.columns + row) * self.size);
            if !walk.has_detour(edge, Some(edge), |node| self.neighbours(node))? {
                return Some(true);
            }
            self.shifts.pop();
        }
        Some(false)
    }

    fn neighbours(&self, node: u32) -> impl Iterator<Item = u32> {
        let Self {
            rows,
            columns,
            size,
            ..
        } = *self;
        let block = node / size;
        let offset = node % size;
        let shift = move |row: u32, column: u32| self.shifts.get((column * rows + row) as usize);
        (0..if block < columns { rows } else { columns }).filter_map(move |other| {
            Some(match block.checked_sub(columns) {
                None => (columns + other) * size + (offset + size - shift(other, block)?) % size,
                Some(row) => other * size + (offset + shift(row, other)?) % size,
            })
        })
    }
}

/// A breadth-first search from both ends of an edge, which need only go half the way each.
struct Walk {
    /// The search and the end that last reached each node.
    marks: Vec<u32>,
    searches: u32,
    girth: u8,
    work: usize,
}

impl Walk {
    fn new(nodes: usize, girth: u8) -> Self {
        // Repairs that a small graph has not found early are not going to be found.
        Self {
            marks: vec![0; nodes],
            searches: 0,
            girth,
            work: MAX_WORK.min(nodes * 200_000),
        }
    }

    fn spend(&mut self, work: usize) -> Option<()> {
        self.work.checked_sub(work).map(|left| self.work = left)
    }

    /// Whether a path that avoids the edge `except` joins the `ends` in at most girth − 3 steps.
    /// `None` when the work has run out.
    fn has_detour<I: Iterator<Item = u32>>(
        &mut self,
        ends: (u32, u32),
        except: Option<(u32, u32)>,
        neighbours: impl Fn(u32) -> I,
    ) -> Option<bool> {
        self.spend(50)?;
        self.searches += 1;
        let mark = |end: usize| 2 * self.searches + end as u32;
        let marks = [mark(0), mark(1)];
        let mut fronts = [vec![ends.0], vec![ends.1]];
        self.marks[ends.0 as usize] = marks[0];
        self.marks[ends.1 as usize] = marks[1];
        for step in 0..usize::from(self.girth) - 3 {
            let end = step % 2;
            for node in std::mem::take(&mut fronts[end]) {
                for next in neighbours(node)
                    .filter(|&next| except != Some((node.min(next), node.max(next))))
                {
                    self.spend(1)?;
                    match std::mem::replace(&mut self.marks[next as usize], marks[end]) {
                        seen if seen == marks[1 - end] => return Some(true),
                        seen if seen == marks[end] => {}
                        _ => fronts[end].push(next),
                    }
                }
            }
        }
        Some(false)
    }
}
