//! Why a solver fails on a formula, in words, as JSON and as figures.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

use super::dimacs::{self, spaced};
use super::figure::FactorGraph;
use super::formula::Literal;
use super::named::{NamedFormula, sign_table};
use super::settings::{Algorithm, SatSettings};
use super::shape::Shape;
use super::solver::{Reason, Solver, Step};
use super::trace::Trace;
use super::{random, shrink};
use crate::base::control::{Halt, Halted};
use crate::base::words::plural;
use crate::page::prose::{Section, column};
use crate::system::account::Account;

/// The most lines in a table of the page. `--json` has them all.
const MOST_LINES: usize = 70;
/// The most variables that the page's factor graph has room for.
const MOST_COLUMNS: usize = 24;
/// The random renamings that are tried, on a formula of at most so many clauses.
const RENAMINGS: u32 = 1000;
const LARGEST_RENAMED: usize = 100;

/// All that is known of one failing formula.
pub(crate) struct Findings {
    settings: SatSettings,
    named: NamedFormula,
    trace: Trace,
    symmetries: Option<f64>,
    /// The share of its renamings that fail too.
    failing_share: Option<f64>,
    /// The size of the formula that it was shrunk from, and whether the shrinking came to its end.
    origin: Option<(String, bool)>,
}

impl Findings {
    /// `None` if the solver satisfies the formula.
    pub fn of(
        settings: SatSettings,
        named: &NamedFormula,
        halt: Halt,
    ) -> Result<Option<Self>, Halted> {
        let trace = Trace::of(settings, &named.formula, halt)?;
        Ok(trace.map(|trace| Self {
            symmetries: Shape::of(&named.formula).map(|shape| shape.symmetries),
            failing_share: failing_share(settings, named, &trace, halt),
            trace,
            ..Self::untraced(settings, named.clone())
        }))
    }

    /// The same for a minimal failing part of the formula. Once `enough` says so, the part that has been
    /// reached will do, and once `give_up` does, what is not yet known stays so.
    pub fn of_minimal_part(
        settings: SatSettings,
        whole: &NamedFormula,
        enough: Halt,
        give_up: Halt,
    ) -> Result<Option<Self>, Halted> {
        let mut solver = Solver::new(settings);
        if !solver.fails(&whole.formula, enough)? {
            return Ok(None);
        }
        let mut kept: Vec<usize> = (0..whole.formula.len()).collect();
        let is_minimal = shrink::shrink(&mut solver, &whole.formula, &mut kept, enough).is_ok();
        let part = whole.part(&kept);
        let mut findings = match Self::of(settings, &part, give_up) {
            Err(Halted) => Some(Self::untraced(settings, part)),
            Ok(findings) => findings,
        };
        if let Some(findings) = &mut findings {
            findings.origin = Some((whole.formula.size_in_words(), is_minimal));
        }
        Ok(findings)
    }

    fn untraced(settings: SatSettings, named: NamedFormula) -> Self {
        Self {
            settings,
            named,
            trace: Trace::default(),
            symmetries: None,
            failing_share: None,
            origin: None,
        }
    }

    pub fn excess(&self) -> i64 {
        self.named.formula.excess()
    }

    pub fn lists(&self) -> Vec<Vec<i32>> {
        self.named.lists()
    }

    /// Whether it is known that no clause can be taken out.
    pub fn is_minimal(&self) -> bool {
        self.origin
            .as_ref()
            .is_none_or(|&(_, is_minimal)| is_minimal)
    }

    fn summary(&self) -> Section {
        let mut section = Section::new("Instanton");
        let size = self.named.formula.size_in_words();
        let excess = self.excess();
        section.say(match &self.origin {
            None => format!("{size}, of excess {excess}."),
            Some((whole, true)) => {
                format!("Of {whole}, the solver still fails on {size}, of excess {excess}. It satisfies these without any one of them.")
            }
            Some((whole, false)) => {
                format!("Of {whole}, the solver still fails on {size}, of excess {excess}. The shrinking was cut short, so these may not be minimal.")
            }
        });
        let satisfiable = self.trace.satisfiable.map(|satisfiable| match satisfiable {
            true => "The formula is satisfiable.".to_owned(),
            false => "The formula is unsatisfiable, so every solver fails on it.".to_owned(),
        });
        let symmetries = self
            .symmetries
            .map(|count| format!("Its symmetries number {count}."));
        let share = self.failing_share.filter(|_| self.trace.satisfiable != Some(false)).map(|share| {
            format!("With its variables renamed and negated and its clauses shuffled, it fails {:.1}% of the time.", 100.0 * share)
        });
        let sentences: Vec<String> = [satisfiable, symmetries, share]
            .into_iter()
            .flatten()
            .collect();
        if !sentences.is_empty() {
            section.say(sentences.join(" "));
        }
        section
    }

    fn factor_graph(&self) -> Section {
        let mut section = Section::new("Factor graph");
        let lists = self.lists();
        let shown: Vec<usize> = (0..lists.len().min(MOST_LINES)).collect();
        let mut columns = vec![column("clause", &shown, |&clause| {
            self.named.numbers[clause].to_string()
        })];
        if self.named.formula.variables() <= MOST_COLUMNS {
            section.say("A column for each variable: + where a clause holds it, and - where it holds its negation.");
            let (variables, signs) = sign_table(&lists);
            for (place, variable) in variables.iter().enumerate() {
                columns.push(column(&variable.to_string(), &shown, |&clause| {
                    signs[clause][place].into()
                }));
            }
        }
        columns.push(column("literals", &shown, |&clause| spaced(&lists[clause])));
        section.tabulate(columns);
        say_the_rest(&mut section, lists.len(), "clause");
        section
    }

    fn steps(&self) -> Option<Section> {
        let Trace {
            steps, wrong_step, ..
        } = &self.trace;
        let first = wrong_step.unwrap_or(0).saturating_sub(MOST_LINES / 2);
        let shown: Vec<usize> = (first..steps.len()).take(MOST_LINES).collect();
        let mut section = Section::new("Steps");
        section.tabulate(vec![
            column("step", &shown, |place| (place + 1).to_string()),
            column("sets", &shown, |&place| {
                self.named.dimacs(steps[place].literal).to_string()
            }),
            column("why", &shown, |&place| self.why(place)),
        ]);
        if shown.len() < steps.len() {
            section.say(format!("--json has all {} steps.", steps.len()));
        }
        (!steps.is_empty()).then_some(section)
    }

    fn why(&self, place: usize) -> String {
        let mut words = match self.trace.steps[place].reason {
            Reason::Pure => "pure literal".into(),
            Reason::Unit(clause) => {
                format!("the last literal of clause {}", self.named.numbers[clause])
            }
            Reason::Choice(None) => "free choice".into(),
            Reason::Choice(Some(0.0)) => "choice, with no bias".into(),
            Reason::Choice(Some(bias)) if self.settings.solver == Algorithm::Warning => {
                format!(
                    "choice, by a margin of {}",
                    plural(bias.round() as usize, "warning")
                )
            }
            Reason::Choice(Some(bias)) => format!("choice, with the bias {bias:.4}"),
            Reason::Found => "found by search".into(),
        };
        if self.trace.unconverged.contains(&place) {
            words += "; the messages did not converge";
        }
        if self.trace.wrong_step == Some(place) {
            words += "  <- wrong";
        }
        words
    }

    fn diagnosis(&self) -> Section {
        let mut section = Section::new("Where it goes wrong");
        let trace = &self.trace;
        match (trace.wrong_step, trace.satisfiable) {
            (Some(place), _) => {
                let literal = self.named.dimacs(trace.steps[place].literal);
                section.say(format!(
                    "Step {} sets {literal}. Every assignment that agrees with the steps before it, and satisfies the formula, has {}. The step leaves these clauses, which nothing satisfies:",
                    place + 1,
                    -literal
                ));
                self.tabulate_open(&mut section, place + 1);
            }
            (None, Some(false)) => section.say("No step is to blame, since no assignment satisfies the formula."),
            (None, Some(true)) if trace.conflict.is_none() => section.say(match self.settings.solver {
                Algorithm::PureLiteral => "No step is wrong. Every variable that is left occurs with both signs, so the rule stops.",
                _ => "No step is wrong, but the local search ran out of flips.",
            }),
            (None, _) => section.say("There was no time to find the wrong step."),
        }
        if let Some(clause) = trace.conflict {
            let number = self.named.numbers[clause];
            section.say(format!(
                "The solver stops at step {}, which leaves clause {number} with no literal.",
                trace.steps.len()
            ));
        }
        section
    }

    fn tabulate_open(&self, section: &mut Section, steps: usize) {
        let open = self.trace.open_clauses(&self.named.formula, steps);
        let shown = &open[..open.len().min(MOST_LINES)];
        let list = |free: &[Literal]| {
            free.iter()
                .map(|&literal| self.named.dimacs(literal))
                .collect::<Vec<_>>()
        };
        section.tabulate(vec![
            column("clause", shown, |(clause, _)| {
                self.named.numbers[*clause].to_string()
            }),
            column("free literals", shown, |(_, free)| spaced(&list(free))),
        ]);
        say_the_rest(section, open.len(), "clause");
    }

    fn step_json(&self, step: &Step) -> Value {
        let literal = self.named.dimacs(step.literal);
        match step.reason {
            Reason::Pure => json!({ "literal": literal, "reason": "pure" }),
            Reason::Unit(clause) => {
                json!({ "literal": literal, "reason": "unit", "clause": self.named.numbers[clause] })
            }
            Reason::Choice(bias) => json!({ "literal": literal, "reason": "choice", "bias": bias }),
            Reason::Found => json!({ "literal": literal, "reason": "found" }),
        }
    }

    fn caption(&self) -> String {
        let size = self.named.formula.size_in_words();
        format!(
            "{} fails on {size}, of excess {}",
            self.settings.solver.name(),
            self.excess()
        )
    }

    pub fn dimacs(&self) -> String {
        dimacs::write(&[self.caption()], &self.lists())
    }
}

fn say_the_rest(section: &mut Section, count: usize, noun: &str) {
    if count > MOST_LINES {
        section.say(format!("And {} more.", plural(count - MOST_LINES, noun)));
    }
}

fn failing_share(
    settings: SatSettings,
    named: &NamedFormula,
    trace: &Trace,
    halt: Halt,
) -> Option<f64> {
    if settings.solver.is_monotone() || trace.satisfiable == Some(false) {
        return Some(1.0);
    } else if named.formula.len() > LARGEST_RENAMED {
        return None;
    }
    let mut solver = Solver::new(settings);
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    let mut failures = 0;
    for _ in 0..RENAMINGS {
        let copy = random::relabelled(&named.formula, &mut rng);
        failures += u32::from(solver.fails(&copy, halt).ok()?);
    }
    Some(f64::from(failures) / f64::from(RENAMINGS))
}

impl Account for Findings {
    fn sections(&self) -> Vec<Section> {
        let sections = [
            Some(self.summary()),
            Some(self.factor_graph()),
            self.steps(),
            Some(self.diagnosis()),
        ];
        sections.into_iter().flatten().collect()
    }

    fn json(&self) -> Value {
        let steps: Vec<Value> = self
            .trace
            .steps
            .iter()
            .map(|step| self.step_json(step))
            .collect();
        json!({
            "fails": true,
            "weight": self.excess() as f64,
            "exact": self.excess().to_string(),
            "bit": null,
            "noise": [],
            "formula": self.lists(),
            "clause_numbers": self.named.numbers,
            "minimal": self.is_minimal(),
            "satisfiable": self.trace.satisfiable,
            "symmetries": self.symmetries,
            "failing_share": self.failing_share,
            "steps": steps,
            "wrong_step": self.trace.wrong_step.map(|place| place + 1),
            "emptied_clause": self.trace.conflict.map(|clause| self.named.numbers[clause]),
        })
    }

    fn figures(&self) -> Vec<(&'static str, Option<String>)> {
        let graph = FactorGraph {
            named: &self.named,
            trace: &self.trace,
        };
        vec![
            ("factor-graph.svg", graph.svg(&self.caption())),
            ("factor-graph.dot", Some(graph.graphviz())),
            ("formula.cnf", Some(self.dimacs())),
        ]
    }
}
