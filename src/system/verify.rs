//! Checking that a row is what it claims to be.

use crate::base::control::{Halt, Halted};
use crate::surface::{ChannelKind, Instanton, Surface, with_signs};

/// How far a noise or a witness may be from the weight that its row claims, as a share of it.
const TOLERANCE: f64 = 1e-6;

#[derive(Debug, PartialEq, thiserror::Error)]
pub(crate) enum Flaw {
    #[error("the decoder corrects its witness")]
    Corrected,
    #[error("its witness weighs {0}")]
    HeavyWitness(f64),
    #[error("its noise weighs {0}")]
    Misweighed(f64),
    #[error("its exact weight is another number")]
    Fraction,
    #[error("a flip is 2, and bit {0} has another noise")]
    NotAFlip(u32),
    #[error("{0}")]
    Formula(String),
}

pub(super) fn flaw(surface: &dyn Surface, row: &Instanton) -> Option<Flaw> {
    flaw_until(surface, row, &|| false).expect("only a halt ends the check early")
}

pub(super) fn flaw_until(
    surface: &dyn Surface,
    row: &Instanton,
    halt: Halt,
) -> Result<Option<Flaw>, Halted> {
    let weight = |noise: &[(u32, f64)]| surface.channel().weight(surface.point(noise));
    let witness = with_signs(surface, &row.witness, &row.sent);
    let no_flip = row
        .noise
        .iter()
        .chain(&row.witness)
        .find(|&&(_, value)| value != 2.0);
    let flaw = if let Some(&(bit, _)) = no_flip.filter(|_| surface.channel() == ChannelKind::Bsc) {
        Some(Flaw::NotAFlip(bit))
    } else if surface.failure_until(&witness, halt)?.is_none() {
        Some(Flaw::Corrected)
    } else if weight(&row.witness) > row.weight * (1.0 + TOLERANCE) {
        Some(Flaw::HeavyWitness(weight(&row.witness)))
    } else if (weight(&row.noise) - row.weight).abs() > row.weight * TOLERANCE {
        Some(Flaw::Misweighed(weight(&row.noise)))
    } else {
        None
    };
    Ok(flaw)
}
