//! From an instanton and its decoding to the structures, trees and pseudo-codewords of an explanation.

use std::collections::BTreeSet;

use dashu_int::ops::BitTest;
use dashu_ratio::RBig;

use super::failure::Readings;
use super::findings::{Colored, Exact, NoMedian, Tie};
use super::gauge::{Strict, Tolerant};
use super::gram::{Plane, common_denominator, lightest};
use super::instanton::ExactInstanton;
use super::median::{Forest, PseudoCodeword, sources};
use super::model::{ExactNoise, Message, Model, Root, rounded};
use super::polytope::Vertex;
use super::slice::Slice;
use super::structure::{Number, Structure};
use super::ties::Ties;
use super::tree::Unwrapper;
use super::verdict::{Kind, Minimum, Unproved};
use crate::surface::ChannelKind;
use crate::surface::exactly;

/// The work for each part of an explanation besides the proof: a few seconds at most.
pub(super) const WORK: usize = 100_000_000;
/// How many structures get a tree and a check on their own.
const DETAILED: usize = 6;
/// The longest common denominator, in bits, that makes messages easier to read as integers.
const READABLE_UNIT: usize = 17;

pub(super) fn describe_flips(flips: &[(u32, f64)]) -> Exact {
    Exact::bare(
        flips.len().into(),
        None,
        exactly(flips),
        Err(NoMedian::Discrete),
    )
}

impl Exact {
    fn bare(
        weight: RBig,
        kind: Option<Kind>,
        noise: ExactNoise,
        words: Result<Vec<PseudoCodeword>, NoMedian>,
    ) -> Self {
        let minimum = Minimum::Unsettled;
        let ties = Vec::new();
        Self {
            weight,
            kind,
            noise,
            minimum,
            unit: None,
            ties,
            pseudo_codewords: words,
            slice: None,
        }
    }
}

pub(super) fn describe_vertex(vertex: Vertex) -> (Exact, Vec<Colored>) {
    let Vertex {
        bit,
        word,
        plane,
        mut solution,
    } = vertex;
    let word = |wrong| PseudoCodeword {
        bit,
        iteration: 0,
        wrong,
        structures: vec![0],
        negatives: if wrong { word.clone() } else { Vec::new() },
        distance: RBig::ZERO,
        satisfies_checks: true,
    };
    let exact = Exact::bare(
        solution.weight,
        Some(Kind::Simple),
        solution.noise,
        Ok(vec![word(false), word(true)]),
    );
    let multiplier = solution.multipliers.pop();
    (
        exact,
        vec![Colored {
            bit,
            n: plane.normal,
            bound: plane.bound,
            multiplier,
            ..Colored::default()
        }],
    )
}

pub(super) fn describe(model: &Model, instanton: &ExactInstanton) -> (Exact, Vec<Colored>) {
    let ExactInstanton {
        structures,
        planes,
        solution,
        ..
    } = instanton;
    let trace = &instanton.trace[..structures[0].root.iteration as usize];
    let fields = model.problem.exact_fields(&solution.noise);
    let forest = &Forest {
        model,
        trace,
        fields: &fields,
        sources: &sources(structures),
    };
    let linear = |structure: &Structure| {
        structure
            .pieces
            .values()
            .all(|piece| piece.source().is_some())
    };
    let has_no_offset = model.refill(WORK).exact.offsets.iter().all(RBig::is_zero);
    let pseudo_codewords = if has_no_offset && structures.iter().all(linear) {
        forest
            .pseudo_codewords(structures)
            .map_err(|_| NoMedian::TooLarge)
    } else {
        Err(NoMedian::Affine)
    };

    let unit = common_denominator(
        fields
            .iter()
            .chain(trace.iter().flat_map(|now| &now.to_bits))
            .take(100_000),
    );
    let unit = (unit.bit_len() <= READABLE_UNIT).then_some(unit);
    let label = |value: &RBig| {
        unit.as_ref().map_or_else(
            || decimal(rounded(value)),
            |unit| (value * unit).to_string(),
        )
    };
    let noisy: Vec<u32> =
        BTreeSet::from_iter(planes.iter().flat_map(|plane| &plane.normal).map(|e| e.0))
            .into_iter()
            .collect();
    let gaussian = model.refill(2 * WORK).problem.channel().kind == ChannelKind::Awgn;
    let mut described = Vec::new();
    for (index, (structure, plane)) in structures.iter().zip(planes).enumerate() {
        let mut colored = Colored::of(model, structure, plane.clone());
        colored.multiplier = Some(solution.multipliers[index].clone());
        if index < DETAILED {
            let pale_branches = forest.pale_branches(structure).unwrap_or_default();
            colored.tree = Some(
                Unwrapper {
                    forest,
                    label: &label,
                    structure,
                    noisy: &noisy,
                    pale_branches,
                }
                .tree(),
            );
            colored.alone = (gaussian && structures.len() > 1)
                .then(|| alone(model, structure, plane).ok())
                .flatten();
        }
        described.push(colored);
    }
    let exact = Exact {
        minimum: instanton.minimum(model.refill(WORK / 4)),
        ties: ties_in(forest),
        slice: gaussian
            .then(|| Slice::through(model.refill(WORK), instanton))
            .flatten(),
        unit,
        ..Exact::bare(
            solution.weight.clone(),
            Some(instanton.kind()),
            solution.noise.clone(),
            pseudo_codewords,
        )
    };
    (exact, described)
}

impl Colored {
    fn of(model: &Model, structure: &Structure, plane: Plane) -> Self {
        let Root {
            iteration,
            bit,
            stays_right,
        } = structure.root;
        let replicas = structure.replicas(model);
        let passed_over = structure.pieces.iter().flat_map(|(message, piece)| {
            model
                .siblings(message.edge)
                .filter(move |&edge| piece.source().is_none_or(|(from, _)| from != edge))
        });
        Self {
            bit,
            iteration,
            stays_right,
            n: plane.normal,
            bound: plane.bound,
            marked_checks: structure
                .marked()
                .map(|message| (model.check_of(message.edge), message.iteration))
                .collect(),
            pale_bits: passed_over
                .map(|edge| model.bit_of(edge))
                .filter(|bit| replicas.contains_key(bit))
                .collect(),
            replicas,
            ..Self::default()
        }
    }
}

/// Equation 3 for one structure, and its consistency check.
fn alone(model: &Model, structure: &Structure, plane: &Plane) -> Result<(RBig, bool), Unproved> {
    let solution = lightest(model, std::slice::from_ref(plane))?;
    let trace = model.trace_exact(&solution.noise)?;
    let fails = || {
        !Readings::new(
            model,
            &Strict {
                units: &model.exact,
                trace: &trace,
            },
        )
        .ways(None)
        .is_empty()
    };
    Ok((solution.weight, structure.holds(model, &trace) && fails()))
}

fn ties_in(forest: &Forest<RBig>) -> Vec<Tie> {
    let tie = |(message, edges): (&Message, &BTreeSet<Option<u32>>)| {
        let inputs = &forest.trace[message.iteration as usize - 1].to_checks;
        let size = inputs[(*edges.last().filter(|_| edges.len() > 1)?)? as usize].size();
        let bits = edges
            .iter()
            .flatten()
            .map(|&edge| forest.model.bit_of(edge))
            .collect();
        Some(Tie {
            check: forest.model.check_of(message.edge),
            iteration: message.iteration,
            bits,
            size,
        })
    };
    let mut ties: Vec<Tie> = forest.sources.iter().filter_map(tie).collect();
    ties.dedup_by(|a, b| (a.check, a.iteration, &a.bits) == (b.check, b.iteration, &b.bits));
    ties
}

/// The structure that floats show behind one magnetization. Nothing is proved about it.
pub(super) fn observe(model: &Model, witness: &[(u32, f64)], root: Root) -> Option<Colored> {
    let trace = model.trace(witness).ok()?;
    let ties = Ties::new(
        model,
        &Tolerant::new(model, &trace),
        &BTreeSet::from([root]),
    )
    .ok()?;
    let structure = &ties.structure(model, &ties.step(&vec![0.0; ties.bits.len()]).pieces, root);
    model.spend_on(structure).ok()?;
    let mut colored = Colored::of(
        model,
        structure,
        Plane::of(model, structure.form(model), false),
    );
    let fields: Vec<f64> = model
        .problem
        .exact_fields(&exactly(witness))
        .iter()
        .map(rounded)
        .collect();
    let noisy: Vec<u32> = witness
        .iter()
        .filter(|entry| entry.1.abs() > 0.2)
        .map(|entry| entry.0)
        .collect();
    let forest = &Forest {
        model,
        trace: &trace,
        fields: &fields,
        sources: &sources(std::slice::from_ref(structure)),
    };
    let label = &|value: &f64| decimal(*value);
    let pale_branches = BTreeSet::new();
    colored.tree = Some(
        Unwrapper {
            forest,
            label,
            structure,
            noisy: &noisy,
            pale_branches,
        }
        .tree(),
    );
    Some(colored)
}

/// About three digits, for a label.
pub(crate) fn decimal(value: f64) -> String {
    match value.abs() {
        0.0..0.005 => "0".into(),
        0.005..10.0 => format!("{value:.2}"),
        10.0..100.0 => format!("{value:.1}"),
        100.0..1e5 => format!("{value:.0}"),
        _ => format!("{value:.0e}"),
    }
}
