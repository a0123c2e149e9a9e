//! Plain Monte Carlo. Threads take chunks of frames, and the chunks are counted in the order of their frames.

mod tally;

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use super::feeder::Feeder;
use super::random::Stream;
use crate::base::control::{Halt, Halted};
use crate::base::input::SettingError;
use crate::base::lanes::{Block, LANES, Pack};
use crate::base::threads::thread_count;
use crate::surface::Law;
use crate::surface::{Sparse, Surface};
use tally::Chunk;
pub use tally::Measured;
pub(crate) use tally::{Limits, MAX_FRAMES, Tally};

/// Long enough to keep the lanes full, and short enough to lose little at an interrupt.
const CHUNK_SECONDS: f64 = 0.04;
const MAX_CHUNK: u64 = 1 << 17;

/// A simulation of several points, which other threads may watch while it runs.
pub(crate) struct Simulation {
    seed: u64,
    limits: Limits,
    points: Vec<Point>,
    books: Mutex<Vec<Book>>,
}

struct Point {
    surface: Arc<dyn Surface>,
    law: Law,
    finished: AtomicBool,
}

/// Which of a point's frames are counted, decoded or handed out.
struct Book {
    tally: Tally,
    /// Chunks that ended before an earlier one, by their first frame.
    early: BTreeMap<u64, Chunk>,
    handed_out: u64,
    chunk: u64,
    workers: u32,
}

impl Simulation {
    /// Carries on from `tallies`, which must have come from the same surface and seed.
    pub fn new(
        surface: &Arc<dyn Surface>,
        tallies: Vec<Tally>,
        seed: u64,
        limits: Limits,
    ) -> Result<Self, SettingError> {
        let point = |tally: &Tally| {
            let (law, finished) = (
                Law {
                    kind: surface.channel(),
                    s2: tally.s2,
                },
                tally.has_met(&limits).into(),
            );
            Ok(Point {
                surface: surface.at_s2(tally.s2)?.unwrap_or_else(|| surface.clone()),
                law,
                finished,
            })
        };
        let points = tallies
            .iter()
            .map(point)
            .collect::<Result<_, SettingError>>()?;
        let book = |tally: Tally| Book {
            handed_out: tally.frames,
            tally,
            early: BTreeMap::new(),
            chunk: LANES as u64,
            workers: 0,
        };
        Ok(Self {
            seed,
            limits,
            points,
            books: Mutex::new(tallies.into_iter().map(book).collect()),
        })
    }

    pub fn tallies(&self) -> Vec<Tally> {
        self.books().iter().map(|book| book.tally.clone()).collect()
    }

    /// Decodes until the limits are met or `halt` says so. `threads` may be 0 for every core.
    pub fn run(&self, threads: usize, halt: Halt) {
        let (threads, start) = (thread_count(threads), Instant::now());
        let seconds = self.limits.seconds
            - self
                .tallies()
                .iter()
                .map(|tally| tally.seconds)
                .sum::<f64>();
        let halt = || halt() || start.elapsed().as_secs_f64() >= seconds;
        std::thread::scope(|scope| {
            for _ in 1..threads {
                // The counts are the same if the system grants fewer threads.
                let _ =
                    std::thread::Builder::new().spawn_scoped(scope, || self.work(threads, &halt));
            }
            self.work(threads, &halt);
        });
    }

    fn work(&self, threads: usize, halt: Halt) {
        let mut next = self.claim();
        while let Some((index, _)) = next {
            let point = &self.points[index];
            let give_up = || halt() || point.finished.load(Ordering::Relaxed);
            let mut feeder = Feeder::new(&*point.surface, &give_up);
            while let Some((_, frames)) = next.take_if(|(claimed, _)| *claimed == index) {
                let start = Instant::now();
                let chunk = decode(
                    &mut feeder,
                    noise_stream(self.seed, point.law.s2),
                    point.law,
                    frames.clone(),
                );
                self.settle(index, frames, chunk, start.elapsed().as_secs_f64(), threads);
                next = if halt() { None } else { self.claim() };
            }
        }
    }

    /// Frames of the point that has had the least time, so that a hard point starves no other.
    fn claim(&self) -> Option<(usize, Range<u64>)> {
        let mut books = self.books();
        let open =
            |book: &Book| !book.tally.has_met(&self.limits) && book.handed_out < self.limits.frames;
        let served = |book: &Book| book.tally.seconds + f64::from(book.workers) * CHUNK_SECONDS;
        let candidates = books.iter_mut().enumerate().filter(|(_, book)| open(book));
        let (index, book) = candidates.min_by(|(_, a), (_, b)| served(a).total_cmp(&served(b)))?;
        let frames = book.handed_out..self.limits.frames.min(book.handed_out + book.chunk);
        book.handed_out = frames.end;
        book.workers += 1;
        Some((index, frames))
    }

    fn settle(
        &self,
        index: usize,
        frames: Range<u64>,
        chunk: Result<Chunk, Halted>,
        seconds: f64,
        threads: usize,
    ) {
        let book = &mut self.books()[index];
        book.workers -= 1;
        book.tally.seconds += seconds / threads as f64;
        let Ok(chunk) = chunk else { return };
        let fitting = chunk.iterations.len() as f64 * (CHUNK_SECONDS / seconds).min(4.0);
        book.chunk = (fitting as u64)
            .clamp(1, MAX_CHUNK)
            .next_multiple_of(LANES as u64);
        book.early.insert(frames.start, chunk);
        while !book.tally.has_met(&self.limits)
            && let Some(chunk) = book.early.remove(&book.tally.frames)
        {
            book.tally.absorb(&chunk, &self.limits);
        }
        self.points[index]
            .finished
            .store(book.tally.has_met(&self.limits), Ordering::Relaxed);
    }

    fn books(&self) -> MutexGuard<'_, Vec<Book>> {
        self.books.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Each s² has its own noise, so the points of a curve are independent.
fn noise_stream(seed: u64, s2: f64) -> Stream {
    Stream::new(seed).branch(s2.to_bits())
}

fn decode(
    feeder: &mut Feeder,
    stream: Stream,
    law: Law,
    frames: Range<u64>,
) -> Result<Chunk, Halted> {
    let first = frames.start;
    let mut chunk = Chunk {
        iterations: vec![0; (frames.end - first) as usize],
        failures: Vec::new(),
    };
    feeder.decode(
        frames,
        |frame, points| stream.fill(law, frame, points),
        |frame, verdict| {
            chunk.iterations[(frame - first) as usize] = verdict.iterations;
            if verdict.failed {
                chunk
                    .failures
                    .push((frame, verdict.wrong_bits().count() as u64));
            }
        },
    )?;
    chunk.failures.sort_unstable();
    Ok(chunk)
}

/// The noise of one frame of a simulation.
pub(crate) fn frame_noise(surface: &dyn Surface, s2: f64, seed: u64, frame: u64) -> Sparse {
    let mut points = vec![Pack::ZERO; surface.dimension()];
    noise_stream(seed, s2).fill(
        Law {
            kind: surface.channel(),
            s2,
        },
        frame,
        &mut points,
    );
    surface.noise(
        &points
            .iter()
            .map(|lanes| lanes.0[0].into())
            .collect::<Vec<f64>>(),
    )
}
