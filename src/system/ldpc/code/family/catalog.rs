//! What each family of built-in codes is called, and which members it has.

use serde::Serialize;

use super::{ar4ja, dvb_s2, wireless};
use crate::base::input::InputError;

/// A family of built-in codes. Its fields are those of `code list --json`.
#[derive(Debug, Serialize)]
pub(crate) struct BuiltIn {
    pub pattern: &'static str,
    pub about: &'static str,
    /// What the capitals of the pattern stand for.
    pub choices: &'static str,
    pub example: &'static str,
    /// Every member, where a standard lists them.
    pub names: Vec<String>,
}

pub(crate) fn built_ins() -> Vec<BuiltIn> {
    vec![
        BuiltIn {
            pattern: "nr-K-E",
            about: "5G NR, with rate matching",
            choices: "K bits, from 12 to 8448 with their CRC, are sent as E; \
                -bg1 or -bg2 at the end forces the base graph",
            example: "nr-500-1000",
            names: Vec::new(),
        },
        BuiltIn {
            pattern: "dvb-s2-N-RATE",
            about: "DVB-S2, short and normal frames",
            choices: dvb_s2::CHOICES,
            example: "dvb-s2-16200-8-9",
            names: named("dvb-s2", dvb_s2::TABLES.keys()),
        },
        BuiltIn {
            pattern: "wifi-N-RATE",
            about: "Wi-Fi (IEEE 802.11n)",
            choices: wireless::WIFI_CHOICES,
            example: "wifi-1944-1-2",
            names: named("wifi", wireless::WIFI_TABLES.keys()),
        },
        BuiltIn {
            pattern: "wimax-N-RATE",
            about: "WiMAX (IEEE 802.16e)",
            choices: wireless::WIMAX_CHOICES,
            example: "wimax-576-3-4a",
            names: named("wimax", wireless::wimax_keys()),
        },
        BuiltIn {
            pattern: "ar4ja-K-RATE",
            about: "CCSDS AR4JA, for deep space",
            choices: ar4ja::CHOICES,
            example: "ar4ja-1024-4-5",
            names: named("ar4ja", ar4ja::keys()),
        },
        BuiltIn {
            pattern: "10gbase-t",
            about: "Ethernet (IEEE 802.3an), (2048, 1723)",
            choices: "it takes no parameters",
            example: "10gbase-t",
            names: vec!["10gbase-t".into()],
        },
        BuiltIn {
            pattern: "uncoded-N",
            about: "No checks, to study a channel alone",
            choices: "N is the number of bits",
            example: "uncoded-64",
            names: Vec::new(),
        },
        BuiltIn {
            pattern: "tanner",
            about: "Tanner's (155, 64, 20) code",
            choices: "it takes no parameters",
            example: "tanner",
            names: vec!["tanner".into()],
        },
        BuiltIn {
            pattern: "margulis-P",
            about: "Margulis's codes of rate 1/2",
            choices: "P is a prime from 5 to 97, for 2P(P² − 1) bits",
            example: "margulis-7",
            names: Vec::new(),
        },
        BuiltIn {
            pattern: "array-J-K-P",
            about: "Array codes",
            choices: "J × K blocks have the prime size P",
            example: "array-3-6-17",
            names: Vec::new(),
        },
        BuiltIn {
            pattern: "random-J-K-N",
            about: "Random codes",
            choices: ENSEMBLE_CHOICES,
            example: "random-3-6-504",
            names: Vec::new(),
        },
        BuiltIn {
            pattern: "qc-J-K-N",
            about: "Random quasi-cyclic codes",
            choices: ENSEMBLE_CHOICES,
            example: "qc-3-6-1008-g8-s2",
            names: Vec::new(),
        },
    ]
}

const ENSEMBLE_CHOICES: &str = "N bits have degree J, and checks degree K; \
    -gGIRTH and -sSEED at the end set the least girth and the seed";

fn named(family: &str, keys: impl Iterator<Item = impl AsRef<str>>) -> Vec<String> {
    keys.map(|key| format!("{family}-{}", key.as_ref()))
        .collect()
}

/// The refusal of a source that names nothing. It spells out the family that the name resembles.
pub(crate) fn unknown(name: &str) -> InputError {
    let cause = format!("{name:?} is neither a file nor a built-in code");
    let stem = |name: &str| name.split(['-', '_']).next().map(str::to_lowercase);
    let families = built_ins();
    let resembled = families
        .iter()
        .find(|family| stem(family.pattern) == stem(name));
    let cure = match resembled {
        Some(family) if family.example == family.pattern => format!("write {}", family.pattern),
        Some(family) => format!(
            "write {}, as in {}: {}",
            family.pattern, family.example, family.choices
        ),
        None => {
            let patterns: Vec<&str> = families.iter().map(|family| family.pattern).collect();
            format!(
                "give the path of a matrix, or one of {}; `instanton code list` explains them",
                patterns.join(", ")
            )
        }
    };
    InputError::new(cause, cure)
}
