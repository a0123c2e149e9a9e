//! `export` of formulas: a row as DIMACS, and the leaderboard as CSV.

use std::path::Path;

use super::source;
use crate::base::input::InputError;
use crate::store::Saved;
use crate::study::error::Error;
use crate::study::table::{self, Record};
use crate::surface::Instanton;
use crate::system::System;
use crate::system::sat::dimacs::{in_a_line, write};
use crate::system::sat::variables_of;

/// The row of this rank, from 1, as DIMACS.
pub fn dimacs(run: &Path, rank: usize) -> Result<String, Error> {
    let saved = Saved::open(run)?;
    let sat = source::of_run(&saved).map_err(|error| error.in_file(run))?;
    let Some(row) = saved.rows.get(rank.wrapping_sub(1)) else {
        let cure = match saved.rows.len() {
            0 => "search for longer".into(),
            count => format!("use a --rank from 1 to {count}"),
        };
        return Err(
            InputError::new(format!("the leaderboard has no row {rank}"), cure)
                .in_file(run)
                .into(),
        );
    };
    let row = &row.instanton;
    let mut comments = vec![format!(
        "row {rank}, of excess {}: the {} fails on it",
        row.weight,
        sat.description().decoder
    )];
    comments.extend(
        row.satisfiable
            .map(|satisfiable| format!("satisfiable: {satisfiable}")),
    );
    comments.extend(
        row.symmetries
            .map(|symmetries| format!("symmetries: {symmetries}")),
    );
    Ok(write(&comments, &row.formula))
}

/// A line for each row.
pub fn csv(run: &Path) -> Result<String, Error> {
    let saved = Saved::open(run)?;
    source::of_run(&saved).map_err(|error| error.in_file(run))?;
    let records: Vec<Record> = (1..)
        .zip(&saved.rows)
        .map(|(rank, row)| record(rank, &row.instanton))
        .collect();
    Ok(table::csv(&records))
}

fn record(rank: usize, row: &Instanton) -> Record {
    let mut record = Record::default();
    record.plain("rank", Some(rank));
    record.plain("weight", Some(row.weight));
    record.plain("clauses", Some(row.formula.len()));
    record.plain("variables", Some(variables_of(&row.formula).len()));
    record.plain("satisfiable", row.satisfiable);
    record.plain("symmetries", row.symmetries);
    record.plain("hits", Some(row.hits));
    record.text("formula", &in_a_line(&row.formula));
    record
}
