//! From the bytes that a terminal sends to keys.
//!
//! crossterm's own reader spins for ever once the terminal has hung up, so it cannot be used by a program
//! that outlives its terminal.

use std::collections::VecDeque;

use crossterm::event::KeyCode;

const ESCAPE: u8 = 0x1b;

/// Takes the next key off the front of `bytes`. A control key comes as its control character.
pub(super) fn next_key(bytes: &mut VecDeque<u8>) -> Option<KeyCode> {
    Some(match bytes.pop_front()? {
        ESCAPE if matches!(bytes.front(), Some(b'[' | b'O')) => sequence(bytes),
        ESCAPE => KeyCode::Esc,
        b'\r' | b'\n' => KeyCode::Enter,
        b'\t' => KeyCode::Tab,
        0x08 | 0x7f => KeyCode::Backspace,
        byte if byte.is_ascii() => KeyCode::Char(byte.into()),
        _ => KeyCode::Null,
    })
}

/// Whether `bytes` ends inside what may be an escape sequence, whose rest is still on its way.
pub(super) fn is_cut_short(bytes: &VecDeque<u8>) -> bool {
    let last_escape = bytes.iter().rposition(|&byte| byte == ESCAPE);
    last_escape.is_some_and(|start| !bytes.iter().skip(start + 2).any(|&byte| is_final(byte)))
}

fn is_final(byte: u8) -> bool {
    (0x40..=0x7e).contains(&byte)
}

fn sequence(bytes: &mut VecDeque<u8>) -> KeyCode {
    bytes.pop_front();
    let length = bytes
        .iter()
        .position(|&byte| is_final(byte))
        .map_or(bytes.len(), |end| end + 1);
    match bytes.drain(..length).collect::<Vec<u8>>()[..] {
        [.., b'A'] => KeyCode::Up,
        [.., b'B'] => KeyCode::Down,
        [.., b'C'] => KeyCode::Right,
        [.., b'D'] => KeyCode::Left,
        [.., b'H'] | [b'1' | b'7', b'~'] => KeyCode::Home,
        [.., b'F'] | [b'4' | b'8', b'~'] => KeyCode::End,
        [b'Z'] => KeyCode::BackTab,
        [b'5', b'~'] => KeyCode::PageUp,
        [b'6', b'~'] => KeyCode::PageDown,
        _ => KeyCode::Null,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sequences_of_every_terminal_give_their_keys() {
        use KeyCode::*;
        let mut bytes =
            VecDeque::from(b"q\x1b[A\x1bOB\x1b[1;5C\x1b[6~\x1b[1~\x1b[24~\r\x1b".to_vec());
        let keys: Vec<KeyCode> = std::iter::from_fn(|| next_key(&mut bytes)).collect();
        assert_eq!(
            keys,
            [Char('q'), Up, Down, Right, PageDown, Home, Null, Enter, Esc]
        );
    }

    #[test]
    fn a_sequence_split_by_a_slow_link_is_noticed() {
        let cut = |bytes: &[u8]| is_cut_short(&bytes.to_vec().into());
        assert!(cut(b"\x1b") && cut(b"j\x1b[") && cut(b"\x1b[6"));
        assert!(!cut(b"\x1b[6~") && !cut(b"q"));
    }
}
