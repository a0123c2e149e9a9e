//! Numbers, times and problems in a few characters.

use crate::problem::Problem;
use crate::{ChannelKind, Ending, Method, Rule, Schedule};

/// A count in at most five characters: `9999`, `12.3k`, `456M`.
pub(crate) fn count(value: f64) -> String {
    if value < 9999.5 {
        return format!("{value:.0}");
    }
    let units = [(1e3, 'k'), (1e6, 'M'), (1e9, 'G'), (1e12, 'T'), (1e15, 'P')];
    match units.into_iter().map(|(unit, name)| (value / unit, name)).find(|&(value, _)| value < 999.5) {
        Some((value, name)) => format!("{value:.*}{name}", usize::from(value < 99.95)),
        None => format!("{value:.0e}"),
    }
}

/// A count a second, with decimals where it is small.
pub(crate) fn rate(value: f64) -> String {
    if value < 9.95 { format!("{value:.*}/s", 1 + usize::from(value < 0.995)) } else { count(value) + "/s" }
}

/// A time in its two largest units: `3.2s`, `45s`, `12m05s`, `3h20m`, `2d04h`.
pub(crate) fn duration(seconds: f64) -> String {
    let whole = seconds.round() as u64;
    match whole {
        _ if seconds < 9.95 => format!("{:.1}s", seconds.max(0.0)),
        ..60 => format!("{whole}s"),
        60..3600 => format!("{}m{:02}s", whole / 60, whole % 60),
        3600..86_400 => format!("{}h{:02}m", whole / 3600, whole % 3600 / 60),
        86_400..86_400_000 => format!("{}d{:02}h", whole / 86_400, whole % 86_400 / 3600),
        _ => count(seconds / 31_557_600.0) + "y",
    }
}

/// A time in its largest unit, so that it seldom changes on a screen.
pub(crate) fn age(seconds: f64) -> String {
    let units = [(86_400.0, 'd'), (3600.0, 'h'), (60.0, 'm')];
    let (unit, name) = units.into_iter().find(|&(unit, _)| seconds >= unit).unwrap_or((1.0, 's'));
    format!("{}{name}", count((seconds.max(0.0) / unit).floor() + 0.0))
}

pub(crate) fn plural(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

pub(crate) fn weight(problem: &Problem, weight: f64) -> String {
    match problem.channel().kind {
        _ if weight >= 1e9 => format!("{weight:.6e}"),
        ChannelKind::Bsc => format!("{weight:.0}"),
        _ => format!("{weight:.6}"),
    }
}

pub(super) fn weight_name(problem: &Problem) -> &'static str {
    match problem.channel().kind {
        ChannelKind::Awgn if problem.channel().rho() == 0.0 => "l²",
        ChannelKind::Bsc => "flips",
        _ => "weight",
    }
}

pub(super) fn method(method: Method) -> &'static str {
    match method {
        Method::Auto => "auto",
        Method::Amoeba => "amoeba",
        Method::Descent => "descent",
    }
}

pub(super) fn ending(ending: Ending) -> &'static str {
    match ending {
        Ending::Restarts => "all restarts made",
        Ending::Seconds => "time is up",
        Ending::Target => "target reached",
        Ending::Stopped => "on request",
    }
}

/// The code's size, the decoder and the channel.
pub(super) fn problem(problem: &Problem) -> [String; 3] {
    let (code, decoder, channel) = (problem.code(), problem.decoder(), problem.channel());
    let unsent = |bits: &[u32], how: &str| (!bits.is_empty()).then(|| format!("{} {how}", bits.len()));
    let size = [
        Some(plural(code.bits(), "bit")),
        unsent(code.punctured(), "punctured"),
        unsent(code.shortened(), "shortened"),
    ];
    let rule = match decoder.rule {
        Rule::MinSum => "min-sum",
        Rule::SumProduct => "sum-product",
        Rule::GallagerA => "Gallager A",
        Rule::Lp => "linear programming",
        Rule::Custom => "custom decoder",
    };
    let iterative = !matches!(decoder.rule, Rule::Lp | Rule::Custom);
    let decoding = [
        Some(format!("{}{rule}", if decoder.schedule == Schedule::Layered { "layered " } else { "" })),
        iterative.then(|| plural(decoder.iterations as usize, "iteration")),
        (decoder.scale != 1.0).then(|| format!("scale {}", decoder.scale)),
        (decoder.offset != 0.0).then(|| format!("offset {}", decoder.offset)),
        decoder.clip.map(|clip| format!("clip {clip}")),
        decoder.quantize.map(|quantize| format!("{} bits of {}", quantize.bits, quantize.step)),
        (iterative && !decoder.early_stop).then(|| "no early stop".into()),
    ];
    let kind = match channel.kind {
        ChannelKind::Awgn => "Gaussian",
        ChannelKind::Laplace => "Laplace",
        ChannelKind::Bsc => "binary symmetric",
    };
    let noise = [
        Some(kind.into()),
        channel.s2.map(|s2| format!("s2 {}", (s2 * 1e4).round() / 1e4)),
        (channel.rho() != 0.0).then(|| format!("correlation {}", channel.rho())),
    ];
    [&size[..], &decoding, &noise].map(|parts| parts.iter().flatten().cloned().collect::<Vec<_>>().join(", "))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_carries_into_the_next_unit() {
        assert_eq!([9999.0, 12_345.0, 99_970.0, 999_600.0].map(count), ["9999", "12.3k", "100k", "1.0M"]);
        assert_eq!(
            [0.04, 9.97, 59.7, 725.0, 12_000.0].map(duration),
            ["0.0s", "10s", "1m00s", "12m05s", "3h20m"]
        );
        assert_eq!([-0.0, 59.9, 7300.0].map(age), ["0s", "59s", "2h"]);
        assert_eq!([0.031, 2.5, 1234.0].map(rate), ["0.03/s", "2.5/s", "1234/s"]);
    }
}
