//! Where the comment starts on a line of numbers.

/// What a spreadsheet shows for a formula that failed.
pub(crate) const CELL_ERRORS: [&str; 7] = [
    "#N/A", "#VALUE!", "#REF!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!",
];

/// The line up to its `#`, `%` or `//`.
pub(crate) fn uncommented(line: &str) -> &str {
    // A spreadsheet's error in a cell must not hide the rest of its row.
    let opens_comment = |rest: &str| {
        rest.starts_with("//")
            || !rest.starts_with('/') && !CELL_ERRORS.iter().any(|error| rest.starts_with(error))
    };
    let start = line
        .match_indices(['#', '%', '/'])
        .find(|&(at, _)| opens_comment(&line[at..]));
    start.map_or(line, |(at, _)| &line[..at])
}
