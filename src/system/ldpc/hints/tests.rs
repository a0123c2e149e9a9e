//! What the hints suggest, and why the lightest noise is no hint at very many iterations.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::GraphHints;
use crate::base::lanes::{LANES, LaneSet, Pack};
use crate::surface::{Hints, Sparse, Surface};
use crate::system::ldpc::Problem;
use crate::system::ldpc::code::Code;

#[test]
fn every_pattern_holds_a_counted_bit() {
    let code = Code::load("tanner").unwrap().count_only(&[40, 90]).unwrap();
    let classes: Vec<u32> = (0..code.bits() as u32).collect();
    let mut hints = GraphHints::new(&code, &classes);
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    for _ in 0..50 {
        let fresh = hints.fresh(rng);
        let regrown = hints.regrow(fresh.bits.clone(), rng);
        for pattern in [fresh, regrown] {
            assert!(pattern.bits.contains(&40) || pattern.bits.contains(&90));
        }
    }
}

/// The manual's table, which a separate decoder in 128-bit integers gave.
#[test]
fn noises_beside_the_lightest_are_corrected_at_a_steady_rate() {
    let record = include_str!("../../../../tests/fixtures/records/tanner-100.json");
    let record: serde_json::Value = serde_json::from_str(record).unwrap();
    let problem: Problem = serde_json::from_value(record["problem"].clone()).unwrap();
    let witness = record["instantons"][0]["witness"].clone();
    let witness: Sparse = serde_json::from_value(witness).unwrap();
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    for (weight, batches, share) in [(12.5, 60, 0.29), (13.5, 15, 0.66)] {
        let stretch = (weight / problem.weight(&witness)).sqrt();
        let mut probers = [50, 100].map(|depth| problem.prober(depth));
        let mut failures = [0, 0];
        for _ in 0..batches {
            let mut moved = |value: f64| (value * stretch + rng.random_range(-1e-3..1e-3)) as f32;
            let lanes = |&(_, value): &(u32, f64)| Pack([value; LANES].map(&mut moved));
            let frames: Vec<Pack<f32>> = witness.iter().map(lanes).collect();
            for (prober, count) in probers.iter_mut().zip(&mut failures) {
                *count += prober.probe(&frames, LaneSet::MAX).count_ones();
            }
        }
        let measured = f64::from(failures[1]) / f64::from(failures[0]);
        assert!(
            (measured / share - 1.0).abs() < 0.25,
            "{weight}: {measured}"
        );
    }
}
