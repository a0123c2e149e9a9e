//! Fair ties, as the largest total that is wrong: 0 where the coin falls against a bit, and less otherwise.

use fearless_simd::Simd;

use super::number::{LINE_BYTES, Number};
use super::vectorized;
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
pub(super) fn along_frame<N: Number>(simd: impl Simd, seed: u64, thresholds: &mut [N]) {
    vectorized!(simd, {
        for (word, bits) in thresholds.chunks_mut(COINS).enumerate() {
            let coins = coins(seed, word);
            for (place, bit) in bits.iter_mut().enumerate() {
                *bit = threshold(coins, place);
            }
        }
    });
}

/// The thresholds of many frames, with a line for each bit.
pub(super) fn across_frames<N: Number>(
    simd: impl Simd,
    seeds: &[u64; LINE_BYTES],
    thresholds: &mut [N],
) {
    vectorized!(simd, {
        for (word, bits) in thresholds.chunks_mut(COINS * N::IN_A_LINE).enumerate() {
            let coins = seeds.map(|seed| coins(seed, word));
            for (place, lanes) in bits.chunks_exact_mut(N::IN_A_LINE).enumerate() {
                for (lane, &coins) in lanes.iter_mut().zip(&coins) {
                    *lane = threshold(coins, place);
                }
            }
        }
    });
}
