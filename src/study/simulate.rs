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
use crate::rate::{
    self, BitRoles, BitShare, Curve, Floor, Limits, MAX_FRAMES, Measured, Simulation, Tally,
};
use crate::store::vectors::{noise_lines, sent_remark};
use crate::store::{Config, Counts, CountsFile};
use crate::surface::{Snr, Sparse, Surface, Unit, split_signs};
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
    /// Which bits failed, at each point that has errors.
    pub by_bit: Vec<ByBit>,
    /// What the reader of the counts should know.
    pub warnings: Vec<String>,
    /// The seeds whose frames are counted, which are several after a merge.
    pub seeds: Vec<u64>,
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
    counts: Counts,
}

/// The shares that groups of bits have in the BER at one point.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct ByBit {
    /// The point.
    pub s2: f64,
    /// From the bits that fail most often to those that fail least.
    pub groups: Vec<BitShare>,
}

/// Counts errors. The same seed gives the same counts on any number of threads.
pub fn simulate(
    config: &Config,
    options: &SimulateOptions,
    control: &Control,
) -> Result<SimulationReport, Error> {
    let (subject, points) = load(config, options.levels.as_ref(), control)?;
    let seed = config.search.seed;
    let (file, mut counts) = match &options.out {
        Some(dir) => {
            let (file, counts) = CountsFile::open(dir, &subject, seed, control)?;
            (Some(file), counts)
        }
        None => (None, Counts::new(&subject, seed)),
    };
    let limits = options.limits();
    let surface = subject.system.surface();
    let bits = BitRoles::of(&*surface).counted();
    let own = tallies(&counts, &points, |other| other == seed);
    let others = tallies(&counts, &points, |other| other != seed);
    let simulation = Simulation::new(&surface, own, seed, limits)?.beside(&others);

    let mut saving = Saving {
        last: Instant::now(),
        failing: false,
    };
    let halt = || control.is_stopped();
    let decode = || simulation.run(granted_threads(config.search.threads), &halt);
    meanwhile(decode, || {
        counts.put(seed, simulation.tallies());
        let sums = tallies(&counts, &points, |_| true);
        let rates = Rates {
            title: title(&subject),
            unit: points.unit,
            curves: vec![curve(&subject, &points, &sums, bits)],
        };
        control.publish(activity(&sums, &limits), rates);
        if let Some(file) = &file {
            saving.now_and_then(file, &counts, control);
        }
    });

    counts.put(seed, simulation.tallies());
    let unsaved = file.and_then(|file| file.save(&counts).err());
    if let Some(fault) = simulation.fault() {
        if let Some(error) = unsaved {
            control.note(format!("warning: {error}"));
        }
        return Err(Error::failed(fault));
    }
    let has_goal = limits.errors.min(limits.frames) < MAX_FRAMES;
    let sums = tallies(&counts, &points, |_| true);
    Ok(SimulationReport {
        interrupted: control.is_stopped(),
        unsaved: unsaved.map(|error| error.to_string()),
        short_of_time: has_goal && sums.iter().any(|tally| !tally.has_met(&limits)),
        ..SimulationReport::new(subject, &points, counts, seed)
    })
}

/// The sum at each point over the seeds that `wanted` picks.
fn tallies(counts: &Counts, points: &Points, wanted: impl Fn(u64) -> bool) -> Vec<Tally> {
    let at = |snr: &Snr| counts.tally(snr.s2, &wanted);
    points.snrs.iter().map(at).collect()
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
    fn now_and_then(&mut self, file: &CountsFile, counts: &Counts, control: &Control) {
        if !control.take_save_request() && self.last.elapsed() < SAVE_EVERY {
            return;
        }
        let outcome = file.save(counts);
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
    pub(super) fn limits(&self) -> Limits {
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

fn curve(subject: &Subject, points: &Points, tallies: &[Tally], bits: usize) -> Curve {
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
    /// What the counts say at these points.
    pub(super) fn new(subject: Subject, points: &Points, counts: Counts, seed: u64) -> Self {
        let roles = BitRoles::of(&*subject.system.surface());
        let sums = tallies(&counts, points, |_| true);
        let by_bit = |tally: &Tally| ByBit {
            s2: tally.s2,
            groups: tally.wrong_bits.shares(&roles),
        };
        let with_errors = |point: &ByBit| !point.groups.is_empty();
        let warning = |(tally, snr): (&Tally, &Snr)| {
            let place = format!("{} = {}", points.unit.name(), points.unit.of(snr));
            Some((
                snr.s2,
                format!("at {place}, {}", tally.wrong_bits.warning()?),
            ))
        };
        let warnings = sums.iter().zip(&points.snrs).filter_map(warning);
        let deepest = warnings.max_by(|a, b| a.0.total_cmp(&b.0));
        let mut seeds: Vec<u64> = counts.by_seed().iter().map(|&(seed, _)| seed).collect();
        seeds.dedup();
        let curve = curve(&subject, points, &sums, roles.counted());
        Self {
            setup: Setup::new(&subject, points.scale.code_rate, seed),
            unit: points.unit,
            interrupted: false,
            points: curve.simulated.clone(),
            by_bit: sums.iter().map(by_bit).filter(with_errors).collect(),
            warnings: deepest.map(|(_, text)| text).into_iter().collect(),
            seeds,
            unsaved: None,
            short_of_time: false,
            curve,
            subject,
            counts,
        }
    }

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
        for point in &self.points {
            let s2 = point.snr.s2;
            let parts = self.counts.by_seed().into_iter();
            let failed = parts
                .filter(|(_, tally)| tally.s2 == s2)
                .flat_map(|(seed, tally)| tally.failed_frames.iter().map(move |&at| (seed, at)));
            for (seed, frame) in failed.take(Tally::REMEMBERED_FAILURES) {
                text += &Frame::draw(&*surface, s2, seed, frame).lines("");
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
    /// The bits that were sent as −1, where that matters.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    sent: Vec<u32>,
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
        let verdict = surface.failure_until(&noise, &|| control.is_stopped());
        let verdict = verdict.map_err(|_| Error::failed("stopped before the frame was decoded"))?;
        let failed = verdict.is_some();
        Error::check_decoder(&subject.system)?;
        Ok(Self {
            failed,
            ..Self::draw(&*surface, s2, seed, frame)
        })
    }

    /// A frame that is known to fail.
    fn draw(surface: &dyn Surface, s2: f64, seed: u64, frame: u64) -> Self {
        let (noise, sent) = split_signs(surface, rate::frame_noise(surface, s2, seed, frame));
        Self {
            s2,
            seed,
            frame,
            failed: true,
            noise,
            sent,
            samples: surface.samples(),
        }
    }

    /// A comment that names the frame and has this `remark`, and a line of noise.
    fn lines(&self, remark: &str) -> String {
        let Self {
            s2, seed, frame, ..
        } = self;
        let sent = sent_remark(&self.sent);
        let comment = format!("s2={s2} seed={seed} frame={frame}{remark}{sent}");
        noise_lines(&comment, &self.noise, self.samples)
    }

    pub fn text(&self) -> String {
        self.lines(if self.failed {
            " fails"
        } else {
            " is corrected"
        })
    }
}
