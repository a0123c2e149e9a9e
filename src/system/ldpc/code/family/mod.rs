//! Built-in codes, and their names.

mod algebraic;
mod random;

use super::Code;
use super::format::within_limits;
use crate::base::input::InputError;
use random::Ensemble;
pub(crate) use random::shuffled;

const NAMES: &str =
    "tanner, margulis-P, array-J-K-P, random-J-K-N[-gGIRTH][-sSEED] or qc-J-K-N[-gGIRTH][-sSEED]";

pub(super) enum Family {
    Tanner,
    Margulis { p: u32 },
    Array { rows: u32, columns: u32, p: u32 },
    Random(Ensemble),
    QuasiCyclic(Ensemble),
}

pub(super) fn parse(name: &str) -> Option<Family> {
    let parts: Vec<&str> = name.split('-').collect();
    Some(match parts[..] {
        ["tanner"] => Family::Tanner,
        ["margulis", p] => Family::Margulis { p: p.parse().ok()? },
        ["array", j, k, p] => Family::Array {
            rows: j.parse().ok()?,
            columns: k.parse().ok()?,
            p: p.parse().ok()?,
        },
        ["random", ref rest @ ..] => Family::Random(Ensemble::parse(rest)?),
        ["qc", ref rest @ ..] => Family::QuasiCyclic(Ensemble::parse(rest)?),
        _ => return None,
    })
}

pub(super) fn unknown(name: &str) -> InputError {
    let cause = format!("{name:?} is neither a file nor a built-in code");
    InputError::new(cause, format!("give the path of a matrix, or {NAMES}"))
}

pub(super) fn build(name: &str) -> Result<Code, InputError> {
    let named = |error: InputError| InputError::new(format!("{name}: {}", error.cause), error.cure);
    let (bits, checks) = parse(name)
        .ok_or_else(|| unknown(name))?
        .matrix()
        .map_err(named)?;
    Code::new(bits, checks).map_err(|error| {
        named(InputError::new(
            error.to_string(),
            "choose other parameters",
        ))
    })
}

impl Family {
    fn matrix(self) -> Result<(usize, Vec<Vec<u32>>), InputError> {
        match self {
            Self::Tanner => Ok((155, algebraic::tanner())),
            Self::Margulis { p } => {
                if !(5..=97).contains(&p) || !is_prime(p) {
                    let cure = "margulis-P has 2P(P² − 1) bits: 672 for margulis-7, and 2640 for margulis-11";
                    return Err(InputError::new("P must be a prime from 5 to 97", cure));
                }
                let checks = algebraic::margulis(p);
                Ok((2 * checks.len(), checks))
            }
            Self::Array { rows, columns, p } => {
                if !is_prime(p) || !(1..=p).contains(&rows) || !(1..=p).contains(&columns) {
                    let cure = "array-J-K-P has J × K blocks of size P, as in array-3-6-17";
                    return Err(InputError::new(
                        "P must be a prime, and J and K from 1 to P",
                        cure,
                    ));
                }
                let bits = columns as usize * p as usize;
                let checks = rows as usize * p as usize;
                within_limits(bits, checks, bits.saturating_mul(rows as usize))?;
                Ok((bits, algebraic::array(rows, columns, p)))
            }
            Self::Random(ensemble) => Ok((ensemble.bits, ensemble.unstructured()?)),
            Self::QuasiCyclic(ensemble) => Ok((ensemble.bits, ensemble.quasi_cyclic()?)),
        }
    }
}

fn is_prime(number: u32) -> bool {
    number >= 2 && (2..=number.isqrt()).all(|divisor| !number.is_multiple_of(divisor))
}
