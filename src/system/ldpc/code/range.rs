//! Runs of bits, and the bits that count, as a config spells them.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::base::input::InputError;

/// One bit, written `5`, or a run of bits with both ends included, written `"0-47"`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct BitRange {
    pub(super) first: u32,
    pub(super) last: u32,
}

impl BitRange {
    /// Ascending bits as the fewest ranges.
    pub(super) fn runs(bits: &[u32]) -> impl Iterator<Item = Self> {
        bits.chunk_by(|a, b| a + 1 == *b).map(|run| Self {
            first: run[0],
            last: run[run.len() - 1],
        })
    }

    /// The bits in the ranges of the setting `key`, ascending, for a code of `bits` bits.
    pub(crate) fn listed(key: &str, ranges: &[Self], bits: usize) -> Result<Vec<u32>, InputError> {
        let mut named = vec![false; bits];
        for range in ranges {
            let beyond = || {
                let cure = format!("the bits of this code are numbered from 0 to {}", bits - 1);
                InputError::new(
                    format!("{key} names bit {}, which does not exist", range.last),
                    cure,
                )
            };
            named
                .get_mut(range.first as usize..=range.last as usize)
                .ok_or_else(beyond)?
                .fill(true);
        }
        Ok((0..bits as u32)
            .filter(|&bit| named[bit as usize])
            .collect())
    }

    /// Ascending bits as text, such as `0-47, 50`, cut off after the first few runs.
    pub(crate) fn summary(bits: &[u32]) -> String {
        const SHOWN: usize = 8;
        let mut runs = Self::runs(bits);
        let shown: Vec<String> = runs
            .by_ref()
            .take(SHOWN)
            .map(|run| run.to_string())
            .collect();
        shown.join(", ") + if runs.next().is_some() { ", ..." } else { "" }
    }
}

impl fmt::Display for BitRange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.first == self.last {
            write!(f, "{}", self.first)
        } else {
            write!(f, "{}-{}", self.first, self.last)
        }
    }
}

const BIT_OR_RANGE: &str = "a bit counted from 0, or an ascending range such as \"0-47\"";

impl FromStr for BitRange {
    type Err = InputError;

    fn from_str(text: &str) -> Result<Self, InputError> {
        let (first, last) = text.split_once('-').unwrap_or((text, text));
        match (first.trim().parse(), last.trim().parse()) {
            (Ok(first), Ok(last)) if first <= last => Ok(Self { first, last }),
            _ => Err(InputError::new(
                format!("{text:?} names no bits"),
                format!("write {BIT_OR_RANGE}"),
            )),
        }
    }
}

impl Serialize for BitRange {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.first == self.last {
            serializer.serialize_u32(self.first)
        } else {
            serializer.collect_str(self)
        }
    }
}

impl<'de> Deserialize<'de> for BitRange {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(BitRangeVisitor)
    }
}

struct BitRangeVisitor;

impl de::Visitor<'_> for BitRangeVisitor {
    type Value = BitRange;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(BIT_OR_RANGE)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<BitRange, E> {
        text.parse()
            .map_err(|_| E::invalid_value(de::Unexpected::Str(text), &self))
    }

    fn visit_i64<E: de::Error>(self, bit: i64) -> Result<BitRange, E> {
        self.visit_str(&bit.to_string())
    }

    fn visit_u64<E: de::Error>(self, bit: u64) -> Result<BitRange, E> {
        self.visit_str(&bit.to_string())
    }
}

/// The bits whose errors count.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Counted {
    /// Those that a standard or a file names, or else the first bits that determine a codeword.
    Information,
    /// Every bit.
    All,
    /// These bits.
    Bits(Vec<BitRange>),
}

const COUNTED: &str = "\"information\", \"all\", or bits and ranges such as [96, \"0-47\"]";

impl FromStr for Counted {
    type Err = InputError;

    fn from_str(text: &str) -> Result<Self, InputError> {
        match text {
            "information" => Ok(Self::Information),
            "all" => Ok(Self::All),
            _ => {
                let ranges: Result<_, _> = text.split(',').map(str::parse).collect();
                let cure = "write information, all, or bits and ranges such as 96,0-47";
                ranges
                    .map(Self::Bits)
                    .map_err(|error| InputError::new(error.cause, cure))
            }
        }
    }
}

impl Serialize for Counted {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Information => serializer.serialize_str("information"),
            Self::All => serializer.serialize_str("all"),
            Self::Bits(ranges) => ranges.serialize(serializer),
        }
    }
}

impl<'de> Deserialize<'de> for Counted {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(CountedVisitor)
    }
}

struct CountedVisitor;

impl<'de> de::Visitor<'de> for CountedVisitor {
    type Value = Counted;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(COUNTED)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Counted, E> {
        text.parse()
            .map_err(|_| E::invalid_value(de::Unexpected::Str(text), &self))
    }

    fn visit_seq<A: de::SeqAccess<'de>>(self, list: A) -> Result<Counted, A::Error> {
        Vec::deserialize(de::value::SeqAccessDeserializer::new(list)).map(Counted::Bits)
    }
}
