//! A user's own noise vectors, from text, JSON or NumPy files.

use std::path::Path;

use crate::base::input;
use crate::base::input::InputError;
use crate::surface::ChannelKind;
use crate::surface::Sparse;
use crate::system::AnySystem;
use crate::system::ldpc::code::npy;

/// Far above any real noise or LLR, and far below where a square overflows.
const MAX_VALUE: f64 = 1e9;
const LAYOUTS: &str =
    "write one vector on each line, or one number on each line, or `bit value` on each line";

/// What the numbers in a file stand for. The sent word is all +1, which is all zeros in binary.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Values {
    /// φ: 0 is no noise, and above 1 the bit is wrong. A flip is 2
    #[default]
    Noise,
    /// The received value h = 1 − φ: 1 is no noise, and below 0 the bit is wrong
    Field,
    /// 2·s²·h: below 0 the bit is wrong. Needs channel.s2 or channel.ebn0_db
    Llr,
}

/// The numbers of one line, or of one row of an array.
struct Row {
    line: Option<usize>,
    numbers: Vec<f64>,
}

impl Row {
    fn error(&self, cause: impl Into<String>, cure: impl Into<String>) -> InputError {
        InputError {
            line: self.line,
            ..InputError::new(cause, cure)
        }
    }
}

/// Every vector of a file, as noise. There is at least one. Values on bits that are not sent are dropped.
pub(crate) fn read(
    path: &Path,
    problem: &AnySystem,
    values: Values,
) -> Result<Vec<Sparse>, InputError> {
    parse(&input::read_bytes(path)?, problem, values).map_err(|error| error.in_file(path))
}

fn parse(bytes: &[u8], problem: &AnySystem, values: Values) -> Result<Vec<Sparse>, InputError> {
    let rows = if bytes.starts_with(npy::MAGIC) {
        array_rows(bytes)?
    } else {
        text_rows(&input::decode_text(bytes)?)?
    };
    for row in &rows {
        if let Some(number) = row
            .numbers
            .iter()
            .find(|number| number.is_nan() || number.abs() > MAX_VALUE)
        {
            return Err(row.error(
                format!("{number:e} is not a number within ±{MAX_VALUE:e}"),
                "clip or remove it",
            ));
        }
    }
    let (bits, sent) = (problem.surface().samples(), problem.noisy_samples());
    let vectors = arrange(&rows, bits, &sent)?;
    vectors
        .into_iter()
        .map(|vector| as_noise(vector, problem, &sent, values))
        .collect()
}

fn text_rows(text: &str) -> Result<Vec<Row>, InputError> {
    if let Ok(rows) = serde_json::from_str::<Vec<Vec<Entry>>>(text) {
        let numbers = |row: Vec<Entry>| row.into_iter().map(Entry::value).collect::<Result<_, _>>();
        return rows
            .into_iter()
            .map(|row| {
                Ok(Row {
                    line: None,
                    numbers: numbers(row)?,
                })
            })
            .collect();
    }
    let mut rows = Vec::new();
    for (text, line) in text.lines().zip(1..) {
        let text = text
            .split(['#', '%'])
            .next()
            .and_then(|text| text.split("//").next())
            .unwrap_or_default();
        let words = text.split(|c: char| c.is_whitespace() || ",;|[]\"'\u{feff}\u{1a}".contains(c));
        let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
        let is_heading = rows.is_empty()
            && words
                .first()
                .is_some_and(|word| word.starts_with(char::is_alphabetic))
            && 2 * words.iter().filter(|word| number(word).is_ok()).count() < words.len().max(1);
        if !words.is_empty() && !is_heading {
            let numbers = words.into_iter().map(number).collect::<Result<_, _>>();
            rows.push(Row {
                line: Some(line),
                numbers: numbers.map_err(|error| error.at_line(line))?,
            });
        }
    }
    Ok(rows)
}

/// A JSON number, or a fraction as `explain --json` writes it.
#[derive(serde::Deserialize)]
#[serde(untagged)]
enum Entry {
    Number(f64),
    Text(String),
}

impl Entry {
    fn value(self) -> Result<f64, InputError> {
        match self {
            Self::Number(value) => Ok(value),
            Self::Text(word) => number(&word),
        }
    }
}

fn number(word: &str) -> Result<f64, InputError> {
    let plain = word.replace('−', "-");
    let (above, below) = plain.split_once('/').unwrap_or((&plain, "1"));
    above
        .parse::<f64>()
        .and_then(|above| Ok(above / below.parse::<f64>()?))
        .map_err(|_| {
            let shown: String = word.chars().take(24).collect();
            InputError::new(
                format!("expected a number, found {shown:?}"),
                "mend it, or start a comment with #",
            )
        })
}

fn array_rows(bytes: &[u8]) -> Result<Vec<Row>, InputError> {
    let cure = "save a vector or a matrix of them again, with numpy.save(file, x.astype(float))";
    let array = npy::Array::read(bytes).map_err(|error| InputError::new(error.cause, cure))?;
    let (count, width) = match array.shape[..] {
        [width] => (1, width),
        [count, width] if width > 0 => (count, width),
        _ => {
            return Err(InputError::new(
                format!("the array has the shape {:?}", array.shape),
                cure,
            ));
        }
    };
    let numbers: Vec<f64> = array.numbers().collect();
    let (down, across) = if array.by_columns {
        (1, count)
    } else {
        (width, 1)
    };
    let row = |row: usize| {
        (0..width)
            .map(|column| numbers[row * down + column * across])
            .collect()
    };
    Ok((0..count)
        .map(|index| Row {
            line: None,
            numbers: row(index),
        })
        .collect())
}

/// A dense vector has a value for each bit, or for each sent bit.
fn arrange(rows: &[Row], bits: usize, sent: &[u32]) -> Result<Vec<Sparse>, InputError> {
    let Some(first) = rows.first() else {
        return Err(InputError::new("it holds no numbers", LAYOUTS));
    };
    let dense = |numbers: &[f64]| match numbers.len() {
        length if length == bits => Some((0..).zip(numbers.iter().copied()).collect::<Sparse>()),
        length if length == sent.len() => {
            Some(sent.iter().copied().zip(numbers.iter().copied()).collect())
        }
        _ => None,
    };
    let wrong_length = |row: &Row, length: usize| {
        let of_them = if sent.len() == bits {
            String::new()
        } else {
            format!(", of which {} are sent", sent.len())
        };
        row.error(
            format!("found {length} values, but the code has {bits} bits{of_them}"),
            format!("check the code; {LAYOUTS}"),
        )
    };
    if dense(&first.numbers).is_some() {
        return rows
            .iter()
            .map(|row| dense(&row.numbers).ok_or_else(|| wrong_length(row, row.numbers.len())))
            .collect();
    }
    if rows.iter().all(|row| row.numbers.len() == 2) {
        return pairs(rows, bits).map(|vector| vec![vector]);
    }
    // One vector may be wrapped over many lines, as NumPy prints it.
    let all: Vec<f64> = rows.iter().flat_map(|row| &row.numbers).copied().collect();
    Ok(vec![dense(&all).ok_or_else(|| {
        wrong_length(&rows[rows.len() - 1], all.len())
    })?])
}

fn pairs(rows: &[Row], bits: usize) -> Result<Sparse, InputError> {
    let mut vector = std::collections::BTreeMap::new();
    for row in rows {
        let (bit, value) = (row.numbers[0], row.numbers[1]);
        if bit.fract() != 0.0 || !(0.0..bits as f64).contains(&bit) {
            return Err(row.error(
                format!("there is no bit {bit}"),
                format!("number the bits from 0 to {}", bits - 1),
            ));
        } else if vector.insert(bit as u32, value).is_some() {
            return Err(row.error(
                format!("bit {bit} is listed twice"),
                "list each bit once, and write decimals with a point",
            ));
        }
    }
    Ok(vector.into_iter().collect())
}

fn as_noise(
    vector: Sparse,
    problem: &AnySystem,
    sent: &[u32],
    values: Values,
) -> Result<Sparse, InputError> {
    let flips = problem.surface().channel() == ChannelKind::Bsc;
    let convert = |value: f64| match (values, problem.s2()) {
        (Values::Noise, _) if flips && value != 0.0 && value != 2.0 => Err(InputError::new(
            format!("noise on the binary symmetric channel is 0 or 2, not {value}"),
            "write a flip as 2, or pass --values field for a word of +1 and -1",
        )),
        (Values::Noise, _) => Ok(value),
        _ if flips => Ok(if value > 0.0 { 0.0 } else { 2.0 }),
        (Values::Field, _) => Ok(1.0 - value),
        (Values::Llr, Some(s2)) if s2 >= 1e-3 => Ok(1.0 - value / (2.0 * s2)),
        (Values::Llr, _) => Err(InputError::new(
            "LLRs cannot be turned into noise without the signal-to-noise ratio",
            "add --set channel.s2=... or --set channel.ebn0_db=...",
        )),
    };
    let vector = vector
        .into_iter()
        .filter(|(bit, _)| sent.binary_search(bit).is_ok());
    vector
        .map(|(bit, value)| Ok((bit, convert(value)?)))
        .filter(|entry| !matches!(entry, Ok((_, 0.0))))
        .collect()
}

/// A comment, and then φ for every sample on one line: what [`read`] and NumPy read.
pub(crate) fn noise_lines(comment: &str, noise: &[(u32, f64)], bits: usize) -> String {
    let mut values = vec![0.0; bits];
    noise
        .iter()
        .for_each(|&(bit, value)| values[bit as usize] = value);
    format!(
        "# {comment}\n{}\n",
        values
            .iter()
            .map(f64::to_string)
            .collect::<Vec<_>>()
            .join(" ")
    )
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::channel::ChannelSettings;
    use crate::system::ldpc::code::Code;
    use crate::system::ldpc::decoder::DecoderSettings;

    fn problem() -> AnySystem {
        let code = Code::new(5, vec![vec![0, 1, 2], vec![2, 3, 4]])
            .unwrap()
            .puncture(&[0])
            .unwrap();
        let channel = ChannelSettings {
            s2: Some(2.0),
            ..ChannelSettings::default()
        };
        AnySystem::new(crate::Problem::new(code, DecoderSettings::default(), channel).unwrap())
    }

    #[test]
    fn every_layout_gives_the_same_noise() {
        let files = [
            ("0 0 1.5 0 -0.25", Values::Noise),
            ("phi\r\n0\r\n1.5\r\n0\r\n−0.25\r\n", Values::Noise),
            ("[0. 0. 1.5\n 0. -2.5e-1]", Values::Noise),
            ("bit,phi\n4,-1/4 # weak\n2,3/2", Values::Noise),
            ("[[2, \"3/2\"], [4, -0.25]]", Values::Noise),
            ("0;1;-0.5;1;1.25", Values::Field),
            ("% frame 7\n0\t4\t-2\t4\t5", Values::Llr),
        ];
        for (text, values) in files {
            assert_eq!(
                parse(text.as_bytes(), &problem(), values),
                Ok(vec![vec![(2, 1.5), (4, -0.25)]]),
                "{text}"
            );
        }
    }

    #[test]
    fn an_array_is_read_whole_or_refused() {
        let data = [0.0, 1.5, 0.0, -0.25, 2.0, 0.0, 0.0, 0.0f32]
            .map(f32::to_le_bytes)
            .concat();
        let read = |shape: &[usize]| {
            parse(
                &npy::write("<f4", shape, data.clone()),
                &problem(),
                Values::Noise,
            )
        };
        assert_eq!(
            read(&[2, 4]),
            Ok(vec![vec![(2, 1.5), (4, -0.25)], vec![(1, 2.0)]])
        );
        assert!(
            [&[3, 4][..], &[2, 2, 2], &[usize::MAX, 4]]
                .into_iter()
                .all(|shape| read(shape).is_err())
        );
    }

    #[test]
    fn faults_name_their_line() {
        let faults = [
            ("0 0 0 0 1\n0 0 1", 2, "found 3 values"),
            ("1 0.5\n5 0.5", 2, "no bit 5"),
            ("0,5\n0,7", 2, "twice"),
            ("\n0 0 nan 0 0", 2, "NaN"),
            ("0 0 O 0 0", 1, "\"O\""),
        ];
        for (text, line, cause) in faults {
            let error = parse(text.as_bytes(), &problem(), Values::Noise).unwrap_err();
            assert!(
                error.line == Some(line) && error.cause.contains(cause),
                "{error}"
            );
        }
    }

    proptest! {
        #![proptest_config(crate::system::ldpc::code::testing::config())]

        #[test]
        fn any_text_gives_sorted_finite_noise_or_an_error(text in "[-0-4e./, \\[\\]\n#]{0,24}") {
            for noise in parse(text.as_bytes(), &problem(), Values::Llr).unwrap_or_default() {
                prop_assert!(noise.is_sorted_by(|a, b| a.0 < b.0));
                prop_assert!(noise.iter().all(|&(bit, value)| (1..5).contains(&bit) && value.is_finite()));
            }
        }
    }
}
