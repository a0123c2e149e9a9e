//! The facts about a code that `code info` reports.

use std::collections::BTreeMap;

use serde::Serialize;

use super::{Format, Loaded, Symmetry};

/// Its fields are those of `--json`.
#[derive(Debug, Serialize)]
pub(crate) struct Summary {
    pub name: String,
    pub format: Option<Format>,
    pub bits: usize,
    pub checks: usize,
    pub edges: usize,
    pub transmitted: usize,
    pub punctured: Vec<u32>,
    pub shortened: Vec<u32>,
    /// Unset where every bit counts.
    pub counted: Option<Vec<u32>>,
    /// This and the next two are unknown where the rank is past the limit of work.
    pub rank: Option<usize>,
    pub dimension: Option<usize>,
    pub rate: Option<f64>,
    /// The rate if every check were independent.
    pub design_rate: f64,
    /// For each degree, the number of nodes that have it.
    pub bit_degrees: BTreeMap<usize, usize>,
    pub check_degrees: BTreeMap<usize, usize>,
    pub girth: Option<usize>,
    /// For each length, the number of cycles.
    pub cycles: BTreeMap<usize, u64>,
    /// Unset where it does not fit in 64 bits.
    pub symmetry_order: Option<u64>,
    pub symmetry_order_log10: f64,
    pub symmetry_complete: bool,
    pub bit_orbits: usize,
    pub warnings: Vec<String>,
}

impl Summary {
    pub(crate) fn of(loaded: Loaded) -> Self {
        let Loaded {
            code,
            name,
            format,
            notes: mut warnings,
        } = loaded;
        let rank = code.rank().map_err(|error| warnings.push(error.cause)).ok();
        let unknown = code.bits() - code.shortened().len();
        let transmitted = code.transmitted();
        let dimension = rank.map(|rank| unknown - rank);
        if dimension == Some(0) {
            warnings.push("the checks fix every bit, so the code carries no information".into());
        }
        let symmetry = Symmetry::find(&code, None);
        let girth = code.girth();
        Self {
            name,
            format,
            bits: code.bits(),
            checks: code.check_count(),
            edges: code.edges(),
            transmitted,
            punctured: code.punctured().to_vec(),
            shortened: code.shortened().to_vec(),
            counted: code.counted().map(<[u32]>::to_vec),
            rank,
            dimension,
            rate: dimension.map(|dimension| dimension as f64 / transmitted as f64),
            design_rate: (unknown as f64 - code.check_count() as f64) / transmitted as f64,
            bit_degrees: tally((0..code.bits()).map(|bit| code.checks_of(bit).len())),
            check_degrees: tally(code.checks().map(<[u32]>::len)),
            girth,
            cycles: girth
                .into_iter()
                .flat_map(|girth| code.short_cycles(girth, &symmetry))
                .collect(),
            symmetry_order: Some(symmetry.order()).filter(|&order| order < u64::MAX),
            symmetry_order_log10: symmetry.order_log10(),
            symmetry_complete: symmetry.is_complete(),
            bit_orbits: symmetry
                .bit_classes()
                .iter()
                .zip(0..)
                .filter(|&(&root, bit)| root == bit)
                .count(),
            warnings,
        }
    }
}

fn tally(degrees: impl Iterator<Item = usize>) -> BTreeMap<usize, usize> {
    let mut counts = BTreeMap::new();
    for degree in degrees {
        *counts.entry(degree).or_default() += 1;
    }
    counts
}
