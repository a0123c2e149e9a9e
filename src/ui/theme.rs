//! Every colour and border, and what becomes of a picture on a terminal that lacks them.
//!
//! Text and background stay the terminal's own. Each colour is of middling brightness, with a contrast of
//! at least 3.5 against both white and black, so that one theme serves light and dark terminals.

use ratatui::buffer::Buffer;
use ratatui::style::{Color, Style};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, BorderType};

/// Blue: the main series, and keys.
pub(crate) const ACCENT: Style = Style::new().fg(Color::Indexed(32));
/// Orange: the second series, heat, and warnings.
pub(crate) const WARM: Style = Style::new().fg(Color::Indexed(166));
/// Green: what is right, proved or done.
pub(crate) const GOOD: Style = Style::new().fg(Color::Indexed(29));
/// Red: what fails.
pub(crate) const BAD: Style = Style::new().fg(Color::Indexed(197));
/// Purple: a third series.
pub(crate) const SPECIAL: Style = Style::new().fg(Color::Indexed(133));
/// Grey: labels, axes and borders.
pub(crate) const DIM: Style = Style::new().fg(Color::Indexed(244));
pub(crate) const STRONG: Style = Style::new().bold();
/// For curves that only need telling apart.
pub(crate) const SERIES: [Style; 5] = [ACCENT, WARM, GOOD, SPECIAL, BAD];

/// The frame around a panel.
pub(crate) fn panel<'a>(title: impl Into<String>) -> Block<'a> {
    let title = Span::styled(format!(" {} ", title.into()), STRONG.fg(Color::Reset));
    Block::bordered()
        .border_type(BorderType::Rounded)
        .border_style(DIM)
        .title(title)
}

/// A line of keys, each with what it does.
pub(crate) fn key_hints<'a>(keys: &[(&'a str, &'a str)]) -> Line<'a> {
    let hint = |&(key, what): &(&'a str, &'a str)| {
        [
            Span::styled(format!(" {key}"), ACCENT.bold()),
            Span::styled(format!(" {what} "), DIM),
        ]
    };
    keys.iter().flat_map(hint).collect()
}

/// What a terminal can show.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Abilities {
    pub color: bool,
    pub unicode: bool,
}

impl Abilities {
    /// From `NO_COLOR`, `TERM` and the locale.
    pub(crate) fn detect() -> Self {
        Self::from_variables(|name| std::env::var(name).ok().filter(|value| !value.is_empty()))
    }

    fn from_variables(variable: impl Fn(&str) -> Option<String>) -> Self {
        let locale = ["LC_ALL", "LC_CTYPE", "LANG"]
            .into_iter()
            .find_map(&variable)
            .unwrap_or_default();
        let term = variable("TERM").unwrap_or_default();
        let monochrome = term.starts_with("vt");
        Self {
            color: variable("NO_COLOR").is_none() && !monochrome,
            // The Linux console's fonts have no Braille.
            unicode: locale.to_lowercase().replace('-', "").contains("utf8")
                && !monochrome
                && term != "linux",
        }
    }

    /// Takes out of a picture whatever the terminal cannot show.
    pub(super) fn adapt(self, picture: &mut Buffer) {
        for cell in &mut picture.content {
            if !self.color {
                cell.set_fg(Color::Reset).set_bg(Color::Reset);
            }
            if !self.unicode && !cell.symbol().is_ascii() {
                cell.set_char(cell.symbol().chars().next().map_or('?', ascii));
            }
        }
    }
}

fn ascii(glyph: char) -> char {
    const LOOKALIKES: &[(&str, char)] = &[
        ("─━╌┄═−–—╴╶", '-'),
        ("│┃‖╎┆║▏▕╵╷", '|'),
        ("▁▂", '_'),
        ("·…∙⋯", '.'),
        ("▶▸►→›≥⏎↵", '>'),
        ("◀◂◄←‹≤", '<'),
        ("▲△↑", '^'),
        ("▼▽↓✓✔", 'v'),
        ("●•◆★", '*'),
        ("○◦◇□", 'o'),
        ("×✗✘✕", 'x'),
        ("≈", '~'),
        ("▃▄", '='),
        ("▀▔", '"'),
        ("░", ':'),
        ("■", '#'),
        ("±", '+'),
        ("╱", '/'),
        ("╲", '\\'),
        ("¹₁", '1'),
        ("²₂", '2'),
        ("³₃", '3'),
        ("⁰₀", '0'),
        ("φ", 'f'),
        ("σ", 's'),
        ("Σ", 'S'),
        ("ρ", 'r'),
    ];
    match (
        LOOKALIKES.iter().find(|(glyphs, _)| glyphs.contains(glyph)),
        glyph,
    ) {
        (Some(&(_, plain)), _) => plain,
        (_, '\u{2500}'..='\u{257f}') => '+',
        (_, '\u{2580}'..='\u{259f}') => '#',
        (_, '\u{2800}'..='\u{28ff}') => braille_as_ascii(glyph as u8),
        _ => '?',
    }
}

fn braille_as_ascii(dots: u8) -> char {
    const UPPER_HALF: u8 = 0b0001_1011;
    match (dots & UPPER_HALF != 0, dots & !UPPER_HALF != 0) {
        (true, true) => ':',
        (true, false) => '\'',
        (false, true) => '.',
        (false, false) => ' ',
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn abilities(variables: &[(&str, &str)]) -> Abilities {
        Abilities::from_variables(|name| {
            variables
                .iter()
                .find(|pair| pair.0 == name)
                .map(|pair| pair.1.into())
        })
    }

    #[test]
    fn the_locale_and_no_color_decide() {
        assert_eq!(
            abilities(&[("LANG", "en_GB.UTF-8")]),
            Abilities {
                color: true,
                unicode: true
            }
        );
        assert!(abilities(&[("LC_CTYPE", "C.utf8")]).unicode);
        assert!(!abilities(&[("LC_ALL", "C"), ("LANG", "en_GB.UTF-8")]).unicode);
        assert_eq!(
            abilities(&[("NO_COLOR", "1")]),
            Abilities {
                color: false,
                unicode: false
            }
        );
    }

    #[test]
    fn a_bare_terminal_gets_plain_ascii() {
        let mut picture = Buffer::with_lines([Line::styled("╭─l² ▶█⠁⣀", ACCENT)]);
        Abilities {
            color: false,
            unicode: false,
        }
        .adapt(&mut picture);
        assert_eq!(picture, Buffer::with_lines(["+-l2 >#'."]));
    }
}
