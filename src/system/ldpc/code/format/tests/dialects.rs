//! Random codes in every dialect of text, with the damage that files meet in ordinary use.

use proptest::prelude::*;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;

/// Rows of cells.
type Lines = Vec<Vec<String>>;

/// A random quasi-cyclic code, with no empty row or column.
struct Sample {
    size: usize,
    shifts: Vec<Vec<Option<usize>>>,
    rows: Vec<Vec<usize>>,
    columns: Vec<Vec<usize>>,
}

impl Sample {
    fn new(rng: &mut ChaCha8Rng) -> Self {
        let size = rng.random_range(5..10);
        let height = rng.random_range(3..5);
        let width = height + rng.random_range(3..6);
        let gaps = *[0.0, 0.7].choose(rng).unwrap();
        let mut shifts = vec![vec![None; width]; height];
        for column in 0..width {
            for (row, shifts) in shifts.iter_mut().enumerate() {
                let is_empty = row == column % height && rng.random_bool(gaps);
                shifts[column] = (!is_empty).then(|| rng.random_range(0..size));
            }
        }
        let mut rows = vec![Vec::new(); height * size];
        let mut columns = vec![Vec::new(); width * size];
        for (check, row) in rows.iter_mut().enumerate() {
            for (block, shift) in shifts[check / size].iter().enumerate() {
                row.extend(shift.map(|shift| block * size + (check + shift) % size));
            }
            for &bit in row.iter() {
                columns[bit].push(check);
            }
        }
        Self {
            size,
            shifts,
            rows,
            columns,
        }
    }

    fn code(&self) -> Code {
        let check = |row: &Vec<usize>| row.iter().map(|&bit| bit as u32).collect();
        Code::new(self.columns.len(), self.rows.iter().map(check).collect()).unwrap()
    }

    fn dense(&self, zero: &str) -> Lines {
        let cell = |row: &[usize], bit| {
            if row.contains(&bit) {
                "1".into()
            } else {
                zero.into()
            }
        };
        let line = |row: &Vec<usize>| (0..self.columns.len()).map(|bit| cell(row, bit)).collect();
        self.rows.iter().map(line).collect()
    }

    fn table(&self, empty: &str) -> Lines {
        let cell = |shift: &Option<usize>| shift.map_or(empty.into(), |shift| shift.to_string());
        self.shifts
            .iter()
            .map(|row| row.iter().map(cell).collect())
            .collect()
    }

    fn triplets(&self, origin: usize, value: Option<usize>) -> Lines {
        let entries = self
            .rows
            .iter()
            .enumerate()
            .flat_map(|(check, row)| row.iter().map(move |bit| [check, *bit]));
        entries
            .map(|place| line(place.map(|index| index + origin).into_iter().chain(value)))
            .collect()
    }

    fn blocks(&self) -> Lines {
        let mut lines = Lines::new();
        for (row, shifts) in self.shifts.iter().enumerate() {
            for (column, shift) in shifts.iter().enumerate() {
                lines.extend(shift.map(|shift| line([row, column, shift])));
            }
        }
        lines
    }

    fn alist(&self, origin: usize, filler: Option<&str>) -> Lines {
        let degrees = |half: &[Vec<usize>]| line(half.iter().map(Vec::len));
        let header = vec![
            line([self.columns.len(), self.rows.len()]),
            line([widest(&self.columns), widest(&self.rows)]),
            degrees(&self.columns),
            degrees(&self.rows),
        ];
        [
            header,
            lists(&self.columns, origin, filler),
            lists(&self.rows, origin, filler),
        ]
        .concat()
    }

    /// Each dialect's name and lines, and whether it is a bare table, which may get row and column numbers.
    fn dialects(&self, rng: &mut ChaCha8Rng) -> Vec<(&'static str, Lines, bool)> {
        let bits = self.columns.len();
        let checks = self.rows.len();
        let edges = self.rows.iter().map(Vec::len).sum();
        let (height, width) = (self.shifts.len(), self.shifts[0].len());
        let under =
            |header: &[usize], lines: Lines| [vec![line(header.iter().copied())], lines].concat();
        let mut unsorted = self.rows.clone();
        for row in &mut unsorted {
            row.shuffle(rng);
        }
        let counted: Vec<Vec<usize>> = self
            .rows
            .iter()
            .map(|row| [&[row.len()], &row[..]].concat())
            .collect();
        let half = under(
            &[widest(&self.columns), widest(&self.rows)],
            lists(&self.columns, 1, Some("0")),
        );
        vec![
            ("dense", self.dense("0"), true),
            ("dense with blanks", self.dense(""), true),
            ("shifts", self.table("-1"), true),
            ("shifts with blanks", self.table(""), true),
            (
                "qc",
                under(&[width, height, self.size], self.table("-1")),
                false,
            ),
            (
                "qc with blanks",
                under(&[width, height, self.size], self.table("")),
                false,
            ),
            (
                "qc, size first",
                under(&[self.size, height, width], self.table("-")),
                false,
            ),
            (
                "qc, in bits",
                under(&[bits, checks, self.size], self.table("-1")),
                false,
            ),
            ("alist", self.alist(1, Some("0")), false),
            ("alist, filler -1", self.alist(1, Some("-1")), false),
            ("alist from 0", self.alist(0, None), false),
            ("alist from 0, padded", self.alist(0, Some("0")), false),
            ("half an alist", under(&[bits, checks], half), false),
            ("rows from 0", lists(&self.rows, 0, None), false),
            (
                "rows from 0, filler -1",
                lists(&self.rows, 0, Some("-1")),
                true,
            ),
            ("rows from 1, padded", lists(&self.rows, 1, Some("0")), true),
            ("rows with their degrees", lists(&counted, 0, None), false),
            (
                "rows unsorted, sized",
                under(&[checks, bits], lists(&unsorted, 1, None)),
                false,
            ),
            (
                "rows of PEG",
                under(
                    &[bits, checks, widest(&self.rows), 0],
                    lists(&self.rows, 1, Some("0")),
                ),
                false,
            ),
            ("columns from 1", lists(&self.columns, 1, None), false),
            (
                "columns from 0, sized",
                under(&[bits, checks], lists(&self.columns, 0, None)),
                false,
            ),
            ("triplets", self.triplets(1, Some(1)), true),
            (
                "triplets from 0, sized",
                under(&[checks, bits, edges], self.triplets(0, Some(1))),
                false,
            ),
            ("pairs from 0", self.triplets(0, None), true),
            ("shifts as triplets", self.blocks(), false),
            (
                "both halves on one line",
                vec![self.alist(1, Some("0")).concat()],
                false,
            ),
            (
                "pairs, sized",
                under(&[checks, bits, edges], self.triplets(1, None)),
                false,
            ),
        ]
    }

    fn load(&self, dialect: &str, text: &str) -> Result<(Code, Vec<String>), InputError> {
        let request = Request {
            lifting: dialect.starts_with("shifts").then_some(self.size as u32),
            ..Request::default()
        };
        read(text.as_bytes(), request)?.into_code(true)
    }
}

fn line(numbers: impl IntoIterator<Item = usize>) -> Vec<String> {
    numbers
        .into_iter()
        .map(|number| number.to_string())
        .collect()
}

fn widest(lists: &[Vec<usize>]) -> usize {
    lists.iter().map(Vec::len).max().unwrap()
}

fn lists(lists: &[Vec<usize>], origin: usize, filler: Option<&str>) -> Lines {
    let padded = |list: &Vec<usize>| {
        let mut cells = line(list.iter().map(|index| index + origin));
        if let Some(filler) = filler {
            cells.resize(widest(lists), filler.into());
        }
        cells
    };
    lists.iter().map(padded).collect()
}

fn spelled(lines: &Lines, separator: &str) -> String {
    lines
        .iter()
        .map(|cells| cells.join(separator) + "\n")
        .collect()
}

/// A blank cell shows only between delimiters.
fn separators(dialect: &str) -> &'static [&'static str] {
    let all = &[" ", "   ", ",", ", ", ";", "\t", " | "];
    if dialect.ends_with("blanks") {
        &all[2..]
    } else {
        all
    }
}

fn with_notes(text: &str, rng: &mut ChaCha8Rng) -> String {
    let titles = [
        "",
        "Parity checks of my code\n\n",
        "The (42, 21) code [1]\nmade on 3 May\n",
        "# 1 2 3\n",
    ];
    let notes = [
        "",
        "\nEnd of table\n",
        "rate 0.5\n",
        "21 checks, 42 bits\n",
        "See [3], table 2.\n",
        "% 4 5 6\n",
    ];
    let text = [
        titles.choose(rng).unwrap(),
        text,
        notes.choose(rng).unwrap(),
    ]
    .concat();
    text.replace('\n', ["\n", "\r\n", " \n", "\n\n"].choose(rng).unwrap())
}

/// As pandas or a spreadsheet would save the table.
fn with_labels(lines: &Lines, rng: &mut ChaCha8Rng) -> Lines {
    let first = *[0, 1].choose(rng).unwrap();
    let prefixes = [None, Some(""), Some("c")];
    let mut lines = lines.clone();
    let heading = prefixes.choose(rng).unwrap();
    // With no heading, a short column of row numbers cannot be told from shifts.
    let index = prefixes
        .choose(rng)
        .unwrap()
        .filter(|_| heading.is_some() || lines.len() > 5);
    let label = |prefix: &str, place: usize| format!("{prefix}{}", place + first);
    let mut heading = heading.map(|prefix| {
        (0..lines[0].len())
            .map(|place| label(prefix, place))
            .collect::<Vec<_>>()
    });
    if let Some(prefix) = index {
        for (place, cells) in lines.iter_mut().enumerate() {
            cells.insert(0, label(prefix, place));
        }
        if let Some(cells) = &mut heading {
            cells.insert(0, String::new());
        }
    }
    heading.into_iter().chain(lines).collect()
}

fn literals(lines: &Lines) -> [String; 7] {
    let rows = |open: &str, between: &str, close: &str, next: &str| {
        let rows: Vec<String> = lines
            .iter()
            .map(|cells| format!("{open}{}{close}", cells.join(between)))
            .collect();
        rows.join(next)
    };
    let (height, width) = (lines.len(), lines[0].len());
    [
        format!("H = [{}];\nspy(H(1:2, :))", rows("", " ", "", "; ")),
        format!(
            "Z = 7;\nH = [ ...\n{}\n];",
            rows("", ", ", " % a row", "\n")
        ),
        format!(
            "H = np.array([{}], dtype=int)",
            rows("[", ", ", "]", ",\n    ")
        ),
        format!(
            "{{\"size\": [{height}, {width}], \"H\": [{}]}}",
            rows("[", ",", "]", ",")
        ),
        format!(
            "/* 1 2\n3 4 */\n#define W {width}\nint h[{height} * W] = {{{}}};",
            rows("", ",", "", ",")
        ),
        rows("[", " ", "]", "\n"),
        format!(
            "\\begin{{tabular}}{{cc}}\n{}\n\\end{{tabular}}",
            rows("$", "$ & $", "$", " \\\\ \\hline\n")
        ),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 32, max_shrink_iters: 0, ..config() })]

    #[test]
    fn every_dialect_is_read_with_any_separator_and_notes(seed: u64) {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let sample = Sample::new(rng);
        for (dialect, lines, _) in sample.dialects(rng) {
            let text = with_notes(&spelled(&lines, separators(dialect).choose(rng).unwrap()), rng);
            let code = sample.load(dialect, &text).map(|(code, _)| code);
            // A first pair of 0 and 1 is also what pandas puts above two columns.
            let may_be_heading = lines[0] == ["0", "1"];
            let is_right = code == Ok(sample.code()) || may_be_heading && code.is_err();
            prop_assert!(is_right, "{dialect}: {:?}\n{text}", code.err());
        }
    }

    #[test]
    fn arrays_in_brackets_are_read(seed: u64) {
        let sample = Sample::new(&mut ChaCha8Rng::seed_from_u64(seed));
        let arrays = [
            ("dense", sample.dense("0")),
            ("shifts", sample.table("-1")),
            ("rows", lists(&sample.rows, 1, Some("0"))),
        ];
        for (dialect, lines) in arrays {
            for text in literals(&lines) {
                let code = sample.load(dialect, &text).map(|(code, _)| code);
                prop_assert!(code == Ok(sample.code()), "{dialect}: {:?}\n{text}", code.err());
            }
        }
    }

    #[test]
    fn a_table_with_labels_is_read_right_or_refused(seed: u64) {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let sample = Sample::new(rng);
        for (dialect, lines, _) in sample.dialects(rng).into_iter().filter(|dialect| dialect.2) {
            let text = spelled(&with_labels(&lines, rng), [",", ";", "\t"].choose(rng).unwrap());
            match sample.load(dialect, &text) {
                Ok((code, _)) => prop_assert!(code == sample.code(), "{dialect}\n{text}"),
                Err(error) => prop_assert!(!dialect.starts_with(['d', 's']), "{dialect}: {error}\n{text}"),
            }
        }
    }

    #[test]
    fn a_file_that_states_its_size_is_never_misread_when_a_line_is_lost_or_doubled(seed: u64) {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let sample = Sample::new(rng);
        let states_size = |name: &str| ["qc", "alist", "sized", "PEG"].iter().any(|mark| name.contains(mark));
        for (dialect, mut lines, _) in sample.dialects(rng).into_iter().filter(|dialect| states_size(dialect.0)) {
            let place = rng.random_range(1..lines.len());
            match rng.random_range(0..3) {
                0 => drop(lines.remove(place)),
                1 => lines.truncate(place),
                _ => lines.insert(place, lines[place].clone()),
            }
            let text = spelled(&lines, ",");
            if let Ok((code, notes)) = sample.load(dialect, &text) {
                prop_assert!(code == sample.code(), "{dialect}: {notes:?}\n{text}");
            }
        }
    }
}
