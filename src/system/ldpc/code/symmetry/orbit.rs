//! The images of a labelled pattern of bits, counted or listed.

use std::cmp::Reverse;
use std::collections::HashSet;

use super::Symmetry;
use crate::base::hash::mix;
use crate::surface::Orbit;

/// Bits that one call of [`Symmetry::orbit`] may move, beyond 64 passes over its pattern.
const MAX_WORK: usize = 1 << 23;

impl Symmetry {
    /// The orbit of a pattern of distinct bits, each with a label that a symmetry must keep.
    /// `None` if the images are too many to count, which takes a huge group.
    pub(crate) fn orbit(&self, pattern: &[(u32, u64)]) -> Option<Orbit> {
        let (mut pattern, arrangements) = self.merge_twins(pattern)?;
        // Only the images that put an anchor on the root of its class are visited.
        let class = |&(bit, label): &(u32, u64)| (self.forest.roots[bit as usize], label);
        pattern.sort_unstable_by_key(class);
        let class_size = |root: u32| self.forest.sizes[root as usize];
        let kinds = pattern.chunk_by(|a, b| class(a) == class(b));
        let Some(anchors) =
            kinds.min_by_key(|kind| (Reverse(class_size(class(&kind[0]).0)), kind.len()))
        else {
            return Some(Orbit { key: 0, size: 1 });
        };
        let (root, label) = class(&anchors[0]);

        let (bits, labels): (Vec<u32>, Vec<u64>) = pattern.iter().copied().unzip();
        let mut work = MAX_WORK + 64 * bits.len();
        let mut images = Images::new(&labels);
        let stabilizer = self.stabilizer(root);
        for &(anchor, _) in anchors {
            work = work.checked_sub(bits.len())?;
            images.offer(bits.iter().copied(), |image| {
                self.forest.carry(anchor, image)
            });
        }
        let generators = stabilizer.unwrap_or(self.forest.generators());
        let mut index = 0;
        let mut least = u64::MAX;
        let mut anchored = 0_u64;
        let mut image = bits;
        while let Some(hash) = images.copy(index, &mut image) {
            if image
                .iter()
                .zip(&labels)
                .any(|(&bit, &own)| (bit, own) == (root, label))
            {
                least = least.min(hash);
                anchored += 1;
            }
            work = work.checked_sub(generators.len() * (image.len() + 4))?;
            for map in generators {
                images.offer(image.iter().map(|&bit| map[bit as usize]), |_| ());
            }
            index += 1;
        }
        // Each side counts the pairs of an image and one of its anchors.
        let size = anchored * u64::from(class_size(root)) / anchors.len() as u64;
        Some(Orbit {
            key: mix(least),
            size: size.checked_mul(arrangements)?,
        })
    }

    /// The distinct images, each as the places of the pattern's bits in their order, the pattern itself
    /// first. `None` if there are more than `limit`.
    pub(crate) fn images(&self, pattern: &[(u32, u64)], limit: usize) -> Option<Vec<Vec<u32>>> {
        if self
            .orbit(pattern)
            .is_some_and(|orbit| orbit.size > limit as u64)
        {
            return None;
        }
        let (mut image, labels): (Vec<u32>, Vec<u64>) =
            pattern.iter().map(|&(b, l)| (b, mix(l))).unzip();
        let mut images = Images::new(&labels);
        images.offer(image.iter().copied(), |_| ());
        let mut listed = Vec::new();
        while images.copy(listed.len(), &mut image).is_some() {
            for map in self.forest.generators() {
                let places = image.iter().map(|&bit| self.twins.place(bit));
                let moved = places
                    .map(|(class, place)| self.twins.members(map[class as usize])[place as usize]);
                images.offer(moved, |_| ());
            }
            for &bit in &image {
                let (class, place) = self.twins.place(bit);
                let twins = self.twins.members(class);
                let next = twins[(place as usize + 1) % twins.len()];
                let swap = |&own: &u32| {
                    if own == bit {
                        next
                    } else if own == next {
                        bit
                    } else {
                        own
                    }
                };
                if next != bit && images.hashes.len() <= limit {
                    images.offer(image.iter().map(swap), |_| ());
                }
            }
            if images.hashes.len() > limit {
                return None;
            }
            listed.push(image.clone());
        }
        Some(listed)
    }

    /// The pattern on classes of twins, and the number of ways to spread it over their members.
    fn merge_twins(&self, pattern: &[(u32, u64)]) -> Option<(Vec<(u32, u64)>, u64)> {
        let mut entries: Vec<_> = pattern
            .iter()
            .map(|&(bit, label)| (self.twins.place(bit).0, mix(label)))
            .collect();
        if self.twins.classes() == self.twins.items() {
            return Some((entries, 1));
        }
        entries.sort_unstable();
        let mut merged = Vec::new();
        let mut arrangements = 1_u64;
        for class in entries.chunk_by(|a, b| a.0 == b.0) {
            let mut free = self.twins.members(class[0].0).len();
            for alike in class.chunk_by(|a, b| a == b) {
                arrangements = arrangements.checked_mul(binomial(free, alike.len())?)?;
                free -= alike.len();
            }
            merged.push((
                class[0].0,
                class
                    .iter()
                    .fold(0, |sum: u64, entry| sum.wrapping_add(entry.1)),
            ));
        }
        Some((merged, arrangements))
    }
}

fn binomial(n: usize, k: usize) -> Option<u64> {
    (0..k.min(n.checked_sub(k)?)).try_fold(1_u64, |ways, i| {
        (u128::from(ways) * (n - i) as u128 / (i as u128 + 1))
            .try_into()
            .ok()
    })
}

/// Distinct images of one pattern, in the order met.
struct Images<'a> {
    labels: &'a [u64],
    bits: Vec<u32>,
    hashes: Vec<u64>,
    seen: HashSet<u64>,
}

impl<'a> Images<'a> {
    fn new(labels: &'a [u64]) -> Self {
        let bits = Vec::with_capacity(8 * labels.len());
        Self {
            labels,
            bits,
            hashes: Vec::new(),
            seen: HashSet::with_capacity(8),
        }
    }

    /// Keeps an image, as `adjust` leaves it, if it is new.
    fn offer(&mut self, image: impl Iterator<Item = u32>, adjust: impl FnOnce(&mut [u32])) {
        let start = self.bits.len();
        self.bits.extend(image);
        adjust(&mut self.bits[start..]);
        let terms = self.bits[start..]
            .iter()
            .zip(self.labels)
            .map(|(&bit, label)| mix(label ^ u64::from(bit)));
        let hash = terms.fold(0, u64::wrapping_add);
        if self.seen.insert(hash) {
            self.hashes.push(hash);
        } else {
            self.bits.truncate(start);
        }
    }

    /// Copies an image out, and returns its hash.
    fn copy(&self, index: usize, image: &mut [u32]) -> Option<u64> {
        let hash = *self.hashes.get(index)?;
        image.copy_from_slice(&self.bits[index * image.len()..][..image.len()]);
        Some(hash)
    }
}
