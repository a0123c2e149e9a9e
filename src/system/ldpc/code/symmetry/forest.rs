//! The orbits of the bits, with a short way from each bit to the lowest of its orbit (Schreier trees).

/// The longest way that needs no shortcut.
const DEPTH: u32 = 6;
/// Shortcuts, and the entries that they may hold in all.
const MAX_SHORTCUTS: usize = 24;
const MAX_ENTRIES: usize = 1 << 23;

#[derive(Debug)]
pub(super) struct Forest {
    /// The generators, then the shortcuts.
    steps: Vec<Vec<u32>>,
    generators: usize,
    /// For each bit, the step that takes it toward its root.
    toward: Vec<u32>,
    /// For each bit, the lowest of its orbit.
    pub roots: Vec<u32>,
    /// For each root, the size of its orbit.
    pub sizes: Vec<u32>,
}

impl Forest {
    pub fn new(bits: usize, steps: Vec<Vec<u32>>) -> Self {
        let mut inverses: Vec<Vec<u32>> = steps.iter().map(|step| inverse(step)).collect();
        let mut forest = Self {
            generators: steps.len(),
            steps,
            toward: vec![0; bits],
            roots: vec![],
            sizes: vec![],
        };
        let most = forest.generators + MAX_SHORTCUTS.min(MAX_ENTRIES / bits);
        while let Some(far) = forest
            .grow(bits, &inverses)
            .filter(|_| forest.steps.len() < most)
        {
            let mut shortcut: Vec<u32> = (0..bits as u32).collect();
            forest.carry(far, &mut shortcut);
            inverses.push(inverse(&shortcut));
            forest.steps.push(shortcut);
        }
        forest
    }

    pub fn generators(&self) -> &[Vec<u32>] {
        &self.steps[..self.generators]
    }

    /// Moves `bits` by a symmetry that takes `from` to its root.
    pub fn carry(&self, mut from: u32, bits: &mut [u32]) {
        while from != self.roots[from as usize] {
            let step = &self.steps[self.toward[from as usize] as usize];
            from = step[from as usize];
            for bit in bits.iter_mut() {
                *bit = step[*bit as usize];
            }
        }
    }

    /// Builds the trees breadth first. Returns a bit that is too far from its root, but not by much.
    fn grow(&mut self, bits: usize, inverses: &[Vec<u32>]) -> Option<u32> {
        self.roots = vec![u32::MAX; bits];
        self.sizes = vec![0; bits];
        let mut queue = Vec::new();
        let mut far = (DEPTH, None);
        for root in 0..bits {
            if self.roots[root] != u32::MAX {
                continue;
            }
            self.roots[root] = root as u32;
            queue.clear();
            queue.push((root as u32, 0));
            while let Some(&(bit, depth)) = queue.get(self.sizes[root] as usize) {
                self.sizes[root] += 1;
                if depth > far.0 && depth <= 2 * DEPTH {
                    far = (depth, Some(bit));
                }
                for (inverse, step) in inverses.iter().zip(0..) {
                    let before = inverse[bit as usize] as usize;
                    if self.roots[before] == u32::MAX {
                        self.roots[before] = root as u32;
                        self.toward[before] = step;
                        queue.push((before as u32, depth + 1));
                    }
                }
            }
        }
        far.1
    }
}

fn inverse(map: &[u32]) -> Vec<u32> {
    let mut inverse = vec![0; map.len()];
    for (&image, bit) in map.iter().zip(0..) {
        inverse[image as usize] = bit;
    }
    inverse
}
