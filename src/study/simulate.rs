//! `simulate`: error rates by plain Monte Carlo.

use std::path::PathBuf;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use serde::Serialize;

use super::error::Error;
use super::levels::{Levels, Points};
use super::rates::{Rates, title};
use super::setup::Setup;
use super::table::{self, Record};
use crate::base::control::{Activity, Control};
use crate::base::input::InputError;
use crate::base::threads::granted_threads;
use crate::base::words;
use crate::rate::{self, Curve, Floor, Limits, MAX_FRAMES, Measured, Simulation, Tally};
use crate::store::vectors::noise_lines;
use crate::store::{Config, CountsFile};
use crate::surface::{Snr, Sparse, Unit};
use crate::system::Subject;

/// The budget when none is given.
const DEFAULT: Limits = Limits {
    errors: 100,
    frames: MAX_FRAMES,
    seconds: 60.0,
};
const SAVE_EVERY: Duration = Duration::from_secs(5);
const GLANCE: Duration = Duration::from_millis(100);

/// What to simulate. With no budget, each point gets 100 errors and the whole call 60 seconds.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct SimulateOptions {
    /// Without them, the config's own level.
    pub levels: Option<Levels>,
    /// End a point at this many frame errors.
    pub errors: Option<u64>,
    /// End a point at this many frames.
    pub frames: Option<u64>,
    /// The budget for the whole call.
    pub seconds: Option<f64>,
    /// Keep the counts in this directory, and carry on from those that it holds.
    pub out: Option<PathBuf>,
}

/// What a simulation counted.
#[derive(Clone, Serialize)]
#[non_exhaustive]
pub struct SimulationReport {
    /// What was decoded.
    #[serde(flatten)]
    pub setup: Setup,
    /// The unit in which the points were given.
    pub unit: Unit,
    /// Whether it was stopped.
    pub interrupted: bool,
    /// In the order given.
    pub points: Vec<Measured>,
    /// Why the last save failed, if it did. The counts here are then the only copy.
    #[serde(skip)]
    pub unsaved: Option<String>,
    /// Whether the time ran out before a budget of errors or frames was met.
    #[serde(skip)]
    pub(crate) short_of_time: bool,
    #[serde(skip)]
    pub(crate) curve: Curve,
    #[serde(skip)]
    subject: Subject,
    #[serde(skip)]
    tallies: Vec<Tally>,
    #[serde(skip)]
    seed: u64,
}

/// Counts errors. The same seed gives the same counts on any number of threads.
pub fn simulate(
    config: &Config,
    options: &SimulateOptions,
    control: &Control,
) -> Result<SimulationReport, Error> {
    let (subject, points) = load(config, options.levels.as_ref(), control)?;
    let seed = config.search.seed;
    let open = |dir: &PathBuf| CountsFile::open(dir, &subject.system, seed);
    let mut file = options.out.as_ref().map(open).transpose()?;
    let tally = |snr: &Snr| {
        file.as_ref()
            .and_then(|file| file.tally(snr.s2))
            .unwrap_or_else(|| Tally::new(snr.s2))
    };
    let limits = options.limits();
    let surface = subject.system.surface();
    let simulation = Simulation::new(
        &surface,
        points.snrs.iter().map(tally).collect(),
        seed,
        limits,
    )?;

    let mut saving = Saving {
        last: Instant::now(),
        failing: false,
    };
    let halt = || control.is_stopped() || surface.fault().is_some();
    let decode = || simulation.run(granted_threads(config.search.threads), &halt);
    meanwhile(decode, || {
        let tallies = simulation.tallies();
        let rates = Rates {
            title: title(&subject),
            unit: points.unit,
            curves: vec![curve(&subject, &points, &tallies)],
        };
        control.publish(activity(&tallies, &limits), rates);
        if let Some(file) = &mut file {
            saving.now_and_then(file, tallies, control);
        }
    });

    let tallies = simulation.tallies();
    let unsaved = file.and_then(|mut file| file.save(tallies.clone()).err());
    Error::check_decoder(&subject.system)?;
    let curve = curve(&subject, &points, &tallies);
    let has_goal = limits.errors.min(limits.frames) < MAX_FRAMES;
    Ok(SimulationReport {
        setup: Setup::new(&subject, points.scale.code_rate, seed),
        unit: points.unit,
        interrupted: control.is_stopped(),
        points: curve.simulated.clone(),
        unsaved: unsaved.map(|error| error.to_string()),
        short_of_time: has_goal && tallies.iter().any(|tally| !tally.has_met(&limits)),
        curve,
        subject,
        tallies,
        seed,
    })
}

/// A config's problem with no s² of its own, and the points to estimate.
pub(super) fn load(
    config: &Config,
    levels: Option<&Levels>,
    control: &Control,
) -> Result<(Subject, Points), InputError> {
    let subject = config.subject_at_any_s2()?;
    for remark in &subject.notes {
        control.note(format!("note: {remark}"));
    }
    let points = Points::of(&subject.system, levels, config.level())?;
    Ok((subject, points))
}

/// Does `work` on another thread, and calls `glance` now and then until it ends.
fn meanwhile(work: impl FnOnce() + Send, mut glance: impl FnMut()) {
    std::thread::scope(|scope| {
        let (alive, ended) = mpsc::channel::<()>();
        scope.spawn(move || {
            let _alive = alive;
            work();
        });
        while ended.recv_timeout(GLANCE) == Err(RecvTimeoutError::Timeout) {
            glance();
        }
    });
}

struct Saving {
    last: Instant,
    failing: bool,
}

impl Saving {
    fn now_and_then(&mut self, file: &mut CountsFile, tallies: Vec<Tally>, control: &Control) {
        if !control.take_save_request() && self.last.elapsed() < SAVE_EVERY {
            return;
        }
        let outcome = file.save(tallies);
        if let (Err(error), false) = (&outcome, self.failing) {
            control.note(format!(
                "warning: {error}; the last counts that were saved stay, and saving is tried again"
            ));
        }
        *self = Self {
            last: Instant::now(),
            failing: outcome.is_err(),
        };
    }
}

impl SimulateOptions {
    fn limits(&self) -> Limits {
        match (self.errors, self.frames, self.seconds) {
            (None, None, None) => DEFAULT,
            (errors, frames, seconds) => Limits {
                errors: errors.unwrap_or(MAX_FRAMES),
                frames: frames.unwrap_or(MAX_FRAMES).min(MAX_FRAMES),
                seconds: seconds.unwrap_or(f64::INFINITY),
            },
        }
    }
}

fn curve(subject: &Subject, points: &Points, tallies: &[Tally]) -> Curve {
    let bits = subject.system.surface().bits();
    let measured = tallies
        .iter()
        .zip(&points.snrs)
        .map(|(tally, &snr)| tally.measured(snr, bits));
    Curve {
        name: subject.name.clone(),
        scale: points.scale,
        simulated: measured.collect(),
        floor: Floor::default(),
    }
}

fn activity(tallies: &[Tally], limits: &Limits) -> Activity {
    let (seconds, seconds_left) = limits.outlook(tallies);
    let frames: f64 = tallies.iter().map(|tally| tally.frames as f64).sum();
    let done = tallies.iter().filter(|tally| tally.has_met(limits)).count();
    let pace = words::rate(frames / seconds.max(1e-3));
    let doing = format!(
        "{done} of {} done, {} frames ({pace})",
        tallies.len(),
        words::count(frames)
    );
    Activity {
        doing,
        seconds,
        seconds_left,
    }
}

impl SimulationReport {
    /// A line for each point, with every setting.
    pub fn csv(&self) -> String {
        let record = |point: &Measured| {
            let mut record = Record::at(&point.snr);
            record.plain("frames", Some(point.frames));
            record.plain("frame_errors", Some(point.frame_errors));
            record.number("fer", point.fer);
            record.number("fer_low", point.fer_low);
            record.number("fer_high", point.fer_high);
            record.plain("bit_errors", Some(point.bit_errors));
            record.number("ber", point.ber);
            record.number("ber_low", point.ber_low);
            record.number("ber_high", point.ber_high);
            record.number("mean_iterations", point.mean_iterations);
            record.plain("max_iterations", Some(point.max_iterations));
            record.number("seconds", point.seconds);
            record.settings(&self.setup);
            record
        };
        table::csv(&self.points.iter().map(record).collect::<Vec<_>>())
    }

    /// The noise of the first failed frames of each point, as text that `explain` and NumPy read.
    pub fn failures(&self) -> String {
        let surface = self.subject.system.surface();
        let mut text = "# The noise of failed frames, one a line, with a value for each bit. The receiver gets 1 - noise.\n".to_owned();
        for Tally {
            s2, failed_frames, ..
        } in &self.tallies
        {
            for &frame in failed_frames {
                let noise = rate::frame_noise(&*surface, *s2, self.seed, frame);
                let comment = format!("s2={s2} seed={} frame={frame}", self.seed);
                text += &noise_lines(&comment, &noise, surface.samples());
            }
        }
        text
    }
}

/// One frame of a simulation.
#[derive(Serialize)]
pub(crate) struct Frame {
    s2: f64,
    seed: u64,
    frame: u64,
    failed: bool,
    noise: Sparse,
    #[serde(skip)]
    samples: usize,
}

impl Frame {
    pub fn of(
        config: &Config,
        levels: Option<&Levels>,
        frame: u64,
        control: &Control,
    ) -> Result<Self, Error> {
        let (subject, points) = load(config, levels, control)?;
        let [Snr { s2, .. }] = points.snrs[..] else {
            return Err(InputError::new(
                "--frame needs one point, and there are several",
                "give one value",
            )
            .into());
        };
        let seed = config.search.seed;
        let surface = subject.system.with_s2(Some(s2))?.surface();
        let noise = rate::frame_noise(&*surface, s2, seed, frame);
        let failed = surface.failure(&noise).is_some();
        Error::check_decoder(&subject.system)?;
        Ok(Self {
            s2,
            seed,
            frame,
            failed,
            noise,
            samples: surface.samples(),
        })
    }

    pub fn text(&self) -> String {
        let Self {
            s2, seed, frame, ..
        } = self;
        let verdict = if self.failed { "fails" } else { "is corrected" };
        noise_lines(
            &format!("s2={s2} seed={seed} frame={frame} {verdict}"),
            &self.noise,
            self.samples,
        )
    }
}
