//! One level of noise, in each of the units that people use for it.

use serde::Serialize;

use crate::channel::{ChannelKind, flip_rate};

/// A point of a curve. A value that is not finite is null in JSON.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub(crate) struct Snr {
    pub s2: f64,
    pub ebn0_db: f64,
    pub esn0_db: f64,
    /// The standard deviation of the noise; on the binary symmetric channel, before the hard decision.
    pub sigma: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub flip_rate: Option<f64>,
}

impl Snr {
    pub fn new(kind: ChannelKind, s2: f64, code_rate: f64) -> Self {
        let esn0_db = kind.ebn0_at_s2(s2, 1.0);
        Self {
            s2,
            ebn0_db: kind.ebn0_at_s2(s2, code_rate),
            esn0_db,
            sigma: (2.0 * 10f64.powf(esn0_db / 10.0)).sqrt().recip(),
            flip_rate: (kind == ChannelKind::Bsc).then(|| flip_rate(s2)),
        }
    }
}
