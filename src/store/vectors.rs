//! A user's own noise vectors and captured frames, from text, JSON or NumPy files.

mod doubts;
mod layout;
mod noted;
mod rows;
mod sent;

use std::path::Path;

use crate::base::input::{self, InputError};
use crate::surface::{ChannelKind, Sparse, with_signs};
use crate::system::AnySystem;
pub(crate) use noted::sent_remark;
pub use sent::Sent;

/// A noise of 0 and 1 erases bits. With more than one bit in so many erased, it is taken for a word of bits.
const FEW_ERASURES: usize = 4;

/// What the numbers in a file stand for. They are described here for a bit that was sent as 0, or +1.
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
    /// Hard decisions, 0 or 1
    Bits,
}

/// One vector of a file, as the noise that does the same to the all-zero word.
pub(crate) struct Frame {
    pub noise: Sparse,
    /// How many vectors the file has.
    pub count: usize,
    /// Why the file may not hold what it was said to.
    pub doubt: Option<InputError>,
}

/// Every vector of a file, as noise. There is at least one. Values on bits that are not sent are dropped.
pub(crate) fn read(
    path: &Path,
    problem: &AnySystem,
    values: Values,
) -> Result<Vec<Sparse>, InputError> {
    parse(&input::read_bytes(path)?, problem, values).map_err(|error| error.in_file(path))
}

/// The vector with this number, from 1. One that is plainly not what `values` and `sent` say is refused.
pub(crate) fn frame(
    path: &Path,
    problem: &AnySystem,
    values: Values,
    number: usize,
    sent: Option<&Sent>,
) -> Result<Frame, InputError> {
    let in_file = |error: InputError| error.in_file(path);
    let bytes = input::read_bytes(path)?;
    let vectors = vectors(&bytes, problem, values).map_err(in_file)?;
    let count = vectors.len();
    let vector = vectors.get(number.wrapping_sub(1)).ok_or_else(|| {
        let cure = format!("use a --frame from 1 to {count}");
        InputError::new(format!("it has no vector {number}"), cure).in_file(path)
    })?;
    let samples = problem.noisy_samples();
    let is_bits = values != Values::Bits && doubts::looks_like_bits(vector, samples.len());
    let is_hard = problem.surface().channel() == ChannelKind::Bsc;
    if is_bits && (values == Values::Llr || is_hard) {
        return Err(doubts::bits().in_file(path));
    }
    let ones = match sent {
        Some(sent) => sent.ones(problem, number - 1, count)?,
        None => noted::read(&bytes, count, problem.surface().hidden())
            .map_err(in_file)?
            .swap_remove(number - 1),
    };
    let noise = as_noise(vector, problem, &samples, values, &ones).map_err(in_file)?;

    let (doubt, is_plain) = if is_bits {
        (
            Some(doubts::bits()),
            FEW_ERASURES * noise.len() > samples.len(),
        )
    } else if has_a_sample_for_each_bit(problem) && sent != Some(&Sent::Zeros) {
        let doubt = doubts::other_word(&noise, problem, sent.is_some());
        (doubt, values != Values::Noise && sent.is_none())
    } else {
        (None, false)
    };
    match doubt.map(in_file) {
        Some(doubt) if is_plain => Err(doubt),
        doubt => Ok(Frame {
            noise,
            count,
            doubt,
        }),
    }
}

fn has_a_sample_for_each_bit(problem: &AnySystem) -> bool {
    let surface = problem.surface();
    surface.hidden() == 0 && surface.samples() == surface.bits()
}

fn vectors(bytes: &[u8], problem: &AnySystem, values: Values) -> Result<Vec<Sparse>, InputError> {
    let rows = rows::parse(bytes, values == Values::Bits)?;
    layout::arrange(rows, problem.surface().samples(), &problem.noisy_samples())
}

fn parse(bytes: &[u8], problem: &AnySystem, values: Values) -> Result<Vec<Sparse>, InputError> {
    let samples = problem.noisy_samples();
    let vectors = vectors(bytes, problem, values)?;
    let signs = noted::read(bytes, vectors.len(), problem.surface().hidden())?;
    vectors
        .iter()
        .zip(signs)
        .map(|(vector, ones)| as_noise(vector, problem, &samples, values, &ones))
        .collect()
}

/// The noise on the `samples` that are sent, where the bits in `ones` were sent as −1.
fn as_noise(
    vector: &Sparse,
    problem: &AnySystem,
    samples: &[u32],
    values: Values,
    ones: &[u32],
) -> Result<Sparse, InputError> {
    let surface = problem.surface();
    let signs_matter = surface.hidden() > 0;
    let is_readable = has_a_sample_for_each_bit(problem) || signs_matter && values == Values::Noise;
    if !is_readable && (!ones.is_empty() || values == Values::Bits) {
        return Err(InputError::new(
            "on this channel a sample is not one bit, so these values cannot be turned into noise",
            "give the noise itself: the sent level less the received one",
        ));
    }
    let is_hard = surface.channel() == ChannelKind::Bsc;
    let mut noise = Sparse::new();
    for &(sample, value) in vector
        .iter()
        .filter(|(sample, _)| samples.binary_search(sample).is_ok())
    {
        let is_one = !signs_matter && ones.binary_search(&sample).is_ok();
        let value = values.noise(value, is_one, is_hard, problem.s2())?;
        if value != 0.0 {
            noise.push((sample, value));
        }
    }
    Ok(if signs_matter {
        with_signs(&*surface, &noise, ones)
    } else {
        noise
    })
}

impl Values {
    /// The decoders treat both signs alike, so a bit that `is_one` is a zero with every sign changed.
    fn noise(
        self,
        value: f64,
        is_one: bool,
        is_hard: bool,
        s2: Option<f64>,
    ) -> Result<f64, InputError> {
        const FLIP: f64 = 2.0;
        let flip_if = |is_wrong: bool| Ok(if is_wrong { FLIP } else { 0.0 });
        let signed = if is_one { -value } else { value };
        match (self, s2) {
            (Self::Bits, _) if value == 0.0 || value == 1.0 => flip_if((value == 1.0) != is_one),
            (Self::Bits, _) => Err(InputError::new(
                format!("a hard decision is 0 or 1, not {value}"),
                "pass --values field for a word of +1 and -1, or --values llr",
            )),
            (Self::Noise, _) if !is_hard => Ok(signed),
            (Self::Noise, _) if value == 0.0 || value == FLIP || signed == FLIP => {
                flip_if(value != 0.0)
            }
            (Self::Noise, _) => Err(InputError::new(
                format!("noise on the binary symmetric channel is 0 or 2, not {value}"),
                "write a flip as 2, or pass --values field for a word of +1 and -1",
            )),
            _ if is_hard => flip_if(signed <= 0.0),
            (Self::Field, _) => Ok(1.0 - signed),
            (Self::Llr, Some(s2)) if s2 >= 1e-3 => Ok(1.0 - signed / (2.0 * s2)),
            (Self::Llr, _) => Err(InputError::new(
                "LLRs cannot be turned into noise without the signal-to-noise ratio",
                "add --set channel.s2=... or --set channel.ebn0_db=...",
            )),
        }
    }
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
    use crate::system::ldpc::code::{Code, npy};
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
            ("0,1,2,3,4\n0,0,1.5,0,-0.25", Values::Noise),
            (",0,1,2,3\n0,0,1.5,0,-0.25", Values::Noise),
            (",0\n0,0\n1,1.5\n2,0\n3,-0.25", Values::Noise),
            ("0\n0\n0\n1.5\n0\n-0.25", Values::Noise),
            ("\"\",\"x\"\n1,0\n2,0\n3,1.5\n4,0\n5,-0.25", Values::Noise),
            ("Frame 7\n0;0;1,5;0;-0,25\nEnd of dump", Values::Noise),
            (
                "x = array([0, 0, 1.5,\n 0, -0.25], dtype=float32)",
                Values::Noise,
            ),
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
    fn frames_may_be_columns_and_bits_may_be_packed() {
        let columns = parse(b"0.5 0 0\n0 1.5 0\n0 0 0\n0 0 2", &problem(), Values::Noise);
        assert_eq!(
            columns,
            Ok(vec![vec![(1, 0.5)], vec![(2, 1.5)], vec![(4, 2.0)]])
        );
        assert_eq!(
            parse(b"00100", &problem(), Values::Bits),
            Ok(vec![vec![(2, 2.0)]])
        );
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
            ("#N/A,0,0,0,1\n0,0,0,0,1", 1, "#N/A"),
            ("0,0,(1.5),0,0", 1, "negative"),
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
