//! How one call shares out its seconds.
//!
//! On a long code the floors are dear, and a few edits decide. On a short one the search needs the time.

/// The floor of the user's design gets the first share, and more with the code's edges, up to the second.
const BEFORE_SHARES: (f64, f64) = (0.1, 0.22);
const EDGES_PER_SHARE: f64 = 1e5;
/// The winner's floor gets more than the user's, so that it cannot gain by a shorter list of sets: this
/// multiple, and at least this share. Time that the search has left makes it up to this many times longer.
const AFTER: (f64, f64) = (1.25, 0.22);
const LONGEST_AFTER: f64 = 2.0;
/// A candidate's floor gets this part of the time of the user's.
const CANDIDATE: f64 = 0.45;
/// On one thread it would tell little more after this many seconds, and this many for each edge.
const ENOUGH: (f64, f64) = (12.0, 0.004);
/// A proposal and a candidate's floor get this share together, and the proposal at most this multiple of
/// the floor's time.
const ROUND_SHARE: f64 = 0.19;
const LONGEST_PROPOSAL: f64 = 4.0;
/// The share of one count of the waterfall, and the share at which finding it is given up.
const WATERFALL_SHARE: f64 = 0.015;
const LOCATING_SHARE: f64 = 0.3;
/// A curve gets a point beside the level of the repair for each so many seconds of one thread in the whole
/// budget: a fixed number, and some for each edge.
const POINT_SECONDS: (f64, f64) = (50.0, 0.01);
const MOST_OTHER_POINTS: usize = 3;
/// The part of a design's floor that goes to those points.
const CURVE: f64 = 0.25;

/// All in seconds of the clock.
#[derive(Debug, Clone, Copy)]
pub(super) struct Plan {
    pub whole: f64,
    /// The floor of the user's design, and that of a candidate.
    pub before: f64,
    pub candidate: f64,
    pub proposal: f64,
    /// One count of the waterfall.
    pub waterfall: f64,
    /// The times at which finding the waterfall is given up, and at which the search ends.
    pub locating_end: f64,
    pub search_end: f64,
    /// The points of a curve beside the level of the repair.
    pub other_points: usize,
    after: f64,
}

impl Plan {
    pub fn new(seconds: f64, threads: usize, edges: usize) -> Self {
        let threads = threads as f64;
        let edges = edges as f64;
        let before = seconds * (BEFORE_SHARES.0 + edges / EDGES_PER_SHARE).min(BEFORE_SHARES.1);
        let after = (AFTER.0 * before).max(AFTER.1 * seconds);
        let candidate = (CANDIDATE * before).min((ENOUGH.0 + ENOUGH.1 * edges) / threads.sqrt());
        let waterfall = WATERFALL_SHARE * seconds;
        let points = seconds * threads / (POINT_SECONDS.0 + POINT_SECONDS.1 * edges);
        Self {
            whole: seconds,
            before,
            candidate,
            proposal: (ROUND_SHARE * seconds - candidate).min(LONGEST_PROPOSAL * candidate),
            waterfall,
            locating_end: LOCATING_SHARE * seconds,
            search_end: seconds - after - 2.0 * waterfall,
            other_points: (points as usize).min(MOST_OTHER_POINTS),
            after,
        }
    }

    /// Parts the time of a design's floor between the level of the repair and the rest of its curve.
    pub fn split(&self, seconds: f64) -> (f64, f64) {
        let curve = if self.other_points > 0 { CURVE } else { 0.0 };
        ((1.0 - curve) * seconds, curve * seconds)
    }

    /// The winner's floor, when the call has spent this much.
    pub fn after(&self, spent: f64) -> f64 {
        (self.whole - spent).clamp(self.before, LONGEST_AFTER * self.after)
    }
}
