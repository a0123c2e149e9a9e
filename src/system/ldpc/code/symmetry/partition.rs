//! Color refinement: an ordered partition of the nodes, split until it is equitable, with undo.
//!
//! A step costs only the edges that it walks, so a wrong guess on a long code is given up cheaply.

use std::collections::VecDeque;

use super::quotient::Graph;
use crate::base::hash::mix;

#[derive(Clone, Copy, Default)]
struct Node {
    place: u32,
    /// A cell is named by its first place.
    cell: u32,
    /// Neighbours in the current splitter.
    count: u32,
}

#[derive(Clone, Copy, Default)]
struct Cell {
    size: u32,
    /// Members with a neighbour in the current splitter. They stand last.
    touched: u32,
    queued: bool,
}

pub(super) struct Partition<'a> {
    graph: &'a Graph,
    order: Vec<u32>,
    nodes: Vec<Node>,
    cells: Vec<Cell>,
    cell_count: usize,
    queue: VecDeque<u32>,
    touched: Vec<u32>,
    /// For each split: the cell, its size before, and the number of cells before.
    trail: Vec<(u32, u32, u32)>,
    /// Edges and nodes visited so far.
    pub work: u64,
}

impl<'a> Partition<'a> {
    /// The coarsest equitable partition that keeps the colors apart.
    pub fn new(graph: &'a Graph) -> Self {
        let color = |node: &u32| graph.colors[*node as usize];
        let mut order: Vec<u32> = (0..graph.nodes() as u32).collect();
        order.sort_by_key(color);
        let mut nodes = vec![Node::default(); order.len()];
        let mut cells = vec![Cell::default(); order.len()];
        let mut queue = VecDeque::new();
        let mut cell = 0;
        for members in order.chunk_by(|a, b| color(a) == color(b)) {
            for (&node, place) in members.iter().zip(cell..) {
                nodes[node as usize] = Node {
                    place,
                    cell,
                    count: 0,
                };
            }
            cells[cell as usize] = Cell {
                size: members.len() as u32,
                touched: 0,
                queued: true,
            };
            queue.push_back(cell);
            cell += members.len() as u32;
        }
        let cell_count = queue.len();
        let touched = Vec::new();
        let trail = Vec::new();
        let mut partition = Self {
            graph,
            order,
            nodes,
            cells,
            cell_count,
            queue,
            touched,
            trail,
            work: 0,
        };
        partition.refine(|_| true);
        partition
    }

    /// The nodes, cell by cell.
    pub fn order(&self) -> &[u32] {
        &self.order
    }

    pub fn members(&self, cell: u32) -> &[u32] {
        &self.order[cell as usize..][..self.cells[cell as usize].size as usize]
    }

    /// The first of the largest cells, unless every node has a cell of its own.
    pub fn largest_cell(&mut self) -> Option<u32> {
        self.work += self.cell_count as u64;
        let size = |cell: usize| self.cells[cell].size as usize;
        let next = |&cell: &usize| Some(cell + size(cell)).filter(|&next| next < self.order.len());
        let largest =
            std::iter::successors(Some(0), next).min_by_key(|&cell| std::cmp::Reverse(size(cell)));
        largest
            .filter(|&cell| size(cell) > 1)
            .map(|cell| cell as u32)
    }

    /// A state that [`Self::undo`] can go back to.
    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    pub fn undo(&mut self, mark: usize) {
        for (cell, size, cell_count) in self.trail.drain(mark..).rev() {
            let kept = std::mem::replace(&mut self.cells[cell as usize].size, size);
            for &node in &self.order[(cell + kept) as usize..(cell + size) as usize] {
                self.nodes[node as usize].cell = cell;
            }
            self.cell_count = cell_count as usize;
        }
    }

    /// Gives a node a cell of its own and refines. `go_on` sees a hash of each step that does not depend
    /// on the numbering. Returns false if it refuses one, and the partition must then be undone.
    pub fn single_out(&mut self, node: u32, go_on: impl FnMut(u64) -> bool) -> bool {
        self.touch(node);
        self.split_touched();
        self.refine(go_on)
    }

    fn refine(&mut self, mut go_on: impl FnMut(u64) -> bool) -> bool {
        let mut going = true;
        while let Some(splitter) = self.queue.pop_front() {
            self.cells[splitter as usize].queued = false;
            if !going || self.cell_count == self.order.len() {
                continue;
            }
            // The graph is bipartite, so the splitter's own members stay in place.
            for place in splitter..splitter + self.cells[splitter as usize].size {
                let neighbours = self.graph.neighbours(self.order[place as usize]);
                self.work += 1 + neighbours.len() as u64;
                for &node in neighbours.iter() {
                    self.touch(node);
                }
            }
            going = go_on(self.split_touched());
        }
        going
    }

    #[inline]
    fn touch(&mut self, node: u32) {
        let Node {
            place,
            cell: name,
            count,
        } = self.nodes[node as usize];
        let cell = &mut self.cells[name as usize];
        if cell.size == 1 {
            return;
        }
        self.nodes[node as usize].count += 1;
        if count == 0 {
            if cell.touched == 0 {
                self.touched.push(name);
            }
            cell.touched += 1;
            let last = name + cell.size - cell.touched;
            self.order.swap(place as usize, last as usize);
            self.nodes[self.order[place as usize] as usize].place = place;
            self.nodes[node as usize].place = last;
        }
    }

    fn split_touched(&mut self) -> u64 {
        let mut touched = std::mem::take(&mut self.touched);
        touched.sort_unstable();
        let hash = touched
            .drain(..)
            .fold(0, |hash, cell| self.split(cell, hash));
        self.touched = touched;
        hash
    }

    /// Splits a cell by its members' counts, and adds what it saw to `hash`.
    fn split(&mut self, cell: u32, mut hash: u64) -> u64 {
        let Cell {
            size,
            touched,
            queued,
        } = self.cells[cell as usize];
        let mut start = cell + size - touched;
        let end = cell + size;
        let nodes = &mut self.nodes;
        self.order[start as usize..end as usize]
            .sort_unstable_by_key(|&node| nodes[node as usize].count);
        self.cells[cell as usize] = Cell {
            size: size - touched,
            touched: 0,
            queued,
        };
        let cells_before = self.cell_count;
        let mut largest = cell;
        while start < end {
            let count = nodes[self.order[start as usize] as usize].count;
            let mut place = start;
            while place < end && nodes[self.order[place as usize] as usize].count == count {
                nodes[self.order[place as usize] as usize] = Node {
                    place,
                    cell: start,
                    count: 0,
                };
                place += 1;
            }
            self.cells[start as usize].size = place - start;
            if place - start > self.cells[largest as usize].size {
                largest = start;
            }
            hash = mix(hash ^ (u64::from(start) << 32 | u64::from(count)));
            self.cell_count += usize::from(start != cell);
            start = place;
        }
        if self.cell_count > cells_before {
            self.trail.push((cell, size, cells_before as u32));
            // Counts in one piece follow from those in the whole and in the others (Hopcroft).
            let spared = if queued { cell } else { largest };
            let mut piece = cell;
            while piece < end {
                if piece != spared {
                    self.cells[piece as usize].queued = true;
                    self.queue.push_back(piece);
                }
                piece += self.cells[piece as usize].size;
            }
        }
        hash
    }
}
