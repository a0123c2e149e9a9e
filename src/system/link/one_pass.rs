//! One pass of the detector in front of any decoder.
//!
//! On the plain channel the noise 1 − h gives a bit the field h, so that is what the plain problem is handed.

use dashu_ratio::RBig;

use crate::base::control::{Halt, Halted};
use crate::base::lanes::{Block, LANES, LaneSet, TRACED_LANES, lanes_in};
use crate::channel::{Arithmetic, Detector, Doubles, Kernel, Real, Signal, Singles, Slopes};
use crate::surface::{Margin, Prober, Sparse, Tracer};

/// The detector works on all lanes whenever one is refilled, so finished ones wait until they are this many.
const REFILLED_TOGETHER: u32 = LANES as u32 / 2;

/// A detector, and the plain problem's point that gives the same fields.
pub(super) struct FrontEnd<'a, R> {
    signal: &'a Signal,
    detector: Detector<'a, R>,
    /// The bit of each coordinate of the plain problem.
    sent: &'a [u32],
    plain_point: Vec<R>,
}

impl<'a, R: Real> FrontEnd<'a, R> {
    /// With `recording`, it can give gradients.
    pub fn new(signal: &'a Signal, sent: &'a [u32], s2: Option<f64>, recording: bool) -> Self {
        Self {
            signal,
            detector: Detector::new(signal, s2, recording.into()),
            sent,
            plain_point: vec![R::constant(0.0); sent.len()],
        }
    }

    fn of_point(&mut self, point: &[R]) -> &[R] {
        self.detector.receive_point(point);
        self.detect()
    }

    fn detect(&mut self) -> &[R] {
        R::execute(AsNoise {
            fields: self.detector.detect(0, None),
            sent: self.sent,
            noise: &mut self.plain_point,
        });
        &self.plain_point
    }
}

impl FrontEnd<'_, RBig> {
    /// The plain problem's noise, by bit, for the noise on each sample and the sign of each bit.
    pub fn plain_noise(mut self, noise: &[RBig]) -> Vec<(u32, RBig)> {
        self.detector.receive_noise(noise);
        self.detect();
        let noise = self.sent.iter().copied().zip(self.plain_point);
        noise.filter(|(_, value)| !value.is_zero()).collect()
    }
}

struct AsNoise<'a, R> {
    fields: &'a [R],
    sent: &'a [u32],
    noise: &'a mut [R],
}

impl<R: Real> Kernel<R> for AsNoise<'_, R> {
    #[inline(always)]
    fn run<A: Arithmetic<R>>(self, math: A) {
        let one = R::constant(1.0);
        for (noise, &bit) in self.noise.iter_mut().zip(self.sent) {
            *noise = math.difference(&one, &self.fields[bit as usize]);
        }
    }
}

pub(super) struct OnePassProber<'a> {
    pub front: FrontEnd<'a, Singles>,
    pub decoder: Box<dyn Prober + 'a>,
}

impl Prober for OnePassProber<'_> {
    fn load_all(&mut self, points: &[Singles], lanes: LaneSet) {
        self.decoder.load_all(self.front.of_point(points), lanes);
    }

    fn refill(&mut self, points: &[Singles], lanes: LaneSet) {
        self.decoder.refill(self.front.of_point(points), lanes);
    }

    fn draw_ties(&mut self, lane: usize, seed: u64) {
        self.decoder.draw_ties(lane, seed);
    }

    fn advance(&mut self) -> LaneSet {
        self.advance_until(&|| false).unwrap_or(0)
    }

    fn advance_until(&mut self, halt: Halt) -> Result<LaneSet, Halted> {
        let mut finished: LaneSet = 0;
        while finished.count_ones() < REFILLED_TOGETHER {
            match self.decoder.advance_until(halt)? {
                0 => break,
                lanes => finished |= lanes,
            }
        }
        Ok(finished)
    }

    fn failed(&self) -> LaneSet {
        self.decoder.failed()
    }

    fn iterations(&self, lane: usize) -> u32 {
        self.decoder.iterations(lane)
    }

    fn wrong_bits(&self) -> &[LaneSet] {
        self.decoder.wrong_bits()
    }
}

pub(super) struct OnePassTracer<'a> {
    front: FrontEnd<'a, Doubles>,
    decoder: Box<dyn Tracer + 'a>,
    points: Vec<Doubles>,
    slopes: Slopes<f64>,
}

impl<'a> OnePassTracer<'a> {
    pub fn new(front: FrontEnd<'a, Doubles>, decoder: Box<dyn Tracer + 'a>) -> Self {
        Self {
            points: vec![Doubles::ZERO; front.signal.dimension()],
            slopes: Slopes::new(front.signal),
            front,
            decoder,
        }
    }
}

impl Tracer for OnePassTracer<'_> {
    fn load(&mut self, lane: usize, point: &[f64]) {
        for (pack, &value) in self.points.iter_mut().zip(point) {
            pack.0[lane] = value;
        }
    }

    fn run(&mut self, lanes: LaneSet, depth: u32) {
        let plain_points = self.front.of_point(&self.points);
        for lane in lanes_in(lanes) {
            let point: Vec<f64> = plain_points.iter().map(|pack| pack.0[lane]).collect();
            self.decoder.load(lane, &point);
        }
        self.decoder.run(lanes, depth);
    }

    fn margins(&self, lane: usize) -> &[Margin] {
        self.decoder.margins(lane)
    }

    fn least_wrong(&self, lane: usize) -> Option<Margin> {
        self.decoder.least_wrong(lane)
    }

    fn gradients(
        &mut self,
        asked: &[Option<(usize, u32)>; TRACED_LANES],
        gradients: &mut [Sparse],
    ) {
        self.decoder.gradients(asked, gradients);
        let FrontEnd {
            signal,
            detector,
            sent,
            ..
        } = &self.front;
        for (lane, gradient) in gradients.iter_mut().enumerate() {
            if asked[lane].is_none() {
                continue;
            }
            for &(coordinate, slope) in &*gradient {
                self.slopes.fields[sent[coordinate as usize] as usize] = -slope;
            }
            detector.pull_back(0, lane, &mut self.slopes);
            let is_minus = |bit| detector.is_minus(lane, bit);
            signal.pull_back(&mut self.slopes.noise, is_minus, gradient);
        }
    }
}
