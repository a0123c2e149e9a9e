//! An explanation in words and tables.

use super::explanation::Explanation;
use crate::base::words::plural;
use crate::page::prose::{Section, column, listed, spelled};
use crate::surface::{ChannelKind, Surface};
use crate::system::turbo::code::Event;

/// The most rows of each table. `--json` has them all.
const EVENTS: usize = 12;
const VALUES: usize = 24;
const ITERATIONS: usize = 16;
/// The most bits in a list, and steps in a path.
const BITS: usize = 12;
const STEPS: usize = 24;

pub(super) fn sections(explanation: &Explanation) -> Vec<Section> {
    vec![
        instanton(explanation),
        cause(explanation),
        events(explanation),
        noise(explanation),
        course(explanation),
    ]
}

fn instanton(explanation: &Explanation) -> Section {
    let mut section = Section::new("Instanton");
    let (weight, bit) = (explanation.weight, explanation.bit);
    match &explanation.exact {
        _ if explanation.problem.channel() == ChannelKind::Bsc => {
            let flips = plural(explanation.noise.len(), "flip");
            section.say(format!("{flips}. Information bit {bit} is the most wrong."));
        }
        Ok(exact) => {
            section.say(match spelled(&exact.weight) {
                Some(fraction) => format!("Weight {weight:.6}, which is exactly {fraction}."),
                None => format!("Weight {weight:.6}. The exact fraction is long, and --json has it."),
            });
            if exact.codeword.is_none() {
                section.say(format!(
                    "It is the lightest noise on {} of the error surface. Exact decoding confirms that \
                     the total of information bit {bit} is zero there.",
                    plural(exact.planes.len(), "flat piece")
                ));
            }
        }
        Err(reason) => section.say(format!(
            "Weight {weight:.6}. Information bit {bit} is the most wrong. There is no exact weight: \
             {reason}."
        )),
    }
    section
}

fn cause(explanation: &Explanation) -> Section {
    let mut section = Section::new("Code or decoder");
    let least_weight = explanation.problem.light_words().least_weight();
    let is_below =
        explanation.problem.is_plain_gaussian() && explanation.weight < least_weight as f64;
    section.say(match explanation.distance() {
        _ if explanation.belongs_to_code() => {
            "This failure belongs to the code. A codeword is at least as likely as the sent word, so a \
             maximum-likelihood decoder fails too."
                .to_owned()
        }
        Some(distance) if is_below => format!(
            "This failure belongs to the decoder. It is lighter than the code's distance of {distance}, so \
             a maximum-likelihood decoder corrects it."
        ),
        None if is_below => format!(
            "This failure belongs to the decoder. No codeword weighs less than {least_weight}, so a \
             maximum-likelihood decoder corrects it."
        ),
        _ => "This failure belongs to the decoder: the sent word is more likely than every light codeword \
              that was found."
            .to_owned(),
    });
    if let Some(rival) = &explanation.rival {
        section.say(format!(
            "The nearest codeword has weight {}, from the information bits {}. It holds {:.0}% of the \
             noise's energy, and its fields add up to {:.4}, where 0 is a tie with the sent word.",
            rival.weight,
            listed(&rival.inputs, BITS),
            100.0 * rival.share,
            (rival.cost * 1e4).round() / 1e4 + 0.0
        ));
    }
    section
}

fn events(explanation: &Explanation) -> Section {
    let mut section = Section::new("Error events");
    let code = &explanation.problem.code;
    let shown = &explanation.events[..explanation.events.len().min(EVENTS)];
    section.say(format!(
        "An error event is a path that leaves state zero and comes back. Its amount is the noise that it \
         accounts for on each of its parity bits. This failure has {}{}.",
        plural(explanation.events.len(), "event"),
        if shown.len() < explanation.events.len() { ", and these are the largest" } else { "" }
    ));
    let digits = |event: &Event, of_inputs: bool| {
        let steps = event.branches.iter().take(STEPS);
        let ones = steps.map(|branch| {
            if of_inputs {
                branch.input
            } else {
                branch.parity
            }
        });
        let digits: String = ones.map(|one| if one { '1' } else { '0' }).collect();
        digits
            + if event.branches.len() > STEPS {
                "…"
            } else {
                ""
            }
    };
    section.tabulate(vec![
        column("encoder", shown, |(event, _)| {
            event.side.number().to_string()
        }),
        column("steps", shown, |(event, _)| {
            format!("{}-{}", event.start, event.end() - 1)
        }),
        column("amount", shown, |(_, amount)| format!("{amount:.4}")),
        column("inputs", shown, |(event, _)| digits(event, true)),
        column("parities", shown, |(event, _)| digits(event, false)),
        column("information bits", shown, |(event, _)| {
            let tail = if event.end() > code.size() {
                ", and the tail"
            } else {
                ""
            };
            listed(code.inputs_on(event), BITS) + tail
        }),
    ]);
    section
}

fn noise(explanation: &Explanation) -> Section {
    let mut section = Section::new("Noise");
    let mut heaviest = explanation.noise.clone();
    heaviest.sort_by_key(|&(_, value)| std::cmp::Reverse((value.abs() * 1e6).round() as u64));
    heaviest.truncate(VALUES);
    if heaviest.len() < explanation.noise.len() {
        section.say(format!(
            "The largest {VALUES} of {} values.",
            explanation.noise.len()
        ));
    }
    section.tabulate(vec![
        column("bit", &heaviest, |(bit, _)| bit.to_string()),
        column("noise", &heaviest, |(_, value)| format!("{value:.4}")),
        column("what it is", &heaviest, |&(bit, _)| {
            explanation.problem.code.role(bit)
        }),
    ]);
    section
}

fn course(explanation: &Explanation) -> Section {
    let mut section = Section::new("The witness, iteration by iteration");
    let last = &explanation.readings[explanation.readings.len().saturating_sub(ITERATIONS)..];
    section.tabulate(vec![
        column("iteration", last, |reading| reading.iteration.to_string()),
        column("least total", last, |reading| {
            format!("{:.4}", reading.least.to_f64().value())
        }),
        column("wrong information bits", last, |reading| {
            match reading.wrong.len() {
                0 => "none".into(),
                _ => listed(&reading.wrong, BITS),
            }
        }),
    ]);
    section
}
