//! The results of `floor` as text, JSON, CSV and SVG.

use serde::Serialize;
use serde_json::{Value, json};

use super::Args;
use super::source::Source;
use crate::cli::output::{Failure, note, print, print_json};
use crate::cli::simulate::{Setup, files};
use crate::figure::rates::error_rates;
use crate::problem::Surface;
use crate::rate::{Curve, Estimate, Family, Floor, Unit};
use crate::run::signals;
use crate::ui::rates::report;

const CSV_FIELDS: [&str; 12] = [
    "fer",
    "fer_low",
    "fer_high",
    "ber",
    "ber_low",
    "ber_high",
    "instanton_sum",
    "importance_sampling",
    "population_annealing",
    "monte_carlo",
    "agree",
    "warnings",
];

#[derive(Serialize)]
struct Document<'a> {
    #[serde(flatten)]
    first: Listed<'a>,
    interrupted: bool,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    other_curves: Vec<Listed<'a>>,
}

#[derive(Serialize)]
struct Listed<'a> {
    #[serde(flatten)]
    setup: &'a Setup,
    unit: Unit,
    points: &'a [Estimate],
    /// A point's `family_shares` has these, and then the new ones.
    families: &'a [Family],
    new_instantons: &'a [Family],
}

pub(super) fn report(args: &Args, sources: &[Source], mut curves: Vec<Curve>) -> Result<(), Failure> {
    let setup = |source: &Source| {
        Setup::new(&source.name, &source.problem, &source.levels, args.machine.or(&source.config).0)
    };
    let (setups, unit): (Vec<Setup>, _) = (sources.iter().map(setup).collect(), sources[0].levels.unit);
    for (curve, name) in curves.iter_mut().zip(distinctions(&setups)) {
        curve.name = name;
    }
    let each = || {
        sources.iter().zip(&setups).zip(&curves).map(|((source, setup), curve)| (source, setup, &curve.floor))
    };
    let printed = if args.results.json {
        each().flat_map(|(source, _, floor)| warnings(source, floor)).for_each(note);
        let mut listed = each().map(|(source, setup, floor)| {
            let (families, new_instantons) = floor.families.split_at(floor.known);
            Listed { setup, unit: source.levels.unit, points: &floor.points, families, new_instantons }
        });
        let interrupted = signals::stop_requested();
        listed.next().map_or(Ok(()), |first| {
            print_json(&Document { first, interrupted, other_curves: listed.collect() })
        })
    } else {
        let text = |(source, setup, floor): (&Source, &Setup, &Floor)| {
            let body = report::floor(floor, source.levels.unit, &source.problem.bit_classes());
            [vec![setup.lines().join("\n"), body], warnings(source, floor)].concat().join("\n\n")
        };
        print(each().map(text).collect::<Vec<_>>().join("\n\n\n"))
    };
    if signals::stop_requested() {
        note("Stopped. The results are those of the replicas that had finished.");
    }
    let rows =
        || each().flat_map(|(_, setup, floor)| floor.points.iter().map(move |point| (setup, flat(point))));
    let outcomes = [
        printed,
        files::write(&args.results.csv, || files::csv(&CSV_FIELDS, rows())),
        files::write(&args.results.svg, || {
            error_rates(&curves, unit, args.results.distance, &caption(&setups))
        }),
        files::write(&args.found, || found(&curves[0].floor, sources[0].problem.bits())),
    ];
    outcomes.into_iter().collect()
}

fn warnings(source: &Source, floor: &Floor) -> Vec<String> {
    let (known, new) = floor.families.split_at(floor.known);
    let best = known.iter().map(|family| family.weight).fold(f64::MAX, f64::min);
    let comparable =
        new.iter().filter(|family| family.s2.is_none() || family.s2 == source.problem.channel().s2);
    let lighter = comparable
        .map(|family| family.weight)
        .filter(|&weight| weight < best * (1.0 - 1e-4))
        .reduce(f64::min);
    let advice = match source.unsearched {
        true => "Raise --seconds, or run `search` for longer and name its directory.",
        false => "Search for longer; --found FILE saves the new instantons for `search --start-from`.",
    };
    let incomplete = lighter.map(|weight| {
        report::wrapped(&format!(
            "warning: the leaderboard is incomplete: sampling found an instanton of weight {weight:.6}, lighter \
             than any on it. {advice}"
        ))
    });
    incomplete.into_iter().chain(report::warnings(floor, source.levels.unit)).collect()
}

/// A point with all that CSV needs at its top level.
fn flat(point: &Estimate) -> Value {
    let mut row = json!(point);
    row["instanton_sum"] = json!(point.estimates.instanton_sum);
    row["importance_sampling"] = json!(point.estimates.importance_sampling);
    row["population_annealing"] = json!(point.estimates.population_annealing);
    row["monte_carlo"] = json!(point.monte_carlo.as_ref().and_then(|measured| measured.fer));
    row["warnings"] =
        json!(point.warnings.iter().map(|warning| warning.words().0).collect::<Vec<_>>().join(" "));
    row
}

/// For each curve, the settings in which the curves differ.
fn distinctions(setups: &[Setup]) -> Vec<String> {
    let all: Vec<_> = setups.iter().map(Setup::settings).collect();
    let differs = |place: usize| all.iter().any(|settings| settings[place] != all[0][place]);
    let name = |(index, settings): (usize, &Vec<(&str, &str, String)>)| {
        let differing = settings.iter().enumerate().filter(|&(place, _)| differs(place));
        // The first difference is name enough where it is this curve's alone.
        let mut parts = Vec::new();
        for (place, (_, key, value)) in differing {
            parts.push(if *key == "name" { value.clone() } else { format!("{key} {value}") });
            if all.iter().filter(|other| other[..=place] == settings[..=place]).count() == 1 {
                return parts.join(", ");
            }
        }
        format!("curve {}", index + 1)
    };
    all.iter().enumerate().map(name).collect()
}

/// Every setting of every curve, without repeats.
fn caption(setups: &[Setup]) -> Vec<String> {
    let sections: Vec<Vec<String>> = setups.iter().map(Setup::lines).collect();
    let mut lines: Vec<String> = (0..sections[0].len())
        .flat_map(|section| sections.iter().map(move |lines| lines[section].clone()))
        .collect();
    lines.dedup();
    lines
}

fn found(floor: &Floor, bits: usize) -> String {
    let mut new: Vec<&Family> = floor.families[floor.known..].iter().collect();
    new.sort_by(|a, b| a.weight.total_cmp(&b.weight));
    let lines = |family: &Family| {
        let s2 = family.s2.map_or(String::new(), |s2| format!(" s2={s2}"));
        files::noise_lines(&format!("weight={}{s2}", family.weight), &family.noise, bits)
    };
    let header = "# The noise of new instantons, one a line, with a value for each bit. The receiver gets 1 - noise.\n";
    header.to_owned() + &new.into_iter().map(lines).collect::<String>()
}
