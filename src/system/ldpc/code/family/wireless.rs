//! The codes of Wi-Fi (IEEE 802.11n) and WiMAX (IEEE 802.16e), which have 24 columns of blocks.

use super::design::{Design, not_in_standard};
use super::table::{Tables, expand};
use crate::base::input::InputError;

pub(super) const WIFI_TABLES: Tables = Tables(include_str!("tables/wifi.txt"));
pub(super) const WIFI_CHOICES: &str = "N is 648, 1296 or 1944, and the rate 1-2, 2-3, 3-4 or 5-6";

const WIMAX_TABLES: Tables = Tables(include_str!("tables/wimax.txt"));
pub(super) const WIMAX_CHOICES: &str =
    "N is 576 to 2304 in steps of 96, and the rate 1-2, 2-3a, 2-3b, 3-4a, 3-4b or 5-6";

const COLUMNS: u32 = 24;
/// The lifting for which WiMAX states its shifts.
const WIMAX_LIFTING: u32 = 96;
/// The one rate whose shifts are taken mod the lifting. The others' shrink in proportion.
const WIMAX_UNSCALED_RATE: &str = "2-3a";

pub(super) fn wifi(bits: u32, rate: &str) -> Result<Design, InputError> {
    let rows = WIFI_TABLES
        .get(&format!("{bits}-{rate}"))
        .ok_or_else(|| not_in_standard("802.11n", WIFI_CHOICES))?;
    Ok(Design::systematic(bits, expand(&rows, bits / COLUMNS)))
}

pub(super) fn wimax(bits: u32, rate: &str) -> Result<Design, InputError> {
    let mut rows = WIMAX_TABLES
        .get(rate)
        .filter(|_| wimax_lengths().any(|length| length == bits))
        .ok_or_else(|| not_in_standard("WiMAX", WIMAX_CHOICES))?;
    let lifting = bits / COLUMNS;
    if rate != WIMAX_UNSCALED_RATE {
        for block in rows.iter_mut().flatten() {
            block.shift = block.shift * lifting / WIMAX_LIFTING;
        }
    }
    Ok(Design::systematic(bits, expand(&rows, lifting)))
}

/// Each length with each rate, as in `576-3-4a`.
pub(super) fn wimax_keys() -> impl Iterator<Item = String> {
    wimax_lengths().flat_map(|bits| {
        WIMAX_TABLES
            .keys()
            .map(move |rate| format!("{bits}-{rate}"))
    })
}

fn wimax_lengths() -> impl Iterator<Item = u32> {
    (576..=2304).step_by(96)
}
