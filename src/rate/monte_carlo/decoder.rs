//! Decodes a run of numbered frames, in the fastest way that a surface offers.

use std::ops::Range;

use super::tally::Chunk;
use crate::base::control::{Halt, Halted};
use crate::rate::by_bit::BitRoles;
use crate::rate::feeder::Feeder;
use crate::rate::random::Noise;
use crate::surface::{Bulk, Surface};

enum Way<'a> {
    Bulk(Box<dyn Bulk>),
    Prober(Feeder<'a>),
}

/// One thread's decoder at one point.
pub(super) struct ChunkDecoder<'a> {
    surface: &'a dyn Surface,
    way: Way<'a>,
    noise: Noise,
    roles: &'a BitRoles,
    halt: Halt<'a>,
}

impl<'a> ChunkDecoder<'a> {
    pub fn new(
        surface: &'a dyn Surface,
        noise: Noise,
        roles: &'a BitRoles,
        halt: Halt<'a>,
    ) -> Self {
        let way = match surface.bulk() {
            Some(bulk) => Way::Bulk(bulk),
            None => Way::Prober(Feeder::new(surface, halt)),
        };
        Self {
            surface,
            way,
            noise,
            roles,
            halt,
        }
    }

    pub fn decode(&mut self, frames: Range<u64>) -> Result<Chunk, Halted> {
        let first = frames.start;
        let mut iterations = vec![0; (frames.end - first) as usize];
        let mut failures = Vec::new();
        let lanes = match &mut self.way {
            Way::Bulk(bulk) => {
                bulk.decode(frames, &self.noise, self.halt, &mut |frame, ran, wrong| {
                    iterations[(frame - first) as usize] = ran;
                    if !wrong.is_empty() {
                        failures.push((frame, wrong.to_vec()));
                    }
                })?;
                bulk.lanes()
            }
            Way::Prober(feeder) => {
                let Noise { stream, law } = self.noise;
                let hidden = self.surface.hidden();
                feeder.decode(
                    frames,
                    |frame, points| stream.fill_points(law, hidden, frame, points),
                    |frame, verdict| {
                        iterations[(frame - first) as usize] = verdict.iterations;
                        if verdict.failed {
                            let counted =
                                verdict.wrong_bits().filter(|&bit| self.roles.counts(bit));
                            failures.push((frame, counted.collect()));
                        }
                    },
                )?;
                self.surface.lanes()
            }
        };
        failures.sort_unstable_by_key(|&(frame, _)| frame);
        Ok(Chunk {
            lanes,
            iterations,
            failures,
        })
    }
}
