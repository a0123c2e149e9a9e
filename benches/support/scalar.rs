//! Flooding min-sum as a textbook has it: flat arrays, and the two least messages of each check.

use instanton::Code;

pub struct Scalar {
    code: Code,
    messages: Vec<f64>,
    totals: Vec<f64>,
    next_totals: Vec<f64>,
}

impl Scalar {
    pub fn new(code: &Code) -> Self {
        Self {
            code: code.clone(),
            messages: vec![0.0; code.edges()],
            totals: vec![0.0; code.bits()],
            next_totals: vec![0.0; code.bits()],
        }
    }

    /// Returns the magnetizations.
    pub fn decode(&mut self, llrs: &[f64], iterations: u32, early_stop: bool) -> &[f64] {
        self.messages.fill(0.0);
        self.totals.copy_from_slice(llrs);
        for _ in 0..iterations {
            self.iterate(llrs);
            let odd = |bits: &[u32]| {
                bits.iter()
                    .fold(false, |odd, &bit| odd ^ (self.totals[bit as usize] <= 0.0))
            };
            if early_stop && !self.code.checks().any(odd) {
                break;
            }
        }
        &self.totals
    }

    fn iterate(&mut self, llrs: &[f64]) {
        self.next_totals.copy_from_slice(llrs);
        let mut later = &mut self.messages[..];
        for bits in self.code.checks() {
            let messages;
            (messages, later) = later.split_at_mut(bits.len());
            let (mut least, mut second, mut negative) = (f64::INFINITY, f64::INFINITY, false);
            for (message, &bit) in messages.iter_mut().zip(bits) {
                *message = self.totals[bit as usize] - *message;
                second = second.min(least.max(message.abs()));
                least = least.min(message.abs());
                negative ^= *message < 0.0;
            }
            for (message, &bit) in messages.iter_mut().zip(bits) {
                let size = if message.abs() == least {
                    second
                } else {
                    least
                };
                *message = if negative ^ (*message < 0.0) {
                    -size
                } else {
                    size
                };
                self.next_totals[bit as usize] += *message;
            }
        }
        std::mem::swap(&mut self.totals, &mut self.next_totals);
    }
}
