//! The inequalities of the fundamental polytope.

/// Σ sign·x ≤ bound, over the bits of one check or over one bit.
#[derive(Debug, Clone, Default)]
pub(super) struct Cut {
    /// Ascending bits, each with +1 or −1.
    pub terms: Vec<(u32, f64)>,
    pub bound: f64,
}

impl Cut {
    /// Becomes the inequality of a check that `x` comes nearest to violating. It forbids one odd set of
    /// the bits: those above a half, with the most doubtful one changed if they are even.
    pub fn set_parity(&mut self, bits: &[u32], x: &[f64]) {
        self.terms.clear();
        self.terms.extend(
            bits.iter()
                .map(|&bit| (bit, if x[bit as usize] > 0.5 { 1.0 } else { -1.0 })),
        );
        let ones = |terms: &[(u32, f64)]| terms.iter().filter(|term| term.1 > 0.0).count();
        if ones(&self.terms) % 2 == 0 {
            let doubt = |term: &(u32, f64)| (x[term.0 as usize] - 0.5).abs();
            if let Some(term) = self
                .terms
                .iter_mut()
                .min_by(|a, b| doubt(a).total_cmp(&doubt(b)))
            {
                term.1 = -term.1;
            }
        }
        self.bound = ones(&self.terms) as f64 - 1.0;
    }

    /// Becomes x ≤ 1 or −x ≤ 0, whichever is nearer.
    pub fn set_range(&mut self, bit: u32, x: &[f64]) {
        let (sign, bound) = if x[bit as usize] > 0.5 {
            (1.0, 1.0)
        } else {
            (-1.0, 0.0)
        };
        self.terms.clear();
        self.terms.push((bit, sign));
        self.bound = bound;
    }

    pub fn excess(&self, x: &[f64]) -> f64 {
        self.terms
            .iter()
            .map(|&(bit, sign)| sign * x[bit as usize])
            .sum::<f64>()
            - self.bound
    }

    /// Adds a multiple of the left side to `sum`, which is indexed by bit.
    #[inline]
    pub fn add_to(&self, sum: &mut [f64], times: f64) {
        self.terms
            .iter()
            .for_each(|&(bit, sign)| sum[bit as usize] += times * sign);
    }

    #[inline]
    pub fn sign_of(&self, bit: u32) -> Option<f64> {
        self.terms
            .iter()
            .find(|term| term.0 == bit)
            .map(|term| term.1)
    }
}

/// The excess of the cut that [`Cut::set_parity`] would give, without building it.
#[inline]
pub(super) fn parity_excess(bits: &[u32], x: &[f64]) -> f64 {
    let mut distance = 0.0;
    let mut farthest = f64::NEG_INFINITY;
    let mut odd = false;
    for &bit in bits {
        let value = x[bit as usize];
        let own = 0.5 - (value - 0.5).abs();
        distance += own;
        farthest = if own > farthest { own } else { farthest };
        odd ^= value > 0.5;
    }
    if odd {
        1.0 - distance
    } else {
        2.0 * farthest - distance
    }
}
