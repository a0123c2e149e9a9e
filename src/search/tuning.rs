//! The values that steer a search. None bears on whether a row is true, but each changes what a
//! seed finds.
//!
//! Tolerances that only one file needs are named constants in that file.

use std::ops::Range;

/// Weights that differ by less than this share count as equal.
pub(super) const SAME_WEIGHT: f64 = 1e-7;

/// The values in force.
pub(super) const TUNING: Tuning = Tuning::DEFAULT;

/// The chances and sizes of starts, of the ladder and of jobs.
pub(super) struct Tuning {
    // Fresh starts.
    /// The deviation of a Gaussian start, which puts it near the border of most codes.
    pub gaussian_size: f64,
    /// The first step from a Gaussian start is long, since its minimum is far away.
    pub gaussian_reach: f64,
    /// Gaussian noise on more coordinates than this says little about where a problem is weak.
    pub diffuse_dimension: usize,
    /// The share of Gaussian starts up to that dimension. Above, it falls as the inverse square.
    pub gaussian_chance: f64,
    /// Above this the share is too small to matter, and every fresh start is on a pattern.
    pub largest_gaussian_dimension: usize,
    /// The share of patterns that come from the catalog. New ones keep the starts varied.
    pub catalog_chance: f64,
    /// Most instantons are nearly even on their pattern, but some light ones are not.
    pub fresh_lopsided_chance: f64,
    /// The first step from a pattern may take a whole sample's noise away.
    pub pattern_reach: f64,
    /// Enough to break the ties around a pattern without hiding it.
    pub pattern_tie_size: f64,
    /// The first step from a seed or a promoted noise is short, since it is near a minimum.
    pub known_reach: f64,

    // Parents.
    /// Above this many iterations, a large kick is ever more likely to lose all that its parent
    /// had.
    pub chaotic_iterations: f64,
    /// The chance of a nudge in place of a kick rises to this, so some kicks remain on every rung.
    pub most_nudge_chance: f64,
    /// The share of starts without a parent, which bring new shapes. Chaos nearly halves it.
    pub orphan_chance: f64,
    /// The odds of a parent from the same rung, which refines what the rung has.
    pub own_rung_odds: i32,
    /// The odds of a parent from below, where descents are cheap and pools are ahead.
    pub lower_rung_odds: i32,
    /// The odds of a parent from above, which is seldom light here.
    pub upper_rung_odds: i32,
    /// The chance to pass over a lower rung, since a noise need not be light on each one.
    pub skip_rung_chance: f64,
    /// The chance of a nudge, divided by this, is added to that: chaotic rungs look further down.
    pub skip_rung_divisor: f64,
    /// A job tries the best of this many lower rungs, so a record climbs without waiting for a
    /// draw.
    pub promoted_rungs: usize,
    /// The best of a shallower rung has no chance as it is.
    pub promotion_iterations: f64,
    /// A noise must be this much lighter (relative) to be promoted, or the rung has it already.
    pub promotion_gain: f64,
    /// A promoted noise is nudged as in a hot stage, whatever the present one.
    pub promotion_kick: f64,
    /// The share of parents drawn by their Boltzmann factor, which when cold is always the
    /// lightest.
    pub boltzmann_chance: f64,
    /// The others are drawn by rank, with this mild taste for light ones.
    pub rank_exponent: f64,

    // Nudges and kicks.
    /// The largest nudge as a share of the kick: too small to change the weight much.
    pub nudge_size: f64,
    /// Nudges span this many decades, since the scale that matters is unknown.
    pub nudge_decades: f64,
    /// A parent at rest on its rung moves by this many nudges, or it would fall straight back.
    pub dislodge_size: f64,
    /// One draw picks the kick. Below this, new lopsided noise goes on the parent's own bits.
    pub reshape_below: f64,
    /// Below this, the parent's bits grow into a neighbouring pattern.
    pub regrow_below: f64,
    /// Below this, noise spreads to the neighbours of its heavy samples. Above, the kick is
    /// Gaussian.
    pub spread_below: f64,
    /// A parent's bits are those above a share of its peak. A range gives both cores and fringes.
    pub pattern_share: Range<f64>,
    /// A larger set is only reshaped, since regrowing takes time as the cube of its size.
    pub largest_regrown: usize,
    /// A regrown pattern is new, so even noise is the better guess.
    pub regrown_lopsided_chance: f64,
    /// In many dimensions only samples above this share of the peak are kicked, to stay sparse.
    pub kicked_share: f64,
    /// The first step, in kicks: long enough to undo one that was useless.
    pub kick_reach: f64,

    // The catalog.
    /// A pattern is dropped when this many others are no larger and break no more constraints.
    pub catalog_rivals: usize,
    /// With more bits than this, the first job takes this many patterns from the problem's survey.
    pub listed_above_bits: usize,
    pub listed_patterns: usize,
    /// Scouting regrows only smaller patterns, so that sizes cannot creep up without end.
    pub largest_scouted: usize,
    /// The steps charged for each pattern, so that scouting ends even if patterns cost nothing.
    pub pattern_overhead: usize,
    /// The decoder's steps for each step of scouting, which then takes about a tenth of a job.
    pub scouting_divisor: usize,
    /// The most steps of scouting in a job, since it cannot be interrupted.
    pub most_scouting: usize,

    // The ladder.
    /// With fewer iterations a decoder sees too little of the structure to guide the higher rungs.
    pub first_rung: u32,
    /// Each rung is this fraction of the last: near enough for a noise to survive the step.
    pub rung_ratio: (u32, u32),
    /// The top is more than this fraction of the rung below, which would otherwise repeat its work.
    pub top_gap: (u32, u32),
    /// Below this every iteration changes the surface, so no rung is too near the top.
    pub dense_iterations: u32,
    /// The noises on a rung: enough for variety, and few enough for each to be tried often.
    pub pool_size: usize,
    /// Only a change among this many of the lightest is progress, since the tail always churns.
    pub pool_leaders: usize,
    /// A rung's share of the work halves after this many restarts without progress.
    pub stale_restarts: f64,
    /// It falls no lower than this, since a stale rung may yet improve.
    pub least_freshness: f64,
    /// Only the top fills the leaderboard, so its share is 1 and this much for each lower rung.
    pub top_share_per_rung: f64,
    /// On a short ladder the top takes most of the work.
    pub least_top_share: f64,
    /// A rung's cost starts from this many imagined restarts, so that a new rung is not free.
    pub prior_restarts: u64,
    /// Their passes through the decoder, for each iteration.
    pub prior_passes: f64,
    /// Descents get more passes with more iterations, up to this many. Beyond, few would converge.
    pub longest_descent_iterations: u32,

    // Jobs.
    /// Below this many bits a job has this many restarts, which keep the lanes full.
    pub short_job: (usize, u64),
    /// The same for longer codes and for decoders with one lane, whose jobs must still end soon.
    pub medium_job: (usize, u64),
    /// The restarts in a job on the longest codes: one for each traced lane.
    pub long_job: u64,
    /// A codeword below this share of the top rung's best weight has not been tried there yet.
    pub codeword_share: f64,
    /// Then one job in this many goes straight to the top.
    pub codeword_period: u64,
    /// Early jobs get this share of the usual passes: their starts are poor, and results are wanted
    /// soon.
    pub first_pass_share: f64,
    /// The share grows by 1 over this many jobs, as the pools fill.
    pub warm_up_jobs: f64,
    /// Tests of minima may take as many passes as the descents and this many more, for short jobs.
    pub spare_test_passes: u64,
    /// The passes that a job's descents share after their trials, so that the best few converge.
    pub base_rounds: u32,
    /// More for each iteration, since the surface has more pieces.
    pub rounds_per_iteration: u32,
    /// Generations start small, so that early results feed back soon.
    pub first_generation_jobs: u64,
    /// They grow until they have this many jobs, which is work for hundreds of cores.
    pub last_generation_jobs: u64,
    /// Generations of each size, before it grows by half. So feedback never lags far.
    pub generations_per_size: u64,
}

impl Tuning {
    pub const DEFAULT: Self = Self {
        // Fresh starts.
        gaussian_size: 0.8,
        gaussian_reach: 10.0,
        diffuse_dimension: 300,
        gaussian_chance: 0.5,
        largest_gaussian_dimension: 9000,
        catalog_chance: 0.6,
        fresh_lopsided_chance: 0.3,
        pattern_reach: 1.0,
        pattern_tie_size: 0.1,
        known_reach: 0.1,

        // Parents.
        chaotic_iterations: 8.0,
        most_nudge_chance: 0.9,
        orphan_chance: 0.2,
        own_rung_odds: 3,
        lower_rung_odds: 4,
        upper_rung_odds: 1,
        skip_rung_chance: 0.2,
        skip_rung_divisor: 3.0,
        promoted_rungs: 4,
        promotion_iterations: 6.0,
        promotion_gain: 1e-4,
        promotion_kick: 1.0,
        boltzmann_chance: 0.25,
        rank_exponent: 1.5,

        // Nudges and kicks.
        nudge_size: 0.03,
        nudge_decades: 3.0,
        dislodge_size: 10.0,
        reshape_below: 0.12,
        regrow_below: 0.35,
        spread_below: 0.7,
        pattern_share: 0.1..0.5,
        largest_regrown: 100,
        regrown_lopsided_chance: 0.25,
        kicked_share: 0.02,
        kick_reach: 4.0,

        // The catalog.
        catalog_rivals: 8,
        listed_above_bits: 1000,
        listed_patterns: 400,
        largest_scouted: 56,
        pattern_overhead: 100,
        scouting_divisor: 30,
        most_scouting: 4_000_000,

        // The ladder.
        first_rung: 3,
        rung_ratio: (4, 3),
        top_gap: (9, 8),
        dense_iterations: 8,
        pool_size: 24,
        pool_leaders: 8,
        stale_restarts: 200.0,
        least_freshness: 0.2,
        top_share_per_rung: 0.35,
        least_top_share: 3.0,
        prior_restarts: 4,
        prior_passes: 2.0,
        longest_descent_iterations: 20,

        // Jobs.
        short_job: (10_000, 32),
        medium_job: (200_000, 16),
        long_job: 8,
        codeword_share: 0.99,
        codeword_period: 3,
        first_pass_share: 0.25,
        warm_up_jobs: 200.0,
        spare_test_passes: 64,
        base_rounds: 100,
        rounds_per_iteration: 10,
        first_generation_jobs: 3,
        last_generation_jobs: 512,
        generations_per_size: 12,
    };
}
