//! Everything that is known about one failing noise, as plain data for text, JSON, screens and figures.

use std::collections::{BTreeMap, BTreeSet};

use dashu_int::UBig;
use dashu_int::ops::BitTest;
use dashu_ratio::RBig;

use super::failure::Readings;
use super::gauge::{Strict, Tolerant};
use super::gram::{Plane, common_denominator, lightest};
use super::instanton::ExactInstanton;
use super::median::{Forest, PseudoCodeword, sources};
use super::model::{ExactNoise, Message, Model, Root, exactly, rounded, rounded_noise};
use super::polytope::Vertex;
use super::slice::Slice;
use super::structure::{Number, Structure};
use super::ties::Ties;
use super::trapping::{Course, TrappingSet};
use super::tree::{Tree, Unwrapper};
use super::{Kind, Minimum, Unproved};
use crate::channel::ChannelKind;
use crate::decoder::Rule;
use crate::problem::{Problem, Sparse, Surface};

/// The work for the proof, and for each other part of an explanation: a second or two.
const PROOF_WORK: usize = 400_000_000;
const WORK: usize = 100_000_000;
/// A row that only approximates its instanton, as the amoeba's do, still gets it.
const AGREEMENT: f64 = 1e-6;
/// How many structures get a tree and a check on their own.
const DETAILED: usize = 6;
/// How many bits are followed through the iterations, and drawn.
const WATCHED: usize = 48;
/// The longest common denominator, in bits, that makes messages easier to read as integers.
const READABLE_UNIT: usize = 17;

pub(crate) struct Explanation {
    pub problem: Problem,
    pub weight: f64,
    pub bit: u32,
    pub noise: Sparse,
    pub exact: Result<Exact, Unproved>,
    /// Those of the exact instanton. Without one, the structure that decides at the witness.
    pub structures: Vec<Colored>,
    pub trapping_set: TrappingSet,
    pub course: Course,
    /// The bits that are wrong at some time in the second half of the decoding.
    pub late_errors: TrappingSet,
    /// Of the cycle that the decisions lock into, if they do.
    pub period: Option<u32>,
}

pub(crate) struct Exact {
    pub weight: RBig,
    pub kind: Option<Kind>,
    pub noise: ExactNoise,
    pub minimum: Minimum,
    /// Values on the trees are in units of one over this. Without it they are decimals.
    pub unit: Option<UBig>,
    pub ties: Vec<Tie>,
    pub pseudo_codewords: Result<Vec<PseudoCodeword>, NoMedian>,
    pub slice: Option<Slice>,
}

#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
pub(crate) enum NoMedian {
    #[error(
        "an offset or a clip acts on the structure, so its magnetization is no difference of two codewords"
    )]
    Affine,
    #[error("flips land past the error surface, not on it")]
    Discrete,
    #[error("the trees are past the limit on work")]
    TooLarge,
}

/// A structure, as the condition n·φ ≥ bound for a failure.
#[derive(Default)]
pub(crate) struct Colored {
    pub bit: u32,
    /// 0 for the linear-programming decoder.
    pub iteration: u32,
    /// The failure needs the bit to be right, so that the decoder stops on a wrong codeword.
    pub stays_right: bool,
    /// Whole numbers.
    pub n: ExactNoise,
    /// Σn, unless an offset or a clip shifts it.
    pub bound: RBig,
    /// Its share in the gradient of the weight. On white Gaussian noise, φ = Σ multiplier·n.
    pub multiplier: Option<RBig>,
    /// For each bit: its colored replicas, and how many of them have the signature −1.
    pub replicas: BTreeMap<u32, (RBig, RBig)>,
    /// `(check, iteration)`.
    pub marked_checks: BTreeSet<(u32, u32)>,
    /// Colored bits that also have a pale replica on a colored check.
    pub pale_bits: BTreeSet<u32>,
    /// In a degenerate case: the lightest weight on this structure alone, and whether that is consistent.
    pub alone: Option<(RBig, bool)>,
    pub tree: Option<Tree>,
}

/// A check at which structures part, because several of its inputs have the least size.
pub(crate) struct Tie {
    pub check: u32,
    pub iteration: u32,
    pub bits: Vec<u32>,
    pub size: RBig,
}

impl Explanation {
    /// `None` if the decoder corrects `witness`, which is next to `noise`.
    pub fn of(problem: &Problem, noise: &[(u32, f64)], witness: &[(u32, f64)]) -> Option<Self> {
        let period = problem.failure(witness)?.period;
        let model = Model::new(problem, PROOF_WORK);
        let found = match (problem.channel().kind, problem.decoder().rule) {
            (ChannelKind::Bsc, _) => Ok((Exact::of_flips(witness), Vec::new())),
            (_, Rule::Lp) => Vertex::near(&model, noise, witness, AGREEMENT).map(describe_vertex),
            _ => {
                ExactInstanton::near(&model, noise, witness, AGREEMENT).map(|found| describe(&model, &found))
            }
        };
        let (exact, mut structures) = match found {
            Ok((exact, structures)) => (Ok(exact), structures),
            Err(reason) => (Err(reason), Vec::new()),
        };
        let (weight, noise) = match &exact {
            Ok(exact) => (rounded(&exact.weight), rounded_noise(&exact.noise)),
            Err(_) => (problem.weight(noise), noise.to_vec()),
        };
        let trapping_set = TrappingSet::under(&model, &noise);
        let proved_bit = structures.first().map(|structure| structure.bit);
        let watch = |narrowest| watched(&noise, &trapping_set, proved_bit.unwrap_or(narrowest));
        let course = Course::of(model.refill(WORK), witness, watch);
        if let (true, (iteration @ 1.., bit)) = (structures.is_empty(), course.narrowest) {
            structures.extend(observe(
                model.refill(WORK),
                witness,
                Root { iteration, bit, stays_right: false },
            ));
        }
        let bit = proved_bit.unwrap_or(course.narrowest.1);
        let (late_errors, problem) = (TrappingSet::late_in(&model, &course), problem.clone());
        Some(Self {
            problem,
            weight,
            bit,
            noise,
            exact,
            structures,
            trapping_set,
            course,
            late_errors,
            period,
        })
    }

    pub fn noise_at(&self, bit: u32) -> f64 {
        self.noise.binary_search_by_key(&bit, |entry| entry.0).map_or(0.0, |at| self.noise[at].1)
    }

    /// The pseudo-codewords, or none.
    pub fn pseudo_codewords(&self) -> &[PseudoCodeword] {
        self.exact.as_ref().ok().and_then(|exact| exact.pseudo_codewords.as_deref().ok()).unwrap_or_default()
    }
}

/// The heaviest bits, heaviest first, with the failing bit and the trapping set's punctured ones.
fn watched(noise: &[(u32, f64)], trapping_set: &TrappingSet, failing: u32) -> Vec<u32> {
    let mut heavy = noise.to_vec();
    heavy.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
    let floor = 0.02 * heavy.first().map_or(0.0, |heaviest| heaviest.1.abs());
    let mut bits: Vec<u32> =
        heavy.iter().filter(|entry| entry.1.abs() >= floor).map(|entry| entry.0).take(WATCHED).collect();
    for &bit in std::iter::once(&failing).chain(&trapping_set.bits) {
        if !bits.contains(&bit) && bits.len() < WATCHED + WATCHED / 4 {
            bits.push(bit);
        }
    }
    bits
}

impl Exact {
    fn of_flips(flips: &[(u32, f64)]) -> Self {
        Self::bare(flips.len().into(), None, exactly(flips), Err(NoMedian::Discrete))
    }

    fn bare(
        weight: RBig,
        kind: Option<Kind>,
        noise: ExactNoise,
        words: Result<Vec<PseudoCodeword>, NoMedian>,
    ) -> Self {
        let (minimum, ties) = (Minimum::Unsettled, Vec::new());
        Self { weight, kind, noise, minimum, unit: None, ties, pseudo_codewords: words, slice: None }
    }
}

fn describe_vertex(vertex: Vertex) -> (Exact, Vec<Colored>) {
    let bit = vertex.bit();
    let Vertex { word, plane, mut solution } = vertex;
    let word = |wrong| PseudoCodeword {
        bit,
        iteration: 0,
        wrong,
        structures: vec![0],
        negatives: if wrong { word.clone() } else { Vec::new() },
        distance: RBig::ZERO,
        satisfies_checks: true,
    };
    let exact =
        Exact::bare(solution.weight, Some(Kind::Simple), solution.noise, Ok(vec![word(false), word(true)]));
    let multiplier = solution.multipliers.pop();
    (exact, vec![Colored { bit, n: plane.normal, bound: plane.bound, multiplier, ..Colored::default() }])
}

fn describe(model: &Model, instanton: &ExactInstanton) -> (Exact, Vec<Colored>) {
    let ExactInstanton { structures, planes, solution, .. } = instanton;
    let trace = &instanton.trace[..structures[0].root.iteration as usize];
    let fields = model.problem.exact_fields(&solution.noise);
    let forest = &Forest { model, trace, fields: &fields, sources: &sources(structures) };
    let linear = |structure: &Structure| structure.pieces.values().all(|piece| piece.source().is_some());
    let pseudo_codewords = if model.refill(WORK).exact.offset.is_zero() && structures.iter().all(linear) {
        forest.pseudo_codewords(structures).map_err(|_| NoMedian::TooLarge)
    } else {
        Err(NoMedian::Affine)
    };

    let unit =
        common_denominator(fields.iter().chain(trace.iter().flat_map(|now| &now.to_bits)).take(100_000));
    let unit = (unit.bit_len() <= READABLE_UNIT).then_some(unit);
    let label = |value: &RBig| {
        unit.as_ref().map_or_else(|| decimal(rounded(value)), |unit| (value * unit).to_string())
    };
    let noisy: Vec<u32> =
        BTreeSet::from_iter(planes.iter().flat_map(|plane| &plane.normal).map(|e| e.0)).into_iter().collect();
    let gaussian = model.refill(2 * WORK).problem.channel().kind == ChannelKind::Awgn;
    let mut described = Vec::new();
    for (index, (structure, plane)) in structures.iter().zip(planes).enumerate() {
        let mut colored = Colored::of(model, structure, plane.clone());
        colored.multiplier = Some(solution.multipliers[index].clone());
        if index < DETAILED {
            let pale_branches = forest.pale_branches(structure).unwrap_or_default();
            colored.tree =
                Some(Unwrapper { forest, label: &label, structure, noisy: &noisy, pale_branches }.tree());
            colored.alone =
                (gaussian && structures.len() > 1).then(|| alone(model, structure, plane).ok()).flatten();
        }
        described.push(colored);
    }
    let exact = Exact {
        minimum: instanton.minimum(model.refill(WORK / 4)),
        ties: ties_in(forest),
        slice: gaussian.then(|| Slice::through(model.refill(WORK), instanton)).flatten(),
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
        let (Root { iteration, bit, stays_right }, replicas) = (structure.root, structure.replicas(model));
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
    let fails =
        || !Readings::new(model, &Strict { units: &model.exact, trace: &trace }).ways(None).is_empty();
    Ok((solution.weight, structure.holds(model, &trace) && fails()))
}

fn ties_in(forest: &Forest<RBig>) -> Vec<Tie> {
    let tie = |(message, edges): (&Message, &BTreeSet<u32>)| {
        let inputs = &forest.trace[message.iteration as usize - 1].to_checks;
        let size = inputs[*edges.first().filter(|_| edges.len() > 1)? as usize].size();
        let bits = edges.iter().map(|&edge| forest.model.bit_of(edge)).collect();
        Some(Tie { check: forest.model.check_of(message.edge), iteration: message.iteration, bits, size })
    };
    let mut ties: Vec<Tie> = forest.sources.iter().filter_map(tie).collect();
    ties.dedup_by(|a, b| (a.check, a.iteration, &a.bits) == (b.check, b.iteration, &b.bits));
    ties
}

/// The structure that floats show behind one magnetization. Nothing is proved about it.
fn observe(model: &Model, witness: &[(u32, f64)], root: Root) -> Option<Colored> {
    let trace = model.trace(witness).ok()?;
    let ties = Ties::new(model, &Tolerant::new(model, &trace), &BTreeSet::from([root])).ok()?;
    let structure = &ties.structure(model, &ties.step(&vec![0.0; ties.bits.len()]).pieces, root);
    model.spend_on(structure).ok()?;
    let mut colored = Colored::of(model, structure, Plane::of(model, structure.form(model), false));
    let fields: Vec<f64> = model.problem.exact_fields(&exactly(witness)).iter().map(rounded).collect();
    let noisy: Vec<u32> = witness.iter().filter(|entry| entry.1.abs() > 0.2).map(|entry| entry.0).collect();
    let forest =
        &Forest { model, trace: &trace, fields: &fields, sources: &sources(std::slice::from_ref(structure)) };
    let (label, pale_branches) = (&|value: &f64| decimal(*value), BTreeSet::new());
    colored.tree = Some(Unwrapper { forest, label, structure, noisy: &noisy, pale_branches }.tree());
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
