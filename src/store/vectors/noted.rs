//! The sent signs that go with a noise in our own text files: `sent=3,7,12` in the comment before its line.

use crate::base::input::{self, InputError};

const KEY: &str = "sent=";

/// The words for a comment, with a space before them. There are none if every bit was sent as +1.
pub(crate) fn sent_remark(sent: &[u32]) -> String {
    if sent.is_empty() {
        return String::new();
    }
    let bits: Vec<String> = sent.iter().map(u32::to_string).collect();
    format!(" {KEY}{}", bits.join(","))
}

/// For each of a file's `vectors`, those of the `signs` that its comment gives as −1, ascending.
pub(super) fn read(
    bytes: &[u8],
    vectors: usize,
    signs: usize,
) -> Result<Vec<Vec<u32>>, InputError> {
    let text = (signs > 0).then(|| input::decode_text(bytes).unwrap_or_default());
    let Some(text) = text.filter(|text| text.contains(KEY)) else {
        return Ok(vec![Vec::new(); vectors]);
    };
    let mut by_line = Vec::new();
    let mut noted = Vec::new();
    for (number, line) in (1..).zip(text.lines().map(str::trim)) {
        if line.starts_with('#') {
            let mut words = line.split_whitespace();
            if let Some(list) = words.find_map(|word| word.strip_prefix(KEY)) {
                noted = bits(list, signs).map_err(|error| error.at_line(number))?;
            }
        } else if !line.is_empty() {
            by_line.push(std::mem::take(&mut noted));
        }
    }
    if by_line.len() != vectors {
        return Err(InputError::new(
            format!("it notes signs with {KEY}, but its vectors are not one to a line"),
            "put each vector on one line after its comment",
        ));
    }
    Ok(by_line)
}

fn bits(list: &str, signs: usize) -> Result<Vec<u32>, InputError> {
    let mut bits = Vec::new();
    for word in list.split_terminator(',') {
        let bit = word
            .parse()
            .ok()
            .filter(|&bit: &u32| (bit as usize) < signs);
        bits.push(bit.ok_or_else(|| {
            InputError::new(
                format!(
                    "{KEY} names \"{}\", which is no bit",
                    input::printable(word)
                ),
                format!("list bits from 0 to {}, as in {KEY}3,7,12", signs - 1),
            )
        })?);
    }
    bits.sort_unstable();
    bits.dedup();
    Ok(bits)
}
