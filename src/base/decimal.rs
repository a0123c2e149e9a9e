//! Settings as exact fractions.

use dashu_int::IBig;
use dashu_ratio::RBig;

/// A setting such as 0.825 means the decimal that was typed, not the nearest float.
pub(crate) fn as_typed(setting: f64) -> RBig {
    let text = setting.to_string();
    let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
    let digits: IBig = format!("{whole}{fraction}")
        .parse()
        .expect("settings are finite");
    RBig::from_parts_signed(digits, IBig::from(10).pow(fraction.len()))
}
