//! Tables that were copied from a paper's source or from a prompt, respelled as plain lines.

/// What LaTeX puts between the rows of a table.
const LATEX_RULES: [&str; 4] = ["\\hline", "\\toprule", "\\midrule", "\\bottomrule"];
const LATEX_ROW_END: &str = "\\\\";

/// The text as plain lines, each on the line where it was. Any other text is left as it is.
pub(super) fn respelled(text: String) -> String {
    let is_latex_row = |line: &str| line.contains('&') && line.contains(LATEX_ROW_END);
    let is_sparse_entry = |line: &str| sparse_entry(line).is_some();
    let respell = if is_usual(&text, '\\', is_latex_row) {
        latex_row
    } else if is_usual(&text, '(', is_sparse_entry) {
        |line: &str| sparse_entry(line).map_or(line.into(), |words| words.join(" "))
    } else {
        return text;
    };
    text.lines().map(|line| respell(line) + "\n").collect()
}

/// Whether at least half of the lines that have a digit are of this kind, all of which have the `mark`.
fn is_usual(text: &str, mark: char, is_of_kind: impl Fn(&str) -> bool) -> bool {
    let lines = || {
        text.lines()
            .filter(|line| line.contains(|c: char| c.is_ascii_digit()))
    };
    text.contains(mark) && 2 * lines().filter(|line| is_of_kind(line)).count() >= lines().count()
}

/// A row such as `3 & & $-1$ \\ \hline`, with commas between its cells.
fn latex_row(line: &str) -> String {
    let mut cells = line.replace('&', ",").replace('$', "");
    for rule in LATEX_RULES {
        cells = cells.replace(rule, "");
    }
    // Two rows on one line keep the mark between them, and are refused for it.
    let row = cells.trim_end();
    row.strip_suffix(LATEX_ROW_END).unwrap_or(row).into()
}

/// The row, the column and the value in `(2, 5)  1`, as MATLAB and SciPy print a sparse matrix.
fn sparse_entry(line: &str) -> Option<[&str; 3]> {
    let (place, value) = line.trim().strip_prefix('(')?.split_once(')')?;
    let (row, column) = place.split_once(',')?;
    let words = [row, column, value].map(str::trim);
    let is_number = |word: &&str| word.parse::<f64>().is_ok();
    words.iter().all(is_number).then_some(words)
}
