//! What a leaderboard records of the theory: a row's exact weight and its kind.

use super::instanton::ExactInstanton;
use super::model::Model;
use super::polytope::Vertex;
use super::verdict::Kind;
use crate::surface::ChannelKind;
use crate::surface::Surface;
use crate::system::ldpc::Problem;
use crate::system::ldpc::decoder::Rule;

/// The work that one row may cost a running search: about a fifth of a second.
const WORK: usize = 20_000_000;
/// How closely a row's weight must agree with the exact one, relative.
const AGREEMENT: f64 = 5e-10;
/// The longest fraction on a leaderboard. Python refuses to read an integer of over 4,300 digits.
const LONGEST: usize = 4000;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Proof {
    /// The weight, in lowest terms.
    pub exact: String,
    /// `None` on the binary symmetric channel, whose instantons do not lie on a plane.
    pub kind: Option<Kind>,
    /// The bit whose magnetization is zero.
    pub bit: u32,
}

/// Finds a row's structures, solves them exactly, and checks the result by exact decoding.
pub(crate) fn prove(
    problem: &Problem,
    noise: &[(u32, f64)],
    witness: &[(u32, f64)],
) -> Option<Proof> {
    let model = Model::new(problem, WORK, &|| false);
    let (weight, kind, bit) = match (problem.channel().kind, problem.decoder().rule) {
        (ChannelKind::Bsc, _) => (witness.len().into(), None, problem.failure(witness)?.bit),
        (_, Rule::Lp) => {
            let vertex = Vertex::near(&model, noise, witness, AGREEMENT).ok()?;
            (
                vertex.solution.weight.clone(),
                Some(Kind::Simple),
                vertex.bit,
            )
        }
        _ => {
            let instanton = ExactInstanton::near(&model, noise, witness, AGREEMENT).ok()?;
            (
                instanton.solution.weight.clone(),
                Some(instanton.kind()),
                instanton.bit(),
            )
        }
    };
    Some(Proof {
        exact: weight.to_string(),
        kind,
        bit,
    })
    .filter(|proof| proof.exact.len() <= LONGEST)
}
