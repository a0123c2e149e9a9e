//! The mean of the failures that random moves reach from one failure. It is the best centre for them.

use super::walk::walk;
use crate::base::control::Halted;
use crate::base::lanes::{LANES, Pack};
use crate::rate::feeder::Feeder;
use crate::rate::floor::population::Population;
use crate::rate::random::Stream;
use crate::surface::Law;

const FIRST_STRIDE: f64 = 0.4;
/// The moves between two looks at the walkers.
const BURST: u32 = 6;
/// The distances that a walker covers before it counts, and that it must and may cover after. It forgets its
/// past over a distance of 1.
const SETTLING: f64 = 3.0;
const COUNTED: (f64, f64) = (6.0, 60.0);

/// Walks until it has enough or `is_late` says so. `None` if that was too soon.
pub(in crate::rate::floor) fn mean_failure(
    feeder: &mut Feeder,
    start: &[f64],
    (law, stream): (Law, Stream),
    is_late: impl Fn(&Feeder) -> bool,
) -> Result<Option<Vec<f64>>, Halted> {
    let mut walkers = Population::zeros(start.len(), LANES);
    for (lanes, &value) in walkers.group_mut(0).iter_mut().zip(start) {
        *lanes = Pack([value as f32; LANES]);
    }
    let (mut sums, mut looks) = (vec![0.0; start.len()], 0.0);
    let (mut stride, mut distance) = (FIRST_STRIDE, -SETTLING);
    for burst in 0.. {
        if distance >= COUNTED.1 || is_late(feeder) {
            break;
        }
        let moves = walk(
            feeder,
            &mut walkers,
            (law, stream.branch(burst)),
            stride,
            BURST,
        )?;
        stride = moves.better(stride);
        distance += moves.distance() / LANES as f64;
        if distance > 0.0 {
            looks += LANES as f64;
            for (sum, lanes) in sums.iter_mut().zip(walkers.group(0)) {
                *sum += f64::from(lanes.0.iter().sum::<f32>());
            }
        }
    }
    Ok((distance >= COUNTED.0).then(|| sums.iter().map(|sum| sum / looks).collect()))
}
