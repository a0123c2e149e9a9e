//! Codes: the Tanner graph, constructions, file formats, rank, girth and symmetry.

mod cycles;
mod family;
mod format;
mod graph;
mod held;
mod range;
mod rank;
mod settings;
mod summary;
mod symmetry;
mod warnings;

pub(crate) use family::{BuiltIn, built_ins, shuffled};
pub use format::Format;
pub(crate) use format::npy;
pub use graph::{Code, GraphError};
pub use range::BitRange;
pub use settings::{CodeSettings, Loaded};
pub(crate) use summary::Summary;
pub(crate) use symmetry::Symmetry;

#[cfg(test)]
pub(crate) mod testing {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::Code;

    pub fn config() -> ProptestConfig {
        ProptestConfig {
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        }
    }

    /// Any matrix up to this size, with empty and repeated rows and columns among them.
    pub fn small_code(bits: usize, checks: usize) -> impl Strategy<Value = Code> {
        (1..=bits).prop_flat_map(move |bits| {
            let check = proptest::sample::subsequence(
                (0..bits as u32).collect::<Vec<_>>(),
                0..=bits.min(5),
            );
            proptest::collection::vec(check, 1..=checks)
                .prop_map(move |checks| Code::new(bits, checks).unwrap())
        })
    }
}
