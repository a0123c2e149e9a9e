//! `sets`: every small trapping set, counted and listed.

use std::fmt::Write;
use std::time::Instant;

use serde::Serialize;

use super::error::Error;
use super::watching::meanwhile;
use crate::base::control::{Activity, Control};
use crate::base::input::InputError;
use crate::base::threads::granted_threads;
use crate::store::Config;
use crate::system::census::{Census, SetRequest, Standing};
pub use crate::system::census::{Listed, SetClass, SetKind, TrappingSet};

/// Which sets to count.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SetsOptions {
    /// The most bits.
    pub size: usize,
    /// The most odd checks.
    pub odd: usize,
    /// What each bit of a set must satisfy.
    pub kind: SetKind,
    /// What goes into [`SetsReport::list`].
    pub listed: Listed,
    /// The budget. Without one, the count goes on until it is complete.
    pub seconds: Option<f64>,
}

impl SetsOptions {
    /// The leafless sets of at most `size` bits and `odd` odd checks, counted with no budget.
    pub fn new(size: usize, odd: usize) -> Self {
        Self {
            size,
            odd,
            kind: SetKind::default(),
            listed: Listed::default(),
            seconds: None,
        }
    }

    fn check(&self) -> Result<(), InputError> {
        if self.size == 0 {
            Err(InputError::new("a set has bits", "use a size of 1 or more"))
        } else if self
            .seconds
            .is_some_and(|time| time.is_nan() || time <= 0.0)
        {
            let cure = "use a positive number of seconds";
            Err(InputError::new("the budget leaves no time", cure))
        } else {
            Ok(())
        }
    }
}

/// What a count found.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct SetsReport {
    /// The code's name.
    pub name: String,
    /// The kind that was asked for.
    pub kind: SetKind,
    /// The most bits that were asked for.
    pub size: usize,
    /// The most odd checks that were asked for.
    pub odd: usize,
    /// Whether no set within those limits is missing.
    pub complete: bool,
    /// No set of this size or less is missing. The counts of larger sets are lower bounds.
    pub complete_to: usize,
    /// Why the count is not complete.
    pub reason: Option<String>,
    /// Whether it was stopped.
    pub interrupted: bool,
    /// The time that it took.
    pub seconds: f64,
    /// Those that have any set, by size and then by odd checks.
    pub classes: Vec<SetClass>,
    /// The sets that [`SetsOptions::listed`] asks for, in the order of their classes.
    #[serde(skip)]
    pub list: Vec<TrappingSet>,
    /// Whether the sets are codewords, so that `kind` and `odd` had no effect.
    #[serde(skip)]
    pub are_codewords: bool,
}

/// Counts every set within the limits. The counts do not depend on the decoder, the seed or the threads.
///
/// ```
/// use instanton::study::{Config, Control, SetsOptions, sets};
///
/// let tanner = Config::from_toml("")?;
/// let report = sets(&tanner, &SetsOptions::new(5, 3), &Control::new())?;
/// assert_eq!((report.classes[0].sets, report.classes[0].orbits), (155, 1));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn sets(
    config: &Config,
    options: &SetsOptions,
    control: &Control,
) -> Result<SetsReport, Error> {
    options.check()?;
    let subject = config.subject_at_any_s2()?;
    for remark in &subject.notes {
        control.note(format!("note: {remark}"));
    }
    let request = SetRequest {
        size: options.size,
        odd: options.odd,
        kind: options.kind,
        listed: options.listed,
        threads: granted_threads(config.search.threads),
    };
    let census = Census::default();
    let start = Instant::now();
    let seconds = || start.elapsed().as_secs_f64();
    let budget = options.seconds.unwrap_or(f64::INFINITY);
    let report = |standing: &Standing| SetsReport {
        name: subject.name.clone(),
        kind: options.kind,
        size: options.size,
        odd: options.odd,
        complete: standing.complete_to == options.size,
        complete_to: standing.complete_to,
        reason: None,
        interrupted: control.is_stopped(),
        seconds: seconds(),
        classes: standing.classes(),
        list: Vec::new(),
        are_codewords: subject.system.sets_are_codewords(),
    };

    let halt = || control.is_stopped() || seconds() > budget || census.has_given_up();
    let count = || subject.system.sets(&request, &census, &halt);
    meanwhile(count, || {
        let standing = census.standing();
        let so_far = report(&standing);
        let activity = Activity {
            doing: standing.doing,
            seconds: seconds(),
            seconds_left: (budget - seconds()).max(0.0),
        };
        control.publish(activity, so_far);
    })?;

    let standing = census.standing();
    let mut report = report(&standing);
    if !report.complete {
        let halted = match report.interrupted {
            true => "it was stopped",
            false => "the time ran out",
        };
        report.reason = Some(standing.obstacle.unwrap_or(halted.into()));
    }
    report.list = census.into_list();
    Ok(report)
}

impl SetsReport {
    /// A line for each set of the list. `complete` says whether all the sets of its size were found.
    pub fn csv(&self) -> String {
        let mut text = "size,odd,copies,fully_absorbing,complete,bits\n".to_owned();
        for set in &self.list {
            let size = set.bits.len();
            let complete = size <= self.complete_to;
            let bits: Vec<String> = set.bits.iter().map(u32::to_string).collect();
            let _ = writeln!(
                text,
                "{size},{},{},{},{complete},{}",
                set.odd,
                set.copies,
                set.fully_absorbing,
                bits.join(" ")
            );
        }
        text
    }
}
