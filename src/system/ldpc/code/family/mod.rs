//! Built-in codes, and their names.

mod algebraic;
mod ar4ja;
mod catalog;
mod design;
mod dvb_s2;
mod ethernet;
mod nr;
mod random;
mod table;
mod wireless;

use super::Code;
use super::format::within_limits;
use crate::base::input::InputError;
pub(super) use catalog::unknown;
pub(crate) use catalog::{BuiltIn, built_ins};
use design::Design;
use random::Ensemble;
pub(crate) use random::shuffled;

/// Builds a standard's code from its length and its rate, as in `3-4a`.
type Standard = fn(u32, &str) -> Result<Design, InputError>;

pub(super) enum Family {
    Tanner,
    Margulis {
        p: u32,
    },
    Array {
        rows: u32,
        columns: u32,
        p: u32,
    },
    Random(Ensemble),
    QuasiCyclic(Ensemble),
    Uncoded {
        bits: usize,
    },
    Ethernet,
    Nr(nr::Block),
    Tabulated {
        standard: Standard,
        length: u32,
        rate: String,
    },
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
        ["uncoded", bits] => Family::Uncoded {
            bits: bits.parse().ok()?,
        },
        ["10gbase", "t"] => Family::Ethernet,
        ["nr", ref rest @ ..] => Family::Nr(nr::Block::parse(rest)?),
        ["dvb", "s2", ref rest @ ..] => tabulated(dvb_s2::design, rest)?,
        ["wifi", ref rest @ ..] => tabulated(wireless::wifi, rest)?,
        ["wimax", ref rest @ ..] => tabulated(wireless::wimax, rest)?,
        ["ar4ja", ref rest @ ..] => tabulated(ar4ja::design, rest)?,
        _ => return None,
    })
}

/// Reads a length and a rate. A name with anything more, such as `.qc`, is left to be a file's.
fn tabulated(standard: Standard, parts: &[&str]) -> Option<Family> {
    let [length, top, bottom] = *parts else {
        return None;
    };
    let is_number = |text: &str| text.parse::<u32>().is_ok();
    let bottom = bottom.to_ascii_lowercase();
    if !is_number(top) || !is_number(bottom.strip_suffix(['a', 'b']).unwrap_or(&bottom)) {
        return None;
    }
    Some(Family::Tabulated {
        standard,
        length: length.parse().ok()?,
        rate: format!("{top}-{bottom}"),
    })
}

pub(super) fn build(name: &str) -> Result<Code, InputError> {
    let named = |error: InputError| InputError::new(format!("{name}: {}", error.cause), error.cure);
    let design = parse(name)
        .ok_or_else(|| unknown(name))?
        .design()
        .map_err(named)?;
    design.into_code().map_err(|error| {
        named(InputError::new(
            error.to_string(),
            "choose other parameters",
        ))
    })
}

impl Family {
    fn design(self) -> Result<Design, InputError> {
        match self {
            Self::Tanner => Ok(Design::plain(155, algebraic::tanner())),
            Self::Margulis { p } => {
                if !(5..=97).contains(&p) || !is_prime(p) {
                    let cure = "margulis-P has 2P(P² − 1) bits: 672 for margulis-7, and 2640 for margulis-11";
                    return Err(InputError::new("P must be a prime from 5 to 97", cure));
                }
                let checks = algebraic::margulis(p);
                Ok(Design::plain(2 * checks.len(), checks))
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
                Ok(Design::plain(bits, algebraic::array(rows, columns, p)))
            }
            Self::Random(ensemble) => Ok(Design::plain(ensemble.bits, ensemble.unstructured()?)),
            Self::QuasiCyclic(ensemble) => {
                Ok(Design::plain(ensemble.bits, ensemble.quasi_cyclic()?))
            }
            Self::Uncoded { bits } => Ok(Design::plain(bits, Vec::new())),
            Self::Ethernet => Ok(ethernet::design()),
            Self::Nr(block) => block.design(),
            Self::Tabulated {
                standard,
                length,
                rate,
            } => standard(length, &rate),
        }
    }
}

fn is_prime(number: u32) -> bool {
    number >= 2 && (2..=number.isqrt()).all(|divisor| !number.is_multiple_of(divisor))
}
