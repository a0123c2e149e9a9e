//! The coordinates of a point, arranged by the bits that carry them, so that a turn of the bits moves them.

use std::sync::Arc;

use crate::surface::{Surface, Survey, Turns};

pub(in crate::rate::floor) struct Sites {
    pub turns: Arc<Turns>,
    /// Bits of one color also carry equally many coordinates.
    pub colors: Vec<u32>,
    /// Whether every turn keeps every color.
    pub colors_are_kept: bool,
    /// For each orbit of bits, whether it has several colors.
    is_mixed: Vec<bool>,
    /// The most coordinates on one bit.
    pub layers: usize,
    /// The coordinates that are no hidden signs.
    pub visible: usize,
    /// The bit and the layer of each coordinate.
    pub places: Vec<(u32, u32)>,
    /// By bit, and within a bit by layer.
    coordinates: Vec<u32>,
}

impl Sites {
    pub fn new(surface: &dyn Surface, survey: Option<&dyn Survey>) -> Self {
        let (bits, hidden) = (surface.bits(), surface.hidden());
        let visible = surface.dimension() - hidden;
        let told = survey.and_then(Survey::carriers);
        let told = told.filter(|told| [visible, visible + hidden].contains(&told.len()));
        let turns = survey.and_then(Survey::turns).filter(|_| told.is_some());
        let turns = turns.unwrap_or_else(|| Arc::new(Turns::trivial(bits)));
        let spread = |count: usize| (0..count).map(move |index| (index * bits / count) as u32);
        let mut carriers = told.unwrap_or_else(|| spread(visible).collect());
        if carriers.len() == visible {
            carriers.extend(spread(hidden));
        }

        let mut loads = vec![0; bits];
        let mut places = Vec::new();
        for bit in carriers {
            places.push((bit, loads[bit as usize]));
            loads[bit as usize] += 1;
        }
        let layers = loads.iter().copied().max().unwrap_or(1) as usize;
        let mut coordinates = vec![0; bits * layers];
        for (coordinate, &(bit, layer)) in (0..).zip(&places) {
            coordinates[bit as usize * layers + layer as usize] = coordinate;
        }

        let own = survey.and_then(Survey::colors).unwrap_or(vec![0; bits]);
        let color = |(own, load): (u32, u32)| own * (layers as u32 + 1) + load;
        let colors: Vec<u32> = own.into_iter().zip(loads).map(color).collect();
        let is_mixed = turns.mixed_orbits(&colors);
        Self {
            colors_are_kept: !is_mixed.contains(&true),
            is_mixed,
            turns,
            colors,
            layers,
            visible,
            places,
            coordinates,
        }
    }

    pub fn bits(&self) -> usize {
        self.colors.len()
    }

    /// Whether every turn keeps this bit's color.
    pub fn keeps_color(&self, bit: u32) -> bool {
        !self.is_mixed[self.turns.orbit_of(bit)]
    }

    /// The coordinates that a bit of this color carries.
    pub fn load(&self, color: u32) -> u32 {
        color % (self.layers as u32 + 1)
    }

    pub fn coordinate(&self, bit: u32, layer: u32) -> usize {
        self.coordinates[bit as usize * self.layers + layer as usize] as usize
    }
}
