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
/// The same for a short walk, which stays near its start.
const BRIEFLY_COUNTED: (f64, f64) = (5.0, 10.0);
/// What the failures of a short walk share: a mean noise of this many standard deviations, and the signs whose
/// mean is this far from 0. A certain sign has 1.
const SHARED_NOISE: f64 = 0.42;
const SHARED_SIGN: f64 = 0.8;

/// Walks until it has enough or `is_late` says so. `None` if that was too soon.
pub(in crate::rate::floor) fn mean_failure(
    feeder: &mut Feeder,
    start: &[f64],
    (law, stream): (Law, Stream),
    is_late: &dyn Fn(&Feeder) -> bool,
) -> Result<Option<Vec<f64>>, Halted> {
    mean_over(feeder, start, (law, stream), COUNTED, is_late)
}

/// The Gaussian noise and the hidden signs that the failures near `start` have in common. The rest is 0.
pub(in crate::rate::floor) fn shared_part(
    feeder: &mut Feeder,
    start: &[f64],
    (law, stream): (Law, Stream),
    is_late: &dyn Fn(&Feeder) -> bool,
) -> Result<Option<Vec<f64>>, Halted> {
    let Some(mut mean) = mean_over(feeder, start, (law, stream), BRIEFLY_COUNTED, is_late)? else {
        return Ok(None);
    };
    let (noise, signs) = mean.split_at_mut(feeder.visible());
    for value in noise {
        if value.abs() * law.s2.sqrt() < SHARED_NOISE {
            *value = 0.0;
        }
    }
    round_signs(signs, SHARED_SIGN);
    Ok(Some(mean))
}

/// Makes each mean sign 1 or −1 if it is at least this far from 0, and otherwise 0.
pub(in crate::rate::floor) fn round_signs(signs: &mut [f64], least: f64) {
    for sign in signs {
        let is_needed = sign.abs() >= least;
        *sign = if is_needed { sign.signum() } else { 0.0 };
    }
}

fn mean_over(
    feeder: &mut Feeder,
    start: &[f64],
    (law, stream): (Law, Stream),
    (least, most): (f64, f64),
    is_late: &dyn Fn(&Feeder) -> bool,
) -> Result<Option<Vec<f64>>, Halted> {
    let mut walkers = Population::zeros(start.len(), LANES);
    for (lanes, &value) in walkers.group_mut(0).iter_mut().zip(start) {
        *lanes = Pack([value as f32; LANES]);
    }
    // A row's signs are too faint to be averaged.
    for signs in &mut walkers.group_mut(0)[feeder.visible()..] {
        *signs = Pack([if signs.0[0] < 0.0 { -1.0 } else { 1.0 }; LANES]);
    }
    let (mut sums, mut looks) = (vec![0.0; start.len()], 0.0);
    let (mut stride, mut distance) = (FIRST_STRIDE, -SETTLING);
    for burst in 0.. {
        if distance >= most || is_late(feeder) {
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
    Ok((distance >= least).then(|| sums.iter().map(|sum| sum / looks).collect()))
}
