//! The annealed downhill simplex, turned inside out: it asks for one value at a time, so that
//! sixteen of them can share a decoder.
//!
//! Each stored value gets a positive thermal fluctuation and each trial value a negative one, so
//! some uphill moves are taken (the annealed amoeba of Numerical Recipes, which the paper uses).

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

/// Nelder and Mead's factor for a move that went well.
const EXPANSION: f64 = 2.0;
/// Their factor for one that did not.
const CONTRACTION: f64 = 0.5;

#[derive(Clone, Copy)]
enum Move {
    /// Fill in this vertex, and then the later ones.
    Build(usize),
    /// The same, after the simplex has shrunk toward its lowest vertex.
    Shrink(usize),
    Reflect,
    Expand,
    Contract,
}

pub(super) struct Simplex {
    vertices: Vec<Vec<f32>>,
    values: Vec<f64>,
    sum: Vec<f64>,
    temperature: f64,
    asked: Move,
    trial: Vec<f32>,
    /// The highest and lowest vertices, and the highest, next highest and lowest values, all with
    /// their fluctuations.
    highest: usize,
    lowest: usize,
    ranks: [f64; 3],
}

impl Simplex {
    /// A simplex with one vertex at `centre`, which has the value `value`, and the others `size`
    /// from it.
    pub fn new(
        centre: &[f32],
        value: f64,
        size: f64,
        temperature: f64,
        rng: &mut ChaCha8Rng,
    ) -> Self {
        let mut vertices = vec![centre.to_vec(); centre.len() + 1];
        for (axis, vertex) in vertices[1..].iter_mut().enumerate() {
            vertex[axis] += if rng.random() { size } else { -size } as f32;
        }
        let values = vec![value; vertices.len()];
        let trial = vertices[1].clone();
        Self {
            vertices,
            values,
            sum: Vec::new(),
            temperature,
            asked: Move::Build(1),
            trial,
            highest: 0,
            lowest: 0,
            ranks: [0.0; 3],
        }
    }

    /// The point whose value is wanted.
    pub fn trial(&self) -> &[f32] {
        &self.trial
    }

    /// Takes that value, and chooses the next trial.
    pub fn tell(&mut self, value: f64, rng: &mut ChaCha8Rng) {
        if let Move::Build(index) | Move::Shrink(index) = self.asked {
            self.values[index] = value;
            return self.fill_from(index + 1, rng);
        }
        let felt = value - self.fluctuation(rng);
        let [highest, next, lowest] = self.ranks;
        if felt < highest {
            let vertex = &mut self.vertices[self.highest];
            for ((sum, old), new) in self.sum.iter_mut().zip(&*vertex).zip(&self.trial) {
                *sum += f64::from(new - old);
            }
            vertex.copy_from_slice(&self.trial);
            self.values[self.highest] = value;
            self.ranks[0] = felt;
        }
        match self.asked {
            Move::Reflect if felt <= lowest => self.stretch(Move::Expand, EXPANSION),
            Move::Reflect if felt >= next => self.stretch(Move::Contract, CONTRACTION),
            Move::Contract if felt >= highest => {
                self.vertices.swap(0, self.lowest);
                self.values.swap(0, self.lowest);
                self.asked = Move::Shrink(0);
                self.fill_from(1, rng);
            }
            _ => self.reflect(rng),
        }
    }

    fn fill_from(&mut self, index: usize, rng: &mut ChaCha8Rng) {
        if index == self.vertices.len() {
            self.sum = vec![0.0; self.trial.len()];
            for vertex in &self.vertices {
                for (sum, &value) in self.sum.iter_mut().zip(vertex) {
                    *sum += f64::from(value);
                }
            }
            return self.reflect(rng);
        }
        if let Move::Shrink(_) = self.asked {
            let (lowest, others) = self.vertices.split_at_mut(1);
            for (value, lowest) in others[index - 1].iter_mut().zip(&lowest[0]) {
                *value = (*value + lowest) / 2.0;
            }
            self.asked = Move::Shrink(index);
        } else {
            self.asked = Move::Build(index);
        }
        self.trial.copy_from_slice(&self.vertices[index]);
    }

    fn fluctuation(&self, rng: &mut ChaCha8Rng) -> f64 {
        self.temperature * rng.sample::<f64, _>(rand_distr::Exp1)
    }

    fn reflect(&mut self, rng: &mut ChaCha8Rng) {
        let mut ranks = [f64::NEG_INFINITY, f64::NEG_INFINITY, f64::INFINITY];
        for index in 0..self.values.len() {
            let felt = self.values[index] + self.fluctuation(rng);
            if felt > ranks[0] {
                ranks[1] = ranks[0];
                ranks[0] = felt;
                self.highest = index;
            } else if felt > ranks[1] {
                ranks[1] = felt;
            }
            if felt < ranks[2] {
                ranks[2] = felt;
                self.lowest = index;
            }
        }
        self.ranks = ranks;
        self.stretch(Move::Reflect, -1.0);
    }

    /// Tries the highest vertex at `factor` times its distance from the centre of the others.
    fn stretch(&mut self, asked: Move, factor: f64) {
        let of_sum = (1.0 - factor) / self.trial.len() as f64;
        for ((trial, sum), &highest) in self
            .trial
            .iter_mut()
            .zip(&self.sum)
            .zip(&self.vertices[self.highest])
        {
            *trial = (sum * of_sum + f64::from(highest) * (factor - of_sum)) as f32;
        }
        self.asked = asked;
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn a_cold_simplex_finds_the_bottom_of_a_bowl() {
        let bowl = |point: &[f32]| {
            (1..)
                .zip(point)
                .map(|(k, &x)| f64::from(k) * (f64::from(x) - 1.0).powi(2))
                .sum()
        };
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        let mut simplex = Simplex::new(&[0.0; 5], bowl(&[0.0; 5]), 0.5, 0.0, &mut rng);
        for _ in 0..600 {
            simplex.tell(bowl(simplex.trial()), &mut rng);
        }
        assert!(bowl(simplex.trial()) < 1e-8);
    }
}
