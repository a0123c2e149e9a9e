//! Numbers and times in a few characters.

/// A count in at most five characters: `9999`, `12.3k`, `456M`.
pub(crate) fn count(value: f64) -> String {
    if value < 9999.5 {
        return format!("{value:.0}");
    }
    let units = [(1e3, 'k'), (1e6, 'M'), (1e9, 'G'), (1e12, 'T'), (1e15, 'P')];
    match units
        .into_iter()
        .map(|(unit, name)| (value / unit, name))
        .find(|&(value, _)| value < 999.5)
    {
        Some((value, name)) => format!("{value:.*}{name}", usize::from(value < 99.95)),
        None => format!("{value:.0e}"),
    }
}

/// A count a second, with decimals where it is small.
pub(crate) fn rate(value: f64) -> String {
    if value < 9.95 {
        format!("{value:.*}/s", 1 + usize::from(value < 0.995))
    } else {
        count(value) + "/s"
    }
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
    let (unit, name) = units
        .into_iter()
        .find(|&(unit, _)| seconds >= unit)
        .unwrap_or((1.0, 's'));
    format!("{}{name}", count((seconds.max(0.0) / unit).floor() + 0.0))
}

pub(crate) fn plural(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// The phrases that are there, between commas.
pub(crate) fn phrases(parts: impl IntoIterator<Item = Option<String>>) -> String {
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_carries_into_the_next_unit() {
        assert_eq!(
            [9999.0, 12_345.0, 99_970.0, 999_600.0].map(count),
            ["9999", "12.3k", "100k", "1.0M"]
        );
        assert_eq!(
            [0.04, 9.97, 59.7, 725.0, 12_000.0].map(duration),
            ["0.0s", "10s", "1m00s", "12m05s", "3h20m"]
        );
        assert_eq!([-0.0, 59.9, 7300.0].map(age), ["0s", "59s", "2h"]);
        assert_eq!(
            [0.031, 2.5, 1234.0].map(rate),
            ["0.03/s", "2.5/s", "1234/s"]
        );
    }
}
