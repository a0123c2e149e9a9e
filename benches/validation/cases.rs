//! Problems whose error rates are known without `floor`.

#[path = "channels.rs"]
mod channels;

use instanton::study::Unit;
use statrs::function::erf::erfc;

/// The share by which a rate may be off if it rests on about a hundred counted errors.
const HUNDRED_ERRORS: f64 = 0.2;
/// The same for a rate from a long run of another program.
const LONG_RUN: f64 = 0.1;

pub struct Case {
    pub name: &'static str,
    /// Overrides of the default settings, as `--set` takes them, with `;` between them.
    pub settings: &'static str,
    /// The text of a matrix that is not built in.
    pub matrix: Option<String>,
    pub unit: Unit,
    /// Each level with its true FER.
    pub truths: Vec<(f64, f64)>,
    /// The share by which those may be off.
    pub doubt: f64,
    /// The budget, in iterations of the decoder.
    pub work: f64,
    /// Whether it takes about a second, so that the tests can run it.
    pub is_quick: bool,
}

impl Case {
    fn new(name: &'static str, settings: &'static str, work: f64) -> Self {
        Self {
            name,
            settings,
            matrix: None,
            unit: Unit::S2,
            truths: Vec::new(),
            doubt: 0.0,
            work,
            is_quick: false,
        }
    }

    fn on(self, matrix: String) -> Self {
        Self {
            matrix: Some(matrix),
            ..self
        }
    }

    fn quick(self) -> Self {
        Self {
            is_quick: true,
            ..self
        }
    }

    fn exactly(self, unit: Unit, levels: &[f64], formula: impl Fn(f64) -> f64) -> Self {
        let truths = levels
            .iter()
            .map(|&level| (level, formula(level)))
            .collect();
        Self {
            unit,
            truths,
            ..self
        }
    }

    fn about(self, unit: Unit, truths: &[(f64, f64)], doubt: f64) -> Self {
        Self {
            unit,
            truths: truths.to_vec(),
            doubt,
            ..self
        }
    }
}

pub fn cases() -> Vec<Case> {
    [
        from_formulas(),
        from_publications(),
        from_other_runs(),
        channels::cases(),
    ]
    .into_iter()
    .flatten()
    .collect()
}

/// The Gaussian tail.
fn q(x: f64) -> f64 {
    erfc(x / 2f64.sqrt()) / 2.0
}

/// The chance that any of several independent things goes wrong.
fn any(chances: impl IntoIterator<Item = f64>) -> f64 {
    let all_right: f64 = chances.into_iter().map(|chance| (-chance).ln_1p()).sum();
    -all_right.exp_m1()
}

fn dense(bits: usize, checks: impl Iterator<Item = Vec<usize>>) -> String {
    let row = |check: Vec<usize>| {
        let cells = (0..bits).map(|bit| if check.contains(&bit) { "1" } else { "0" });
        cells.collect::<Vec<_>>().join(" ") + "\n"
    };
    checks.map(row).collect()
}

/// Repetition codes side by side. Each is a chain, on which the decoder ends with the sum of its inputs.
fn repetitions(lengths: &[usize]) -> String {
    let (mut checks, mut start) = (Vec::new(), 0);
    for length in lengths {
        checks.extend((start..start + length - 1).map(|link| vec![link, link + 1]));
        start += length;
    }
    dense(start, checks.into_iter())
}

fn from_formulas() -> Vec<Case> {
    const LENGTHS: [usize; 3] = [3, 3, 4];
    const PARITY_BITS: usize = 200;
    let chains = |s2: f64| any(LENGTHS.map(|length| q((length as f64 * s2).sqrt())));
    let pairs = (PARITY_BITS * (PARITY_BITS - 1) / 2) as f64;
    vec![
        Case::new(
            "three repetition codes",
            "decoder.iterations=3; decoder.early_stop=false",
            2e6,
        )
        .on(repetitions(&LENGTHS))
        .exactly(Unit::S2, &[2.0, 12.0, 30.0], chains)
        .quick(),
        Case::new("repetition, Laplace", "channel.kind=laplace", 2e6)
            .on(repetitions(&[2]))
            .exactly(Unit::S2, &[8.0], |s2| {
                (3.0 + 2.0 * s2) / 4.0 * (-2.0 * s2).exp()
            })
            .quick(),
        Case::new(
            "repetition, correlated noise",
            "channel.correlation=0.5",
            2e6,
        )
        .on(repetitions(&[2]))
        .exactly(Unit::S2, &[30.0], |s2| q((4.0 * s2 / 3.0).sqrt()))
        .quick(),
        // Any two bits are a codeword. At this level two such failures hardly ever overlap.
        Case::new("one parity check on 200 bits", "", 5e6)
            .on(dense(PARITY_BITS, [(0..PARITY_BITS).collect()].into_iter()))
            .exactly(Unit::S2, &[30.0], |s2| pairs * q((2.0 * s2).sqrt()))
            .quick(),
        // Its 155 instantons have three flips. At this rate, patterns of four add under 1%.
        Case::new(
            "Tanner, Gallager A",
            "channel.kind=bsc; decoder.rule=gallager-a; decoder.iterations=50",
            3e7,
        )
        .exactly(Unit::FlipRate, &[1e-5], |flip| 155.0 * flip.powi(3)),
    ]
}

/// From AFF3CT's reference curves.
fn from_publications() -> Vec<Case> {
    let published =
        |case: Case, truths: &[(f64, f64)]| case.about(Unit::Ebn0Db, truths, HUNDRED_ERRORS);
    vec![
        published(
            Case::new(
                "WiMAX 576, min-sum",
                "code.source=wimax-576-1-2; decoder.iterations=100",
                1e7,
            ),
            &[(3.0, 1.12e-4), (3.5, 3.06e-6), (4.0, 3.80e-7)],
        ),
        published(
            Case::new(
                "WiMAX 576, layered min-sum × 0.825",
                "code.source=wimax-576-1-2; decoder.iterations=100; decoder.schedule=layered; decoder.scale=0.825",
                1e7,
            ),
            &[(3.0, 2.90e-5)],
        ),
        published(
            Case::new(
                "Wi-Fi 648, layered min-sum",
                "code.source=wifi-648-5-6; decoder.iterations=10; decoder.schedule=layered",
                4e6,
            ),
            &[(4.5, 1.84e-3), (5.0, 4.82e-5)],
        ),
        published(
            Case::new(
                "CCSDS 128, layered sum-product",
                concat!(
                    "code.source=",
                    env!("CARGO_MANIFEST_DIR"),
                    "/codes/ccsds-128.qc; code.counted=0-63; decoder.iterations=50; decoder.schedule=layered; decoder.rule=sum-product"
                ),
                1.5e7,
            ),
            &[(5.0, 1.77e-5), (5.5, 1.12e-6)],
        ),
        published(
            Case::new(
                "DVB-S2 short 3/4, layered min-sum × 0.75",
                "code.source=dvb-s2-16200-3-4; decoder.iterations=30; decoder.schedule=layered; decoder.scale=0.75",
                6e5,
            ),
            &[(3.3, 1.33e-6), (3.5, 3.95e-7)],
        ),
        published(
            Case::new(
                "DVB-S2 short 8/9, layered min-sum × 0.75",
                "code.source=dvb-s2-16200-8-9; decoder.iterations=30; decoder.schedule=layered; decoder.scale=0.75",
                6e5,
            ),
            &[(4.4, 7.11e-7), (4.6, 2.45e-7)],
        ),
    ]
}

/// From long runs of Monte Carlo or annealing. The manual's page on validation tells which.
fn from_other_runs() -> Vec<Case> {
    vec![
        Case::new("Tanner, 4 iterations", "decoder.early_stop=false", 2.5e7).about(
            Unit::S2,
            &[(4.0, 2.7e-6), (6.0, 7.5e-11), (8.0, 2.5e-15), (10.0, 9.1e-20)],
            LONG_RUN,
        ),
        Case::new("Tanner, 16 iterations", "decoder.iterations=16", 2.5e7).about(Unit::S2, &[(6.0, 3.8e-13)], HUNDRED_ERRORS),
        Case::new("Tanner with better shifts", "code.lifting=31; decoder.iterations=16", 2.5e7)
            .on("0 0 0 0 0\n0 1 5 21 30\n0 3 13 6 20\n".into())
            .about(Unit::S2, &[(6.0, 2.7e-16)], HUNDRED_ERRORS),
        Case::new("LTE turbo code of 40 bits", "code.source=lte-40; decoder.rule=max-log-map; decoder.iterations=6; decoder.scale=0.75; decoder.early_stop=false", 3e7)
            .about(Unit::S2, &[(2.0, 4.4e-6), (4.0, 3.5e-11), (6.0, 6.7e-16)], HUNDRED_ERRORS),
        Case::new("AR4JA, 4 bits", "code.source=ar4ja-1024-1-2; decoder.iterations=20; decoder.schedule=layered; decoder.offset=1; decoder.quantize={bits=4,step=1,posterior_bits=7}", 1.5e6)
            .about(Unit::Ebn0Db, &[(3.5, 4.56e-5)], HUNDRED_ERRORS),
        Case::new("array code of 2,209 bits", "code.source=array-3-47-47", 6e6).about(Unit::S2, &[(10.0, 3.1e-7), (12.0, 1.2e-9)], HUNDRED_ERRORS),
        Case::new("802.3an, 6 bits", "code.source=10gbase-t; code.counted=all; decoder.iterations=20; decoder.offset=1; decoder.quantize={bits=6,step=0.25}", 4e6)
            .about(Unit::Ebn0Db, &[(5.0, 1.84e-9)], LONG_RUN),
        Case::new("5G, 5 bits", "code.source=nr-500-1000; decoder.iterations=12; decoder.schedule=layered; decoder.offset=0.5; decoder.quantize={bits=5,step=0.5}", 4e6)
            .about(Unit::Ebn0Db, &[(3.0, 2.3e-5)], HUNDRED_ERRORS),
        Case::new("5G, 6 bits with posteriors of 7", "code.source=nr-500-1000; decoder.iterations=12; decoder.schedule=layered; decoder.offset=0.5; decoder.quantize={bits=6,step=0.5,posterior_bits=7}", 6e6)
            .about(Unit::Ebn0Db, &[(3.0, 3.4e-5)], HUNDRED_ERRORS),
    ]
}
