//! Arguments that several commands share.

use std::path::PathBuf;
use std::str::FromStr;

use super::files;
use crate::base::input::InputError;
use crate::store::Config;

/// The most values that a LIST may stand for.
const MAX_LIST: usize = 1000;

#[derive(clap::Args)]
pub(super) struct ConfigArgs {
    /// A TOML file of settings. Without it: the Tanner code under 4 iterations of min-sum
    #[arg(value_name = "CONFIG")]
    pub config: Option<PathBuf>,
    /// Override one setting; may repeat. Strings need no quotes
    #[arg(long, value_name = "SECTION.KEY=VALUE")]
    pub set: Vec<String>,
}

impl ConfigArgs {
    /// From now on no result may overwrite the config, or a file that it names.
    pub(super) fn load(&self) -> Result<Config, InputError> {
        let config = Config::load(self.config.as_deref(), &self.set)?;
        files::protect_config(&config);
        Ok(config)
    }
}

#[derive(clap::Args)]
pub(super) struct ScreenArgs {
    /// Keep the dashboard under 2 kB a second
    #[arg(long)]
    pub slow_link: bool,
}

#[derive(clap::Args)]
pub(super) struct MachineArgs {
    /// The seed of the noise [default: search.seed]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// 0 is every core [default: search.threads]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(..=4096))]
    pub threads: Option<u16>,
}

impl MachineArgs {
    pub(super) fn apply(&self, mut config: Config) -> Config {
        config.search.seed = self.seed.unwrap_or(config.search.seed);
        config.search.threads = self.threads.map_or(config.search.threads, usize::from);
        config
    }
}

pub(super) fn count(text: &str) -> Result<u64, String> {
    let whole = |value: &f64| value.fract() == 0.0 && (1.0..=1e15).contains(value);
    let value = text.replace('_', "").parse().ok().filter(whole);
    value
        .map(|value| value as u64)
        .ok_or_else(|| "use a whole number from 1 to 1e15".into())
}

pub(super) fn seconds(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|&seconds| seconds > 0.0)
        .ok_or_else(|| "use a positive number, or inf".into())
}

/// A LIST of finite numbers: `2,3,4`, or `start:stop:step` with both ends included, or a mix.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Numbers(pub Vec<f64>);

impl FromStr for Numbers {
    type Err = ListError;

    fn from_str(list: &str) -> Result<Self, ListError> {
        list_values(list)?
            .iter()
            .map(|value| number(value))
            .collect::<Result<_, _>>()
            .map(Self)
    }
}

#[derive(Debug, PartialEq, thiserror::Error)]
pub(super) enum ListError {
    #[error("a value is missing; write a list as 2,3,4 or as start:stop:step")]
    Missing,
    #[error("{0:?} is not a finite number; write a list as 2,3,4 or as start:stop:step")]
    NotANumber(String),
    #[error("the range {0:?} needs three parts, start:stop:step")]
    Parts(String),
    #[error("the step of {0:?} does not lead from its start to its stop")]
    Step(String),
    #[error("the list is longer than the limit of {MAX_LIST} values; use a larger step")]
    TooLong,
}

/// The values of any LIST as `--set` would spell them. Commas inside brackets or quotes do not split.
pub(super) fn list_values(list: &str) -> Result<Vec<String>, ListError> {
    let mut values = Vec::new();
    for item in split_outside_brackets(list).into_iter().map(str::trim) {
        if item.is_empty() {
            return Err(ListError::Missing);
        } else if item
            .split_once(':')
            .is_some_and(|(start, _)| number(start).is_ok())
        {
            values.extend(range(item)?);
        } else {
            values.push(item.to_owned());
        }
        if values.len() > MAX_LIST {
            return Err(ListError::TooLong);
        }
    }
    Ok(values)
}

fn split_outside_brackets(list: &str) -> Vec<&str> {
    let (mut depth, mut quoted) = (0, false);
    let splits = |c: char| {
        match c {
            '"' => quoted = !quoted,
            '[' | '{' if !quoted => depth += 1,
            ']' | '}' if !quoted => depth -= 1,
            _ => {}
        }
        c == ',' && depth == 0 && !quoted
    };
    list.split(splits).collect()
}

fn number(text: &str) -> Result<f64, ListError> {
    let finite = text
        .trim()
        .parse()
        .ok()
        .filter(|value: &f64| value.is_finite());
    finite.ok_or_else(|| ListError::NotANumber(text.to_owned()))
}

fn range(item: &str) -> Result<Vec<String>, ListError> {
    let [start, stop, step] = item.split(':').map(number).collect::<Result<Vec<_>, _>>()?[..]
    else {
        return Err(ListError::Parts(item.to_owned()));
    };
    let steps = ((stop - start) / step + 1e-9).floor();
    if step == 0.0 || steps < 0.0 {
        return Err(ListError::Step(item.to_owned()));
    } else if steps >= MAX_LIST as f64 {
        return Err(ListError::TooLong);
    }
    // Rounding to the decimals that were typed makes 0.1 + 2 × 0.1 the 0.3 that was meant.
    let decimals = |value: f64| {
        value
            .to_string()
            .split_once('.')
            .map_or(0, |(_, digits)| digits.len())
    };
    let places = decimals(start).max(decimals(step));
    let value = |index| number(&format!("{:.places$}", start + f64::from(index) * step));
    (0..=steps as u32)
        .map(|index| Ok((value(index)? + 0.0).to_string()))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_include_both_ends_and_keep_their_decimals() {
        assert_eq!(
            "0.1:0.3:0.1, 7".parse(),
            Ok(Numbers(vec![0.1, 0.2, 0.3, 7.0]))
        );
        assert_eq!(
            list_values("0.3:-0.1:-0.1").unwrap(),
            ["0.3", "0.2", "0.1", "0", "-0.1"]
        );
        assert_eq!(list_values("1:8:3").unwrap(), ["1", "4", "7"]);
    }

    #[test]
    fn values_need_not_be_numbers() {
        let values = list_values("lp, {bits=4,step=1},[0,1],\"a,b\",array:5").unwrap();
        assert_eq!(
            values,
            ["lp", "{bits=4,step=1}", "[0,1]", "\"a,b\"", "array:5"]
        );
    }

    #[test]
    fn bad_lists_name_their_fault() {
        let fault = |list: &str| list.parse::<Numbers>().unwrap_err();
        assert_eq!(fault("1,,2"), ListError::Missing);
        assert_eq!(fault("1,nan"), ListError::NotANumber("nan".into()));
        assert_eq!(fault("1:4"), ListError::Parts("1:4".into()));
        assert_eq!(fault("4:1:1"), ListError::Step("4:1:1".into()));
        assert_eq!(fault("1:1:0"), ListError::Step("1:1:0".into()));
        assert_eq!(fault("0:1e300:1e-300"), ListError::TooLong);
    }

    proptest::proptest! {
        #![proptest_config(crate::system::ldpc::code::testing::config())]

        #[test]
        fn any_text_gives_a_bounded_list_or_an_error(list in "[-0-9e.:,\\[\\]\" ]{0,16}") {
            if let Ok(Numbers(values)) = list.parse() {
                assert!((1..=MAX_LIST).contains(&values.len()) && values.iter().all(|v| v.is_finite()));
            }
        }
    }
}
