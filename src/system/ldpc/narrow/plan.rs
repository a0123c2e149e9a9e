//! The order in which vectors of checks are updated, and where their bits lie in memory.

use crate::system::ldpc::code::Code;
use crate::system::ldpc::decoder::layers;

/// A change of degree costs about as much as a check, which matters in stretches shorter than this.
const SHORT_STRETCH: usize = 12;

/// Consecutive groups of one degree. A group is the checks that one vector updates.
#[derive(Clone, Copy)]
pub(super) struct Stretch<'a> {
    pub degree: usize,
    /// For each group, how many of the first lanes hold a check.
    pub lanes: &'a [u8],
    /// For each edge of each group, the place of its first lane among the totals.
    pub places: &'a [u32],
}

impl Stretch<'_> {
    /// Without its first `groups`.
    pub fn after(self, groups: usize) -> Self {
        Self {
            degree: self.degree,
            lanes: &self.lanes[groups..],
            places: &self.places[groups * self.degree..],
        }
    }
}

#[derive(Default)]
pub(super) struct Plan {
    /// The degree of each stretch, and its number of groups.
    stretches: Vec<(u32, u32)>,
    lanes: Vec<u8>,
    pub places: Vec<u32>,
}

/// The set of the first `count` lanes.
pub(super) fn first_lanes(count: usize) -> u64 {
    u64::MAX.checked_shr(u64::BITS - count as u32).unwrap_or(0)
}

impl Plan {
    /// A vector holds one check in `lanes` frames.
    pub fn across_frames(code: &Code, lanes: usize) -> Self {
        let mut checks: Vec<(u32, &[u32])> = layers(code).into_iter().zip(code.checks()).collect();
        checks.retain(|(_, bits)| !bits.is_empty());
        let stretches = checks.chunk_by(|(_, a), (_, b)| a.len() == b.len()).count();
        if stretches * SHORT_STRETCH > checks.len() {
            // The checks of a layer share no bit, so their order does not matter.
            checks.sort_by_key(|&(layer, bits)| (layer, bits.len()));
        }
        let mut plan = Self::default();
        for (_, bits) in checks {
            plan.push(lanes, bits.iter().map(|bit| bit * lanes as u32));
        }
        plan
    }

    /// A vector holds up to `lanes` consecutive checks of one frame, each with the bits of the last moved on
    /// by one. A circulant is made of such runs. They share no bit, so they may be updated at once.
    pub fn across_checks(code: &Code, lanes: usize) -> Self {
        // A layer is a stretch of runs that share no bit, so that their order does not matter.
        let mut layer = 1;
        let mut layer_of_bit = vec![0; code.bits()];
        let mut runs = Vec::new();
        let mut checks = code.checks().filter(|bits| !bits.is_empty()).peekable();
        while let Some(first) = checks.next() {
            let gaps = first.windows(2).map(|pair| pair[1] - pair[0]);
            let longest = gaps.fold(lanes as u32, u32::min);
            let moved = |by: u32| first.iter().map(move |bit| bit + by);
            let mut length = 1;
            while length < longest
                && checks
                    .next_if(|bits| moved(length).eq(bits.iter().copied()))
                    .is_some()
            {
                length += 1;
            }
            let bits = || (0..length).flat_map(moved).map(|bit| bit as usize);
            if bits().any(|bit| layer_of_bit[bit] == layer) {
                layer += 1;
            }
            for bit in bits() {
                layer_of_bit[bit] = layer;
            }
            runs.push((layer, length as usize, first));
        }
        // The spare lanes of a short run overlap the next run, whose loads would have to wait for its stores.
        runs.sort_by_key(|&(layer, length, _)| (layer, length < lanes));
        let mut plan = Self::default();
        for (_, length, first) in runs {
            plan.push(length, first.iter().copied());
        }
        plan
    }

    fn push(&mut self, lanes: usize, places: impl ExactSizeIterator<Item = u32>) {
        let degree = places.len() as u32;
        match self.stretches.last_mut() {
            Some((same, groups)) if *same == degree => *groups += 1,
            _ => self.stretches.push((degree, 1)),
        }
        self.lanes.push(lanes as u8);
        self.places.extend(places);
    }

    #[inline(always)]
    pub fn stretches(&self) -> impl Iterator<Item = Stretch<'_>> {
        let mut later_lanes = &self.lanes[..];
        let mut later_places = &self.places[..];
        self.stretches.iter().map(move |&(degree, groups)| {
            let (lanes, places);
            (lanes, later_lanes) = later_lanes.split_at(groups as usize);
            (places, later_places) = later_places.split_at(degree as usize * lanes.len());
            Stretch {
                degree: degree as usize,
                lanes,
                places,
            }
        })
    }
}
