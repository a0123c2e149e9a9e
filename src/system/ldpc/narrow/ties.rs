//! Fair ties, as the largest total that is wrong: 0 where the coin falls against a bit, and less otherwise.

use fearless_simd::{Level, dispatch};

use super::number::{Number, VECTOR_BYTES};
use crate::system::ldpc::decoder::{COINS, coins};

#[inline(always)]
fn threshold<N: Number>(coins: u64, place: usize) -> N {
    if coins >> place & 1 == 0 {
        N::default()
    } else {
        N::BELOW_ZERO
    }
}

/// The thresholds of one frame, bit after bit.
pub(super) fn along_frame<N: Number>(level: Level, seed: u64, thresholds: &mut [N]) {
    dispatch!(level, _ => {
        for (word, bits) in thresholds.chunks_mut(COINS).enumerate() {
            let coins = coins(seed, word);
            for (place, bit) in bits.iter_mut().enumerate() {
                *bit = threshold(coins, place);
            }
        }
    });
}

/// The thresholds of a frame in each lane, with a vector for each bit.
pub(super) fn across_frames<N: Number>(
    level: Level,
    seeds: &[u64; VECTOR_BYTES],
    thresholds: &mut [N],
) {
    dispatch!(level, _ => {
        for (word, bits) in thresholds.chunks_mut(COINS * N::LANES).enumerate() {
            let coins = seeds.map(|seed| coins(seed, word));
            for (place, lanes) in bits.chunks_exact_mut(N::LANES).enumerate() {
                for (lane, &coins) in lanes.iter_mut().zip(&coins) {
                    *lane = threshold(coins, place);
                }
            }
        }
    });
}
