//! Joining runs of one problem into a run that can be resumed.

use std::fs;

use super::format::STATUS_FORMAT;
use super::proofs::Proofs;
use super::recovery::Recovered;
use super::saved::display_name;
use super::status::now;
use super::writer::Store;
use super::{Config, RunDir, RunError, Snapshot, Status};
use crate::base::control::Control;
use crate::base::input::InputError;
use crate::base::threads::granted_threads;
use crate::search::{SearchSettings, State};

/// Seconds for proving the rows that no input has a proof of.
const PROOF_LIMIT: f64 = 2.0;

/// Merges `inputs`, and the run that `out` may hold already, into `out`. Also returns what the user should
/// hear. With no `keep`, the leaderboard may be as long as the longest of them, or as the default.
pub(crate) fn merge(
    inputs: &[RunDir],
    out: &RunDir,
    keep: Option<usize>,
    control: &Control,
) -> Result<(Snapshot, Vec<String>), RunError> {
    let no_input = || InputError::new("there is no run to merge", "name at least one");
    let (first_dir, others) = inputs.split_first().ok_or_else(no_input)?;
    let first = Recovered::read(first_dir, control)?;
    let mut notes: Vec<String> = merge_notes(first_dir, &first);
    let Recovered {
        mut board, state, ..
    } = first;
    let mut states = vec![state];
    for dir in others {
        let next = Recovered::read(dir, control)?;
        if let Some(difference) = next.board.problem.difference(&*board.problem) {
            let cause =
                format!("it is a run of a different problem than {first_dir}: {difference}");
            return Err(InputError::new(cause, "merge only runs of one problem")
                .in_file(dir.path())
                .into());
        }
        notes.extend(merge_notes(dir, &next));
        board.instantons.extend(
            next.board
                .instantons
                .into_iter()
                .filter(|row| row.exact.is_some()),
        );
        board.seed = board.seed.filter(|_| board.seed == next.board.seed);
        states.push(next.state);
    }
    let (mut store, present, more_notes) =
        Store::open(out, &board.problem, board.name.clone(), board.seed, control)?;
    notes.extend(more_notes);
    if out.holds_a_run() {
        states.push(present);
    }
    let longest = states
        .iter()
        .map(|state| state.rows().len())
        .fold(SearchSettings::default().keep, usize::max);
    let state = State::merge(states, keep.unwrap_or(longest));

    let proofs = Proofs::start(&board.problem, &board.instantons)?;
    proofs.want(&state.rows());
    proofs.complete(granted_threads(0), |spent| {
        spent > PROOF_LIMIT || control.is_stopped()
    });
    let mut status = Status {
        format: STATUS_FORMAT,
        updated: now(),
        saved: Some(now()),
        ..Status::default()
    };
    status.show(state.view());
    let settings = settings_for(out, inputs, keep.unwrap_or(state.rows().len()));
    store
        .save(&state, proofs.attach(state.rows()))
        .and_then(|()| settings.map_or(Ok(()), |toml| store.save_settings(&toml)))
        .and_then(|()| status.write(out))
        .map_err(|error| out.unwritable(&error.source))?;
    let (name, rows) = (display_name(&board), store.board.instantons.into());
    Ok((
        Snapshot {
            dir: out.clone(),
            name,
            system: board.problem,
            rows,
            status,
            taken: now(),
        },
        notes,
    ))
}

/// The settings that resume the merged run: its own or else an input's, with room for `rows` rows.
fn settings_for(out: &RunDir, inputs: &[RunDir], rows: usize) -> Option<String> {
    let dirs = std::iter::once(out).chain(inputs);
    let file = dirs.map(RunDir::settings).find(|file| file.is_file())?;
    match Config::load(Some(&file), &[]) {
        Ok(mut config) if config.search.keep < rows => {
            config.search.keep = rows;
            Some(config.to_toml())
        }
        _ => fs::read_to_string(file).ok(),
    }
}

fn merge_notes(dir: &RunDir, found: &Recovered) -> Vec<String> {
    let mut notes = found.notes();
    if found.rebuilt && found.board.seed.is_none() && found.state.progress().restarts > 0 {
        notes.push(format!(
            "{dir} does not say which seeds it used, so work that it shares may count twice"
        ));
    }
    notes
}
