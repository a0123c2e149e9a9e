//! An explanation in words and tables.

use std::collections::BTreeSet;

use crate::base::words::plural;
use crate::page::prose::{Section, column, listed, number, spelled};
use crate::surface::{ChannelKind, Sparse};
use crate::system::ldpc::decoder::{Rule, Schedule, Ties};
use crate::system::ldpc::theory::{
    Colored, Exact, Explanation, Kind, Minimum, Moment, Tie, TrappingSet, Unproved, equidistant,
    rounded,
};

/// How many structures get a column or a line of their own.
const STRUCTURES: usize = 6;
/// Of a long course, how many lines are kept at each end.
const COURSE_ENDS: usize = 12;

/// A failing noise whose explanation was stopped while its witness was being decoded.
pub(super) struct Unfinished {
    pub weight: f64,
    pub noise: Sparse,
}

impl Unfinished {
    pub const REASON: &str = "the explanation was stopped before the witness was decoded again";

    pub fn section(&self) -> Section {
        let mut section = Section::new("Instanton");
        section.say(format!(
            "Weight {:.6}. Nothing more is known: {}.",
            self.weight,
            Self::REASON
        ));
        section
    }
}

pub(crate) fn sections(explanation: &Explanation) -> Vec<Section> {
    let mut sections = vec![
        verdict(explanation),
        weakness(explanation),
        noise(explanation),
    ];
    sections.extend(structures(explanation));
    sections.extend(
        explanation
            .exact
            .as_ref()
            .ok()
            .and_then(|exact| median(explanation, exact)),
    );
    sections.push(course(explanation));
    sections
}

fn verdict(explanation: &Explanation) -> Section {
    let (mut section, weight, bit) = (
        Section::new("Instanton"),
        explanation.weight,
        explanation.bit,
    );
    let exact = match &explanation.exact {
        Ok(exact) => exact,
        Err(reason) => {
            section.say(format!("Weight {weight:.6}. Bit {bit} fails by the least."));
            let remark = if *reason == Unproved::NoStructures {
                ""
            } else {
                " The failure itself is checked exactly."
            };
            section.say(format!("No exact form: {reason}.{remark}"));
            return section;
        }
    };
    let Some(kind) = exact.kind else {
        section.say(format!(
            "{}, and bit {bit} fails by the least.",
            plural(explanation.noise.len(), "flip")
        ));
        return section;
    };
    let value = match spelled(&exact.weight) {
        Some(fraction) if exact.weight.is_int() => fraction,
        Some(fraction) => format!("{fraction} = {weight:.6}"),
        None => format!(
            "{weight:.12} (a fraction of {} digits)",
            exact.weight.numerator().to_string().len()
        ),
    };
    if explanation.problem.decoder().rule == Rule::Lp {
        section.say(format!(
            "Weight {value}, exactly. The sent word ties with a pseudo-codeword, largest at bit {bit}."
        ));
        section.say(
            "Consistent: in exact arithmetic, n lies in the fundamental cone and costs nothing.",
        );
        return section;
    }
    let how = match kind {
        Kind::Simple => "one colored structure".into(),
        Kind::SignAlternating => "one colored structure, whose signatures change sign".into(),
        Kind::Degenerate => format!(
            "{} colored structures at once",
            explanation.structures.len()
        ),
    };
    section.say(format!("Weight {value}, exactly. It is {kind}: {how}."));
    let iteration = explanation.structures[0].iteration;
    section.say(format!(
        "Consistent: exact decoding of this noise follows the structure{}, and the magnetization (posterior \
         LLR) of bit {bit} is zero at iteration {iteration}.",
        if kind == Kind::Degenerate { "s" } else { "" }
    ));
    section.say(match exact.minimum {
        Minimum::Proved => {
            "It is proved to be a local minimum: every failing noise near it is at least as heavy."
        }
        Minimum::Unsettled => {
            "Other ties meet here. None that was tried leads to a lighter failure, but that is no proof."
        }
        Minimum::Refuted => {
            "It is a saddle, not a local minimum: another tie here leads to a lighter failure."
        }
    });
    section
}

fn weakness(explanation: &Explanation) -> Section {
    let (mut section, set) = (Section::new("Weakness"), &explanation.trapping_set);
    if set.a == 0 {
        section.say("No bit stands out: the decoder fails with no noise toward the wrong sign.");
        return section;
    }
    let (punctured, sent): (Vec<u32>, Vec<u32>) = set
        .bits
        .iter()
        .partition(|bit| explanation.problem.code().punctured().contains(bit));
    let with = match punctured.len() {
        0 => String::new(),
        count => format!(", with {},", plural(count, "punctured bit")),
    };
    let least = sent
        .iter()
        .map(|&bit| explanation.noise_at(bit))
        .fold(f64::INFINITY, f64::min);
    let heavy = match explanation.problem.channel().kind {
        ChannelKind::Bsc => format!("The flipped bits{with}"),
        _ => format!(
            "The bits with φ ≥ {:.3}{with}",
            (least * 1e3 + 1e-6).floor() / 1e3
        ),
    };
    describe_set(&mut section, &heavy, set);
    let late = &explanation.late_errors;
    if late.b * set.a < set.b * late.a {
        describe_set(
            &mut section,
            "The bits that are wrong in the second half of the decoding",
            late,
        );
    }
    section
}

fn describe_set(section: &mut Section, subject: &str, set: &TrappingSet) {
    let nature = match (set.codeword, set.fully_absorbing, set.absorbing) {
        (true, ..) => format!("a codeword of weight {}", set.a),
        (_, true, _) => format!(
            "a ({},{}) trapping set, which is fully absorbing",
            set.a, set.b
        ),
        (_, _, true) => format!("a ({},{}) trapping set, which is absorbing", set.a, set.b),
        _ => format!(
            "a ({},{}) trapping set, which is not absorbing",
            set.a, set.b
        ),
    };
    section.say(format!("{subject} form {nature}."));
    section.say(format!("Bits: {}", listed(&set.bits, 60)));
    if set.b > 0 {
        section.say(format!("Odd checks: {}", listed(&set.odd_checks, 60)));
    }
}

fn noise(explanation: &Explanation) -> Section {
    let (mut section, bits) = (Section::new("Noise"), &explanation.course.watched);
    let exact = explanation.exact.as_ref().ok();
    let fraction = |bit: &u32| spelled(&exact?.noise.iter().find(|entry| entry.0 == *bit)?.1);
    let mut columns = vec![
        column("bit", bits, u32::to_string),
        column("φ", bits, |&bit| {
            format!("{:.6}", explanation.noise_at(bit))
        }),
        column("exactly", bits, |bit| fraction(bit).unwrap_or_default()),
    ];
    let short = |structure: &Colored| {
        structure
            .n
            .iter()
            .all(|(_, count)| rounded(count).abs() < 1e9)
    };
    for (index, structure) in explanation
        .structures
        .iter()
        .enumerate()
        .take(STRUCTURES)
        .filter(|s| short(s.1))
    {
        let heading = if explanation.structures.len() == 1 {
            "n".into()
        } else {
            format!("n{}", index + 1)
        };
        let count = |bit: &u32| {
            structure
                .n
                .iter()
                .find(|entry| entry.0 == *bit)
                .map(|entry| entry.1.to_string())
        };
        columns.push(column(&heading, bits, |bit| count(bit).unwrap_or_default()));
    }
    columns.push(column("", bits, |&bit| remarks(explanation, bit)));
    section.tabulate(columns);
    let rest: Vec<f64> = explanation
        .noise
        .iter()
        .filter(|entry| !bits.contains(&entry.0))
        .map(|e| e.1.abs())
        .collect();
    if let Some(largest) = rest.iter().copied().reduce(f64::max) {
        section.say(format!(
            "And {} with |φ| up to {largest:.6}.",
            plural(rest.len(), "more bit")
        ));
    }
    section
}

fn remarks(explanation: &Explanation, bit: u32) -> String {
    let turned = match &explanation.structures[..] {
        [only] if explanation.exact.is_ok() => only
            .replicas
            .get(&bit)
            .filter(|(_, negative)| !negative.is_zero()),
        _ => None,
    };
    let remarks = [
        (bit == explanation.bit).then(|| "fails".into()),
        explanation
            .trapping_set
            .bits
            .contains(&bit)
            .then(|| "trapped".into()),
        explanation
            .problem
            .code()
            .punctured()
            .contains(&bit)
            .then(|| "punctured".into()),
        (!explanation.problem.counted_bits().has(bit)).then(|| "not counted".into()),
        turned.map(|(all, negative)| {
            format!(
                "{} replicas count as {}",
                number(all),
                number(&(all - negative - negative))
            )
        }),
    ];
    remarks
        .into_iter()
        .flatten()
        .collect::<Vec<String>>()
        .join(", ")
}

fn structures(explanation: &Explanation) -> Option<Section> {
    let (all, channel) = (&explanation.structures, explanation.problem.channel());
    let first = all.first()?;
    let Some(exact) = explanation
        .exact
        .as_ref()
        .ok()
        .filter(|exact| exact.kind.is_some())
    else {
        let mut section = Section::new("Structure at the witness");
        section.say(format!(
            "This is what floats show, with nothing proved. {}",
            condition(first)
        ));
        return Some(section);
    };
    let mut section = Section::new(if all.len() == 1 {
        "Structure"
    } else {
        "Structures"
    });
    for (index, structure) in all.iter().enumerate().take(STRUCTURES) {
        let name = if all.len() == 1 {
            String::new()
        } else {
            format!("n{}: ", index + 1)
        };
        section.say(name + &condition(structure) + &details(structure));
    }
    if all.len() > STRUCTURES {
        section.say(format!(
            "And {}, which --json lists.",
            plural(all.len() - STRUCTURES, "more structure")
        ));
    }
    exact
        .ties
        .iter()
        .take(STRUCTURES)
        .for_each(|tie| section.say(describe_tie(explanation, tie)));
    let term = |(index, structure): (usize, &Colored)| {
        let name = if all.len() == 1 {
            "n".into()
        } else {
            format!("n{}", index + 1)
        };
        Some(format!(
            "{}·{name}",
            spelled(structure.multiplier.as_ref()?)?
        ))
    };
    let terms: Option<Vec<String>> = all.iter().enumerate().map(term).collect();
    if let Some(sum) = terms
        .filter(|terms| terms.len() <= STRUCTURES)
        .map(|terms| terms.join(" + "))
    {
        let planes = if all.len() == 1 {
            "this plane"
        } else {
            "these planes"
        };
        section.say(match channel.kind {
            ChannelKind::Awgn if channel.rho() == 0.0 => {
                format!("The lightest noise on {planes} is φ = {sum}.")
            }
            ChannelKind::Awgn => {
                format!("The lightest noise on {planes} is φ = C·({sum}), with C the covariance.")
            }
            _ => {
                format!("The lightest noise on {planes} is 2 where {sum} is over 1, and 0 where it is under.")
            }
        });
    }
    Some(section)
}

fn describe_tie(explanation: &Explanation, tie: &Tie) -> String {
    let Tie {
        check,
        iteration,
        bits,
        size,
    } = tie;
    let fields = *iteration == 1 && explanation.problem.decoder().schedule == Schedule::Flooding;
    let what = match &bits[..] {
        [bit] => format!("bit {bit} is just at the offset or the clip, with"),
        [first, second] => format!("bits {first} and {second} tie at"),
        all => format!("bits {} tie at", listed(all, 8)),
    };
    format!(
        "At check {check} in iteration {iteration}, {what} |{}| = {}.",
        if fields { "h" } else { "message" },
        number(size)
    )
}

fn condition(structure: &Colored) -> String {
    let (bit, iteration, bound) = (structure.bit, structure.iteration, number(&structure.bound));
    match (iteration, structure.stays_right) {
        (0, _) => format!("The pseudo-codeword n wins when Σ n·φ ≥ {bound}."),
        (_, false) => format!("Bit {bit} is wrong at iteration {iteration} when Σ n·φ ≥ {bound}."),
        (_, true) => format!(
            "Bit {bit} is right at iteration {iteration}, as a wrong codeword needs, when Σ n·φ > {bound}."
        ),
    }
}

fn details(structure: &Colored) -> String {
    let mut text = String::new();
    let marked: BTreeSet<u32> = structure
        .marked_checks
        .iter()
        .map(|marked| marked.0)
        .collect();
    for (name, numbers) in [
        ("Marked checks", &marked),
        ("Bits with pale replicas", &structure.pale_bits),
    ] {
        if !numbers.is_empty() {
            text += &format!(" {name}: {}.", listed(numbers, 5));
        }
    }
    if let Some((weight, consistent)) = &structure.alone {
        let outcome = if *consistent { "passes" } else { "fails" };
        text += &format!(
            " Alone it gives {}, which {outcome} the consistency check.",
            number(weight)
        );
    }
    text
}

fn median(explanation: &Explanation, exact: &Exact) -> Option<Section> {
    let mut section = Section::new("Pseudo-codewords");
    let words = match &exact.pseudo_codewords {
        _ if exact.kind.is_none() || explanation.problem.decoder().rule == Rule::Lp => return None,
        Ok(words) => words,
        Err(reason) => {
            section.say(format!("None: {reason}."));
            return Some(section);
        }
    };
    let valid = words.iter().all(|word| word.satisfies_checks) && equidistant(words);
    section.say(format!(
        "The instanton is the median of {} pseudo-codewords. {} Here p counts each bit's replicas that are −1{}.",
        words.len(),
        if valid {
            "Each satisfies every check on its tree, and those of one tree are exactly equidistant from the field."
        } else {
            "They FAIL their own check, which is a fault in this program: please report it."
        },
        match explanation.problem.decoder() {
            decoder if !decoder.scales.is_empty() => ", weighted by the scales on their paths",
            decoder if decoder.scale != 1.0 => ", weighted by scale^depth",
            _ => "",
        },
    ));
    let shown = &words[..words.len().min(2 * STRUCTURES)];
    section.tabulate(vec![
        column("tree", shown, |word| {
            format!("bit {}, depth {}", word.bit, word.iteration)
        }),
        column("center", shown, |word| {
            if word.wrong { "−1" } else { "+1" }.into()
        }),
        column("Σ h·p", shown, |word| number(&word.distance)),
        column("p, as bit:count", shown, |word| match &word.negatives[..] {
            [] => "none: the sent word".into(),
            all if all.iter().any(|(_, count)| count.to_string().len() > 5) => {
                format!("on {}", plural(all.len(), "bit"))
            }
            all => listed(
                all.iter().map(|(bit, count)| format!("{bit}:{count}")),
                if all.len() > 13 { 8 } else { 13 },
            ),
        }),
    ]);
    Some(section)
}

fn course(explanation: &Explanation) -> Section {
    let (mut section, course) = (Section::new("Wrong bits"), &explanation.course);
    let runs: Vec<&[Moment]> = course
        .moments
        .chunk_by(|a, b| a.iteration > 0 && a.wrong == b.wrong)
        .collect();
    let skipped = COURSE_ENDS..runs.len().saturating_sub(COURSE_ENDS);
    let rows = runs
        .iter()
        .enumerate()
        .filter(|(index, _)| !skipped.contains(index) || *index == skipped.start);
    let rows: Vec<Option<&[Moment]>> = rows
        .map(|(index, run)| (!skipped.contains(&index)).then_some(*run))
        .collect();
    let iterations = |run: &[Moment]| match run {
        [first, .., last] => format!("{}-{}", first.iteration, last.iteration),
        _ if run[0].iteration == 0 => "channel".into(),
        _ => run[0].iteration.to_string(),
    };
    section.tabulate(vec![
        column("iteration", &rows, |run| {
            run.map_or("...".into(), iterations)
        }),
        column("(a,b)", &rows, |run| {
            run.map_or(String::new(), |run| {
                format!("({},{})", run[0].wrong.len(), run[0].odd_checks)
            })
        }),
        column("bits", &rows, |run| {
            run.map_or(String::new(), |run| listed(&run[0].wrong, 14))
        }),
    ]);
    if explanation.problem.decoder().ties == Ties::Fair {
        section.say("Here every tie goes against the sent word, as it may under fair ties.");
    }
    match explanation.period {
        Some(1) => section.say("The decisions lock into a fixed point."),
        Some(period) => section.say(format!(
            "The decisions lock into a cycle of period {period}."
        )),
        None => {}
    }
    let counted = explanation.problem.counted_bits();
    let counted_errors = |moment: &Moment| {
        let wrong = moment.wrong.iter();
        wrong.filter(|&&bit| counted.has(bit)).count()
    };
    if let Some(last) = course.moments.last()
        && counted_errors(last) < last.wrong.len()
    {
        section.say(format!(
            "Of the {} wrong at the end, code.counted includes {}.",
            plural(last.wrong.len(), "bit"),
            counted_errors(last)
        ));
    }
    if course.cut {
        section.say("Later iterations are past the limit on memory.");
    } else if course
        .moments
        .last()
        .is_some_and(|last| last.odd_checks == 0 && counted_errors(last) > 0)
    {
        section.say("The decoder ends on a wrong codeword, so it cannot tell that it has failed.");
    } else if course
        .moments
        .last()
        .is_some_and(|last| counted_errors(last) == 0)
    {
        section.say(
            "These are floats, whose rounding corrects this noise. In exact arithmetic it fails.",
        );
    }
    section
}
