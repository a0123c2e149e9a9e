//! The points of a sweep, their directories and their neighbours.

use std::path::Path;

use crate::base::hash::fnv1a;
use crate::base::input::InputError;
use crate::store::RunDir;

const MOST_POINTS: usize = 1000;
/// The longest readable part of a point's directory name.
const LONGEST_NAME: usize = 120;
/// The sections that say how to search, and not what.
const SEARCH_SECTIONS: [&str; 2] = ["search", "anneal"];

/// One setting and the values that it takes, as `--set` would spell them.
#[derive(Debug, Clone, PartialEq)]
pub struct Over {
    /// As `section.key`.
    pub key: String,
    /// Not empty.
    pub values: Vec<String>,
}

impl Over {
    fn section(&self) -> &str {
        self.key.split('.').next().unwrap_or_default()
    }
}

/// Every combination. The first setting changes fastest.
#[derive(Debug, Clone, Default)]
pub(crate) struct Grid(Vec<Over>);

impl Grid {
    pub fn new(axes: Vec<Over>) -> Result<Self, InputError> {
        for (place, Over { key, values }) in axes.iter().enumerate() {
            if values.is_empty() {
                return Err(InputError::new(
                    format!("--over gives {key} no value"),
                    "list at least one",
                ));
            } else if axes[..place].iter().any(|earlier| earlier.key == *key) {
                return Err(InputError::new(
                    format!("--over names {key} twice"),
                    "put all its values in one list",
                ));
            } else if let Some(value) = (1..values.len())
                .map(|at| (&values[..at], &values[at]))
                .find_map(|(earlier, value)| earlier.contains(value).then_some(value))
            {
                return Err(InputError::new(
                    format!("--over gives {key} the value {value} twice"),
                    "list each value once",
                ));
            }
        }
        match axes.iter().fold(1usize, |points, over| {
            points.saturating_mul(over.values.len())
        }) {
            ..=MOST_POINTS => Ok(Self(axes)),
            _ => Err(InputError::new(
                format!("the sweep is past the limit of {MOST_POINTS} points"),
                "use shorter lists",
            )),
        }
    }

    pub fn axes(&self) -> &[Over] {
        &self.0
    }

    pub fn points(&self) -> usize {
        self.0.iter().map(|over| over.values.len()).product()
    }

    /// For each setting: itself, the place of this point's value, and the points from one value to the next.
    fn places(&self, point: usize) -> impl Iterator<Item = (&Over, usize, usize)> {
        self.0.iter().scan(1, move |next_stride, over| {
            let stride = std::mem::replace(next_stride, *next_stride * over.values.len());
            Some((over, point / stride % over.values.len(), stride))
        })
    }

    pub fn values(&self, point: usize) -> Vec<&str> {
        self.places(point)
            .map(|(over, place, _)| over.values[place].as_str())
            .collect()
    }

    /// The point as `key=value` overrides.
    pub fn overrides(&self, point: usize) -> Vec<String> {
        self.places(point)
            .map(|(over, place, _)| format!("{}={}", over.key, over.values[place]))
            .collect()
    }

    /// The values of this point that decide its code.
    pub fn code_values(&self, point: usize) -> Vec<&str> {
        let pairs = self.0.iter().zip(self.values(point));
        let of_code = pairs.filter(|(over, _)| over.section() == "code");
        of_code.map(|(_, value)| value).collect()
    }

    /// The points whose problem differs from this one's by one step of one setting. Searches of the same
    /// problem are there to be compared, so they learn nothing from each other.
    pub fn neighbours(&self, point: usize) -> Vec<usize> {
        let sides = |(over, place, stride): (&Over, usize, usize)| {
            [
                (place > 0).then(|| point - stride),
                (place + 1 < over.values.len()).then(|| point + stride),
            ]
        };
        self.places(point)
            .filter(|(over, ..)| !SEARCH_SECTIONS.contains(&over.section()))
            .flat_map(sides)
            .flatten()
            .collect()
    }

    /// A point's directory is named for its settings, so a sweep over longer lists finds its old points.
    pub fn dir(&self, root: &Path, point: usize) -> RunDir {
        let mut overrides = self.overrides(point);
        overrides.sort();
        let spelled = overrides.join(",");
        let safe = |c: char| {
            if c.is_ascii_alphanumeric() || "=,.+-_".contains(c) {
                c
            } else {
                '_'
            }
        };
        let mut name: String = spelled.chars().map(safe).take(LONGEST_NAME).collect();
        if name != spelled {
            name += &format!("-{:08x}", fnv1a(spelled.as_bytes()) >> 32);
        }
        RunDir::at(&root.join(name))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn grid(axes: &[(&str, &[&str])]) -> Result<Grid, InputError> {
        let over = |(key, values): &(&str, &[&str])| Over {
            key: (*key).into(),
            values: values.iter().map(|&value| value.into()).collect(),
        };
        Grid::new(axes.iter().map(over).collect())
    }

    #[test]
    fn neighbours_differ_by_one_step() {
        let grid = grid(&[("a.x", &["1", "2", "3"]), ("a.y", &["p", "q"])]).unwrap();
        assert_eq!(grid.overrides(5), ["a.x=3", "a.y=q"]);
        assert_eq!(
            (grid.neighbours(1), grid.neighbours(3)),
            (vec![0, 2, 4], vec![4, 0])
        );
    }

    #[test]
    fn no_value_leads_out_of_the_directory_or_into_another_point() {
        let grid = grid(&[("code.source", &["../a/b", "../a_b", "tanner"])]).unwrap();
        let dirs = [0, 1, 2].map(|point| grid.dir(Path::new("out"), point));
        assert!(
            dirs[0] != dirs[1]
                && dirs
                    .iter()
                    .all(|dir| dir.path().parent() == Some(Path::new("out")))
        );
        assert_eq!(dirs[2].path(), Path::new("out/code.source=tanner"));
    }
}
