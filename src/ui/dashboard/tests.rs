use std::path::Path;

use super::*;
use crate::search::{Progress, Sample, Worker};
use crate::store::{Config, Row, RunDir, Status};
use crate::surface::Instanton;
use crate::ui::{picture, report};

/// The paper's (a), as `(bit, n)`.
const STRUCTURE: [(u32, f64); 12] = [
    (4, 4.0),
    (14, 1.0),
    (23, 4.0),
    (25, 5.0),
    (40, 5.0),
    (69, 7.0),
    (73, 3.0),
    (90, 5.0),
    (111, 3.0),
    (131, 3.0),
    (133, 1.0),
    (150, 5.0),
];

/// Evenly spread in [0, 1), and the same on every machine.
fn spread(index: usize) -> f64 {
    (index * index * 37 + index * 611) as f64 % 997.0 / 997.0
}

fn row(rank: usize) -> Row {
    let instanton = Instanton {
        weight: 1058.0 / 105.0 + 0.11 * rank as f64,
        bit: 69,
        noise: STRUCTURE
            .iter()
            .map(|&(bit, n)| (bit, n * 23.0 / 105.0))
            .collect(),
        converged: rank != 4,
        hits: 30_000 / (rank as u64 + 1).pow(2),
        orbits: Some(64),
        copies: Some(29_760),
        period: (rank == 3).then_some(12),
        found_at: 0.3 + rank as f64 / 10.0,
        ..Instanton::default()
    };
    Row {
        exact: (rank == 0).then(|| "1058/105".into()),
        kind: (rank == 0).then(|| "simple".into()),
        instanton,
    }
}

fn worker(index: usize, bits: u32) -> Worker {
    let value = |bit: u32| if bit % (bits / 9) == 5 { 1.2 } else { 0.3 } * (spread(bit as usize) * 1.5 - 0.3);
    Worker {
        activity: "amoeba".into(),
        iterations: 4,
        stage: 3 + 5 * index as u32 % 9,
        stages: 12,
        temperature: 0.0285,
        size: 0.162,
        weight: Some(11.25),
        trail: (1..30).map(|step| 11.0 + 9.0 / f64::from(step)).collect(),
        noise: (0..bits).map(|bit| (bit, value(bit))).collect(),
        bit: Some(22),
    }
}

fn snapshot(overrides: &[&str], workers: usize) -> Snapshot {
    let overrides: Vec<String> = overrides.iter().map(|&text| text.into()).collect();
    let subject = Config::load(None, &overrides).unwrap().subject().unwrap();
    let rows: Vec<Row> = (0..30).map(row).collect();
    let mut status = Status {
        state: RunState::Running,
        host: "node7".into(),
        pid: 4242,
        updated: 1000.0,
        saved: Some(998.0),
        method: Some(crate::search::Method::Amoeba),
        seed: Some(1),
        restarts_per_second: 12_300.0,
        decodes_per_second: 456_000.0,
        best: Some(rows[0].instanton.weight),
        ..Status::default()
    };
    status.budget.seconds = Some(10.0);
    let view = &mut status.view;
    view.progress = Progress {
        restarts: 76_543,
        decodes: 2_830_000,
        seconds: 6.2,
    };
    let records = [
        (0.002, 14.0),
        (0.008, 11.6),
        (0.05, 10.7),
        (0.3, 1058.0 / 105.0),
    ];
    view.records = records
        .map(|(seconds, weight)| Sample { seconds, weight })
        .into();
    let end = |k: usize| Sample {
        seconds: 0.3 + k as f64 * 0.049,
        weight: 10.1 + 3.0 * spread(k),
    };
    view.restarts = (0..120).map(end).collect();
    view.workers = (0..workers)
        .map(|index| worker(index, subject.system.surface().samples() as u32))
        .collect();
    let dir = RunDir::at(Path::new("runs/tanner-1"));
    Snapshot {
        dir,
        name: subject.name,
        system: subject.system,
        rows: rows.into(),
        status,
        taken: 1000.0,
    }
}

fn after(keys: &str, role: Role, snapshot: &Snapshot) -> Dashboard {
    let mut dashboard = Dashboard::new(role, false);
    for key in keys.chars() {
        dashboard.key(KeyCode::Char(key), snapshot);
    }
    dashboard
}

fn screen(keys: &str, snapshot: &Snapshot, width: u16, height: u16) -> String {
    let mut dashboard = after(keys, Role::Searcher, snapshot);
    picture(width, height, |area, buffer| {
        dashboard.draw(snapshot, &RunList::default(), area, buffer)
    })
}

#[test]
fn screens() {
    let tanner = snapshot(&[], 2);
    insta::assert_snapshot!("80x24", screen("", &tanner, 80, 24));
    insta::assert_snapshot!("200x60", screen("j", &tanner, 200, 60));
    insta::assert_snapshot!("50x16", screen("jjjj", &tanner, 50, 16));
    insta::assert_snapshot!("30x5", screen("", &tanner, 30, 5));
    insta::assert_snapshot!("help", screen("?", &tanner, 80, 24));
    let mut ended = tanner.clone();
    (ended.status.state, ended.status.view.ending) =
        (RunState::Finished, Some(crate::search::Ending::Seconds));
    insta::assert_snapshot!("summary", report::summary(&ended, 5));
    let long = snapshot(&["code.source=margulis-11"], 32);
    insta::assert_snapshot!("worker_on_2640_bits", screen("wwt", &long, 100, 36));
}

#[test]
fn watching_several_runs() {
    let mut shown = snapshot(&[], 1);
    shown.status.warning = Some("cannot write checkpoint.json: No space left on device".into());
    let states = [RunState::Running, RunState::Dead, RunState::Finished];
    let line = |state: RunState| {
        (
            RunDir::at(Path::new(state.name())),
            Status {
                state,
                ..shown.status.clone()
            },
        )
    };
    let runs = RunList {
        lines: states.map(line).into(),
        current: 0,
    };
    let mut dashboard = after("x", Role::Watcher, &shown);
    insta::assert_snapshot!(
        "watch",
        picture(90, 36, |area, buffer| dashboard
            .draw(&shown, &runs, area, buffer))
    );
    assert!(
        dashboard.key(KeyCode::Enter, &shown).is_none(),
        "only y stops a run"
    );
    let answer = after("x", Role::Watcher, &shown).key(KeyCode::Char('y'), &shown);
    assert!(matches!(answer, Some(Response::Act(Action::Stop))));
}

#[test]
fn every_size_draws_and_keeps_the_best_row_in_sight() {
    let full = snapshot(&[], 3);
    let empty = Snapshot {
        rows: [].into(),
        status: Status::default(),
        ..full.clone()
    };
    for width in [0, 1, 7, 29, 30, 49, 50, 75, 76, 109, 110, 170] {
        for height in (0..32).chain([47]) {
            for keys in ["?", "wt", "Ga"] {
                screen(keys, &full, width, height);
            }
            screen("jw", &empty, width, height);
            let shown = screen("", &full, width, height);
            let in_sight = shown
                .lines()
                .any(|line| line.contains('▶') && line.contains(" 10.076190"));
            assert!(width < 29 || height < 3 || in_sight, "{shown}");
        }
    }
}

#[test]
fn text_from_files_cannot_drive_the_terminal() {
    let mut odd = snapshot(&[], 1);
    odd.rows = [Row {
        exact: Some("1/\x1b[2J".into()),
        kind: Some("\x07".into()),
        ..row(0)
    }]
    .into();
    (odd.status.host, odd.status.warning) = ("\x1b]0;".into(), Some("\x1b[31m".into()));
    let shown = screen("", &odd, 200, 40) + &report::summary(&odd, 1);
    assert!(shown.contains("1/\\u{1b}[2J") && !shown.contains(['\x1b', '\x07']));
}

#[test]
fn a_search_of_any_system_is_shown() {
    let dir = tempfile::tempdir().unwrap();
    let config =
        Config::from_toml("[toy]\nbits = 5\nrepeats = 3\n[search]\nrestarts = 32").unwrap();
    crate::study::search(&config, Some(dir.path()), &crate::study::Control::new()).unwrap();
    let run = crate::store::Observer::new(dir.path())
        .unwrap()
        .snapshot()
        .unwrap();
    let shown = screen("", &run, 120, 36);
    assert!(
        shown.contains("5 bits sent 3 times") && shown.contains("3.000000"),
        "{shown}"
    );
}
