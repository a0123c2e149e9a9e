//! One code block of 5G NR with its rate matching: 3GPP TS 38.212, sections 5.2.2, 5.3.2 and 5.4.2.

use super::design::Design;
use super::table::{Tables, expand};
use crate::base::input::InputError;

const TABLES: Tables = Tables(include_str!("tables/nr.txt"));

/// Lifting set k holds the k-th of these times each power of two.
const LIFTING_SEEDS: [u32; 8] = [2, 3, 5, 7, 9, 11, 13, 15];
const MAX_LIFTING: u32 = 384;
/// The first columns of blocks are never sent.
const PUNCTURED_COLUMNS: u32 = 2;
/// The first rows of blocks share their parity bits, so none of them can be dropped.
const CORE_ROWS: u32 = 4;
/// A smaller block would lie mostly in the punctured columns.
const MIN_INFORMATION: u32 = 12;
/// About forty times the longest circular buffer.
const MAX_SENT: u32 = 1_000_000;

/// Section 7.2.2 chooses the base graph by the payload. Up to 3,824 bits, its CRC has 16 more.
const CRC_BITS: u32 = 16;
const SHORT_PAYLOAD: u32 = 292;
const MEDIUM_PAYLOAD: u32 = 3824;
const MEDIUM_RATE_PERCENT: u64 = 67;
const LOW_RATE_PERCENT: u64 = 25;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum BaseGraph {
    One = 1,
    Two = 2,
}

impl BaseGraph {
    fn information_columns(self) -> u32 {
        match self {
            Self::One => 22,
            Self::Two => 10,
        }
    }

    /// The columns that a block of this size may fill: the standard's K_b.
    fn filled_columns(self, information: u32) -> u32 {
        match (self, information) {
            (Self::Two, ..=192) => 6,
            (Self::Two, ..=560) => 8,
            (Self::Two, ..=640) => 9,
            _ => self.information_columns(),
        }
    }

    /// The least lifting that holds the block, and its set.
    fn lifting(self, information: u32) -> Option<(u32, usize)> {
        let needed = information.div_ceil(self.filled_columns(information));
        let least_of_set = |seed: u32| seed * needed.div_ceil(seed).next_power_of_two();
        LIFTING_SEEDS
            .into_iter()
            .map(least_of_set)
            .zip(0..)
            .min()
            .filter(|&(lifting, _)| lifting <= MAX_LIFTING)
    }
}

/// `nr-K-E`, or `nr-K-E-bgG`.
pub(crate) struct Block {
    information: u32,
    sent: u32,
    forced_graph: Option<BaseGraph>,
}

impl Block {
    pub fn parse(parts: &[&str]) -> Option<Self> {
        let (information, sent, forced_graph) = match *parts {
            [information, sent] => (information, sent, None),
            [information, sent, "bg1"] => (information, sent, Some(BaseGraph::One)),
            [information, sent, "bg2"] => (information, sent, Some(BaseGraph::Two)),
            _ => return None,
        };
        Some(Self {
            information: information.parse().ok()?,
            sent: sent.parse().ok()?,
            forced_graph,
        })
    }

    pub fn design(&self) -> Result<Design, InputError> {
        self.check_sizes()?;
        let graph = self.forced_graph.unwrap_or_else(|| self.standard_graph());
        let (lifting, set) = graph
            .lifting(self.information)
            .ok_or_else(|| self.too_long_for(graph))?;
        let rows = TABLES
            .get(&format!("{}-{set}", graph as u8))
            .expect("each base graph has a table for each set");

        let first_sent = PUNCTURED_COLUMNS * lifting;
        let first_parity = graph.information_columns() * lifting;
        let buffer_end = first_parity + rows.len() as u32 * lifting;
        let buffer = (first_sent..self.information).chain(first_parity..buffer_end);

        let sent_information = self.information - first_sent;
        let sent_end = buffer_end.min(first_parity + self.sent - sent_information);
        let kept_rows = (sent_end - first_parity).div_ceil(lifting).max(CORE_ROWS);
        let bits = first_parity + kept_rows * lifting;
        let sent_once = sent_information + sent_end - first_parity;
        let repeats = (self.sent - sent_once) as usize;
        Ok(Design {
            bits: bits as usize,
            checks: expand(&rows[..kept_rows as usize], lifting),
            information: Some(self.information),
            punctured: (0..first_sent).chain(sent_end..bits).collect(),
            shortened: self.information..first_parity,
            repeated: buffer.cycle().take(repeats).collect(),
        })
    }

    fn check_sizes(&self) -> Result<(), InputError> {
        let cause = if self.information < MIN_INFORMATION {
            format!("K must be at least {MIN_INFORMATION}")
        } else if self.sent <= self.information {
            "E must be more than K".into()
        } else if self.sent > MAX_SENT {
            format!("E must be at most {MAX_SENT}")
        } else {
            return Ok(());
        };
        let cure = "nr-K-E sends K bits, CRC included, as E bits, as in nr-500-1000";
        Err(InputError::new(cause, cure))
    }

    fn standard_graph(&self) -> BaseGraph {
        let payload = self.information.saturating_sub(CRC_BITS);
        let rate_within =
            |percent: u64| 100 * u64::from(self.information) <= percent * u64::from(self.sent);
        let is_medium = payload <= MEDIUM_PAYLOAD && rate_within(MEDIUM_RATE_PERCENT);
        if payload <= SHORT_PAYLOAD || is_medium || rate_within(LOW_RATE_PERCENT) {
            BaseGraph::Two
        } else {
            BaseGraph::One
        }
    }

    fn too_long_for(&self, graph: BaseGraph) -> InputError {
        let most = graph.information_columns() * MAX_LIFTING;
        let cause = format!(
            "this code has base graph {}, whose blocks hold at most {most} bits",
            graph as u8
        );
        let mut cure = "5G cuts a longer payload into code blocks: give K and E of one".to_owned();
        if BaseGraph::One.lifting(self.information).is_some() {
            cure += &format!(", or write nr-{}-{}-bg1", self.information, self.sent);
        }
        InputError::new(cause, cure)
    }
}
