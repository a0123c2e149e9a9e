//! Running the measurements of one problem, while they are shown and saved.

use std::path::Path;
use std::time::{Duration, Instant};

use crate::base::control::{Activity, Control};
use crate::base::input::InputError;
use crate::store::{Densities, DensitiesFile};
use crate::study::rates::title;
use crate::study::watching::meanwhile;
use crate::system::sat::Sat;
use crate::system::sat::rates::{Campaign, Goal, Listed};

const SAVE_EVERY: Duration = Duration::from_secs(5);
/// A table is made at most so often, and takes at most one part in this many of one core.
const SHOW_EVERY: Duration = Duration::from_millis(250);
const SHOWING_PARTS: u32 = 30;

/// Rates so far, as a study publishes them for a screen.
pub(crate) struct Shown {
    /// The problem, in a line.
    pub title: String,
    /// The headings, and a line for each point.
    pub table: Vec<String>,
}

pub(super) struct Measuring<'a> {
    pub held: Densities,
    file: Option<DensitiesFile>,
    control: &'a Control,
    start: Instant,
    seconds: f64,
    /// Why the last save failed, if it did.
    pub unsaved: Option<String>,
}

/// What one run of measurements is to do.
pub(super) struct Plan<'a> {
    pub densities: &'a [f64],
    pub listed: &'a Listed,
    pub goal: Goal,
    pub seed: u64,
    pub threads: usize,
}

impl<'a> Measuring<'a> {
    /// Starts the clock on `seconds`, with what `out` holds.
    pub fn open(
        sat: Sat,
        out: Option<&Path>,
        seconds: f64,
        control: &'a Control,
    ) -> Result<Self, InputError> {
        let claimed = out.map(|dir| DensitiesFile::claim(dir, sat, control));
        let (file, held) = claimed.transpose()?.unzip();
        Ok(Self {
            held: held.unwrap_or_else(|| Densities::new(sat)),
            file,
            control,
            start: Instant::now(),
            seconds,
            unsaved: None,
        })
    }

    pub fn seconds_left(&self) -> f64 {
        self.seconds - self.start.elapsed().as_secs_f64()
    }

    pub fn show(&self, doing: &str, table: Vec<String>) {
        let activity = Activity {
            doing: doing.into(),
            seconds: self.start.elapsed().as_secs_f64(),
            seconds_left: self.seconds_left(),
        };
        let title = title(&self.held.problem.subject());
        self.control.publish(activity, Shown { title, table });
    }

    /// Measures until the goal is met or the time is up, and says whether it was the goal.
    pub fn run(&mut self, plan: &Plan, table: impl Fn(&Densities) -> Vec<String>) -> bool {
        let points = plan
            .densities
            .iter()
            .map(|&density| self.held.get(plan.seed, density));
        let campaign = Campaign::new(
            self.held.problem.settings,
            points.collect(),
            plan.listed,
            plan.goal,
        );
        let control = self.control;
        let seconds = self.seconds_left();
        let mut saved = Instant::now();
        let mut due = Instant::now();
        let work = || campaign.run(plan.threads, seconds, &|| control.is_stopped());
        meanwhile(work, || {
            let now = Instant::now();
            if now < due {
                return;
            }
            self.held.update(campaign.evidence());
            self.show("solving formulas", table(&self.held));
            due = now + SHOW_EVERY.max(SHOWING_PARTS * now.elapsed());
            if control.take_save_request() || saved.elapsed() >= SAVE_EVERY {
                self.save();
                saved = now;
            }
        });
        self.held.update(campaign.evidence());
        self.save();
        campaign.is_done()
    }

    fn save(&mut self) {
        let failure = self
            .file
            .as_ref()
            .and_then(|file| file.save(&self.held).err());
        if let (Some(error), None) = (&failure, &self.unsaved) {
            self.control
                .note(format!("warning: {error}; what was last saved stays"));
        }
        self.unsaved = failure.map(|error| error.to_string());
    }
}
