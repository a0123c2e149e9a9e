//! Trying each way to read rows of numbers, and taking the one that passes its own checks.

use super::kind::Format;
use super::matrix::Matrix;
use super::request::{Request, option_for};
use super::text::Text;
use super::{addresses, alist, base_graph, dense, guess, lists, market, shifts, triplets};
use crate::base::input::InputError;

/// The readings that the shape of a file does not show. Each is taken only if it gives a sensible code.
const INDEXED: [Format; 3] = [Format::RowLists, Format::ColumnLists, Format::Triplets];

pub(super) fn read(text: &Text, request: Request) -> Result<Matrix, InputError> {
    text.check_size()?;
    if let Some(format) = request.format {
        return read_as(format, text, request);
    }
    guessed(text, request).or_else(|fault| with_own_proof(text, request).ok_or(fault))
}

/// Bolder readings, for the formats whose own checks would show a wrong guess.
fn with_own_proof(text: &Text, request: Request) -> Option<Matrix> {
    let after_prose = text.after_prose();
    let states_size = |matrix: &Matrix| {
        let has_header = [Format::Alist, Format::AlistRowsFirst, Format::Qc];
        matrix.has_stated_size || has_header.contains(&matrix.format)
    };
    let titled = after_prose.as_ref().map(|text| guessed(text, request));
    titled
        .and_then(Result::ok)
        .filter(states_size)
        .or_else(|| alist::read_unlined(after_prose.as_ref().unwrap_or(text)))
}

fn guessed(text: &Text, request: Request) -> Result<Matrix, InputError> {
    let likeliest = guess::format_of(text, request.lifting);
    let is_marked = matches!(likeliest, Format::Mtx | Format::BaseGraph5g);
    if request.length.is_some() && !is_marked {
        let headed = (likeliest != Format::Dense).then(|| read_as(likeliest, text, request).ok());
        return headed
            .flatten()
            .map_or_else(|| addresses::read(text, request), Ok);
    }
    let mut fits = Vec::new();
    let mut fault = None;
    match read_as(likeliest, text, request) {
        // A table of shifts that leaves no information bits is seldom what a file means.
        Ok(table) if table.format == Format::ExponentTable && table.checks.len() >= table.bits => {
            fits.push(table);
        }
        Ok(matrix) => return Ok(matrix),
        Err(error) if is_marked => return Err(error),
        Err(error) => fault = Some(error),
    }

    let bare = guess::may_be_bare(text, likeliest, request.lifting).then_some(Format::Dense);
    let indexed = match triplets::are_pairs(text) {
        true => &[Format::Triplets][..],
        false => &INDEXED,
    };
    for &format in bare.iter().chain(indexed) {
        fits.extend(read_as(format, text, request));
    }
    if fits.iter().any(|matrix| matrix.has_stated_size) {
        fits.retain(|matrix| matrix.has_stated_size);
    }
    // A line for each circulant also makes a table of shifts, of three columns.
    let are_circulants = |matrix: &Matrix| matrix.format == Format::Triplets && matrix.lifted;
    if fits.iter().any(are_circulants) {
        fits.retain(are_circulants);
    }
    fits.dedup_by(|a, b| a.is_same_as(b));
    match (fits.len(), fault) {
        (0, Some(fault)) => Err(diagnosis(text, request, likeliest, fault)),
        (1, _) => Ok(fits.swap_remove(0)),
        _ => Err(doubt(&fits)),
    }
}

fn read_as(format: Format, text: &Text, request: Request) -> Result<Matrix, InputError> {
    match format {
        Format::Alist | Format::AlistRowsFirst => alist::read(text, request.format),
        Format::Qc => shifts::read_qc(text, request.lifting),
        Format::BaseGraph5g => base_graph::read(text, request.lifting),
        Format::Mtx => market::read(text),
        Format::RowLists | Format::ColumnLists => lists::read(text, format, request),
        Format::Triplets => triplets::read(text, request),
        Format::AddressTable => addresses::read(text, request),
        _ => dense::read(text, request),
    }
}

fn doubt(fits: &[Matrix]) -> InputError {
    let choice = |matrix: &Matrix| {
        let option = option_for(matrix.format);
        format!(
            "{option} gives {} bits and {} checks",
            matrix.bits,
            matrix.checks.len()
        )
    };
    let choices: Vec<String> = fits.iter().map(choice).collect();
    InputError::new(
        "these numbers can be read in several ways",
        choices.join("; "),
    )
}

/// Where nothing fits, the fault under the reading that the file resembles most.
fn diagnosis(text: &Text, request: Request, likeliest: Format, fault: InputError) -> InputError {
    if let Some(error) = alist::over_a_larger_field(text) {
        return error;
    }
    if likeliest == Format::Qc && shifts::has_width_of_header(text) {
        return fault;
    }
    let closer = if triplets::resembles(text) || triplets::are_pairs(text) {
        triplets::read(text, request).err()
    } else if lists::resembles(text, request.lifting) {
        addresses::needs_length(text, request.lifting)
            .or_else(|| lists::read(text, Format::RowLists, request).err())
    } else {
        None
    };
    // A wrong guess shows in the first lines.
    let is_early = fault.line.is_some_and(|line| line <= text.rows[0].line + 1);
    match closer {
        Some(error) => error,
        None if is_early && likeliest != Format::Dense => InputError {
            cure: format!(
                "{}; if this is no {likeliest} file, set the format",
                fault.cure
            ),
            ..fault
        },
        None => fault,
    }
}
