//! Names, colors and type that are the same in every figure.

use crate::page::svg::Font;
use crate::system::ldpc::theory::Explanation;

/// The instanton, as titles name it.
pub(super) fn name(explanation: &Explanation) -> String {
    let exact = explanation
        .exact
        .as_ref()
        .ok()
        .map(|exact| exact.weight.to_string());
    match exact.filter(|fraction| fraction.len() <= 16) {
        Some(fraction) if fraction.contains('/') => {
            format!("weight {fraction} ≈ {:.3}", explanation.weight)
        }
        Some(whole) => format!("weight {whole}"),
        None => format!("weight {:.4}", explanation.weight),
    }
}

/// A light color of its own for each heavy bit, the same in every figure, and grey for the others.
pub(super) fn color_of(explanation: &Explanation, bit: u32) -> String {
    let Some(index) = explanation
        .course
        .watched
        .iter()
        .position(|&other| other == bit)
    else {
        return "#d9d9d9".into();
    };
    // Steps of the golden angle keep any number of hues apart.
    let hue = (index as f64 * 137.5 + 25.0) / 30.0;
    let lightness = [0.72, 0.62, 0.80][index % 3];
    let channel = |shift: f64| {
        let k = (shift + hue) % 12.0;
        255.0 * (lightness - 0.62 * (1.0 - lightness) * (k - 3.0).min(9.0 - k).clamp(-1.0, 1.0))
    };
    let [red, green, blue] = [0.0, 8.0, 4.0].map(|shift| channel(shift) as u8);
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// The size of type at which a label fits a width, up to `size`.
pub(super) fn fitted(label: &str, width: f64, size: f64) -> Font<'static> {
    Font::new(size.min(width / Font::new(1.0).width(label))).centered()
}

pub(super) fn signed(number: &str) -> String {
    number.replace('-', "−")
}
