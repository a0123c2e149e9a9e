//! Plain Monte Carlo. Threads take chunks of frames, and the chunks are counted in the order of their frames.

mod decoder;
mod tally;

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use super::by_bit::BitRoles;
use super::random::{Noise, Stream};
use crate::base::control::{Halt, Halted};
use crate::base::input::SettingError;
use crate::base::lanes::{Block, Pack};
use crate::base::threads::thread_count;
use crate::surface::{Law, Sparse, Surface};
use decoder::ChunkDecoder;
use tally::Chunk;
pub use tally::Measured;
pub(crate) use tally::{Limits, MAX_FRAMES, Tally};

/// Long enough to keep the lanes full, and short enough to lose little at an interrupt.
const CHUNK_SECONDS: f64 = 0.04;
const MAX_CHUNK: u64 = 1 << 17;
/// The most by which a chunk is longer than the last.
const CHUNK_GROWTH: f64 = 4.0;

/// A simulation of several points, which other threads may watch while it runs.
pub(crate) struct Simulation {
    seed: u64,
    seconds: f64,
    roles: BitRoles,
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
    limits: Limits,
    /// Chunks that ended before an earlier one, by their first frame.
    early: BTreeMap<u64, Chunk>,
    handed_out: u64,
    chunk: u64,
    workers: u32,
}

impl Book {
    fn is_done(&self) -> bool {
        self.tally.has_met(&self.limits)
    }
}

impl Simulation {
    /// Carries on from `tallies`, which must have come from the same surface and seed.
    pub fn new(
        surface: &Arc<dyn Surface>,
        tallies: Vec<Tally>,
        seed: u64,
        limits: Limits,
    ) -> Result<Self, SettingError> {
        let mut points = Vec::new();
        let mut books = Vec::new();
        for tally in tallies {
            let surface = surface.at_s2(tally.s2)?.unwrap_or_else(|| surface.clone());
            let lanes = surface.lanes() as u64;
            points.push(Point {
                law: Law {
                    kind: surface.channel(),
                    s2: tally.s2,
                },
                surface,
                finished: false.into(),
            });
            books.push(Book {
                handed_out: tally.frames,
                tally,
                limits,
                early: BTreeMap::new(),
                chunk: lanes,
                workers: 0,
            });
        }
        Ok(Self {
            seed,
            seconds: limits.seconds,
            roles: BitRoles::of(&**surface),
            points,
            books: Mutex::new(books),
        })
    }

    /// Takes what other seeds have counted at each point off the limits.
    pub fn beside(mut self, others: &[Tally]) -> Self {
        self.seconds -= others.iter().map(|tally| tally.seconds).sum::<f64>();
        for (book, other) in self.books().iter_mut().zip(others) {
            book.limits = book.limits.less(other);
        }
        self
    }

    pub fn tallies(&self) -> Vec<Tally> {
        self.books().iter().map(|book| book.tally.clone()).collect()
    }

    /// Why a point's decoder has broken down, if one has.
    pub fn fault(&self) -> Option<String> {
        self.points.iter().find_map(|point| point.surface.fault())
    }

    /// Decodes until the limits are met, `halt` says so, or a decoder breaks down. `threads` may be 0 for
    /// every core.
    ///
    /// A chunk that is cut short is dropped whole, and so are those after it. Keeping the frames that had
    /// ended would favour successes, which end sooner.
    pub fn run(&self, threads: usize, halt: Halt) {
        let threads = thread_count(threads);
        let start = Instant::now();
        let spent: f64 = self.books().iter().map(|book| book.tally.seconds).sum();
        let broken = AtomicBool::new(false);
        let halt = || {
            halt()
                || broken.load(Ordering::Relaxed)
                || start.elapsed().as_secs_f64() >= self.seconds - spent
        };
        let work = || {
            if self.work(threads, &halt).is_err() {
                broken.store(true, Ordering::Relaxed);
            }
        };
        std::thread::scope(|scope| {
            for _ in 1..threads {
                // The counts are the same if the system grants fewer threads.
                let _ = std::thread::Builder::new().spawn_scoped(scope, work);
            }
            work();
        });
    }

    /// Fails if the decoder breaks down.
    fn work(&self, threads: usize, halt: Halt) -> Result<(), Halted> {
        let mut next = self.claim();
        while let Some((index, _)) = next {
            let point = &self.points[index];
            let give_up = || halt() || point.finished.load(Ordering::Relaxed);
            let noise = Noise {
                stream: noise_stream(self.seed, point.law.s2),
                law: point.law,
            };
            let mut decoder = ChunkDecoder::new(&*point.surface, noise, &self.roles, &give_up);
            while let Some((_, frames)) = next.take_if(|(claimed, _)| *claimed == index) {
                let start = Instant::now();
                let chunk = decoder.decode(frames.clone());
                if point.surface.fault().is_some() {
                    return Err(Halted);
                }
                self.settle(
                    index,
                    frames.start,
                    chunk,
                    start.elapsed().as_secs_f64(),
                    threads,
                );
                next = if halt() { None } else { self.claim() };
            }
        }
        Ok(())
    }

    /// Frames of the point that has had the least time, so that a hard point starves no other.
    fn claim(&self) -> Option<(usize, Range<u64>)> {
        let mut books = self.books();
        let open = |book: &Book| !book.is_done() && book.handed_out < book.limits.frames;
        let served = |book: &Book| book.tally.seconds + f64::from(book.workers) * CHUNK_SECONDS;
        let candidates = books.iter_mut().enumerate().filter(|(_, book)| open(book));
        let (index, book) = candidates.min_by(|(_, a), (_, b)| served(a).total_cmp(&served(b)))?;
        let frames = book.handed_out..book.limits.frames.min(book.handed_out + book.chunk);
        book.handed_out = frames.end;
        book.workers += 1;
        Some((index, frames))
    }

    fn settle(
        &self,
        index: usize,
        first: u64,
        chunk: Result<Chunk, Halted>,
        seconds: f64,
        threads: usize,
    ) {
        let book = &mut self.books()[index];
        book.workers -= 1;
        book.tally.seconds += seconds / threads as f64;
        let Ok(chunk) = chunk else { return };
        let fitting = chunk.iterations.len() as f64 * (CHUNK_SECONDS / seconds).min(CHUNK_GROWTH);
        book.chunk = (fitting as u64)
            .clamp(1, MAX_CHUNK)
            .next_multiple_of(chunk.lanes as u64);
        book.early.insert(first, chunk);
        while !book.is_done()
            && let Some(chunk) = book.early.remove(&book.tally.frames)
        {
            book.tally.absorb(&chunk, &book.limits, &self.roles);
        }
        self.points[index]
            .finished
            .store(book.is_done(), Ordering::Relaxed);
    }

    fn books(&self) -> MutexGuard<'_, Vec<Book>> {
        self.books.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Each s² has its own noise, so the points of a curve are independent.
pub(super) fn noise_stream(seed: u64, s2: f64) -> Stream {
    Stream::new(seed).branch(s2.to_bits())
}

/// The noise of one frame of a simulation.
pub(crate) fn frame_noise(surface: &dyn Surface, s2: f64, seed: u64, frame: u64) -> Sparse {
    let law = Law {
        kind: surface.channel(),
        s2,
    };
    let mut points = vec![Pack::ZERO; surface.dimension()];
    noise_stream(seed, s2).fill_points(law, surface.hidden(), frame, &mut points);
    let point: Vec<f64> = points.iter().map(|lanes| lanes.0[0].into()).collect();
    surface.noise(&point)
}
