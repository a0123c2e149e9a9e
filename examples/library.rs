//! Searches, estimates, explains and sweeps with no terminal, and stops one call from another thread.
//!
//!     cargo run --release --no-default-features --example library

use std::thread;
use std::time::Duration;

use instanton::study::{
    self, Budget, Config, Control, Error, FloorOptions, Levels, Over, RunState, SweepOptions,
    Target, Unit,
};

fn main() -> Result<(), Error> {
    let config = Config::from_toml("[code]\nsource = 'tanner'\n[search]\nrestarts = 1000")?;

    let endless = config.with(&["search.restarts=".into(), "search.seconds=inf".into()])?;
    let control = Control::new();
    let stopper = control.clone();
    thread::spawn(move || {
        thread::sleep(Duration::from_millis(300));
        stopper.stop();
    });
    let stopped = study::search(&endless, None, &control)?;
    assert_eq!(stopped.summary.state, RunState::Stopped);

    let found = study::search(&config, None, &Control::new())?;
    assert_eq!(found.summary.state, RunState::Finished);
    let lightest = found.instantons[0].instanton.clone();
    assert!((lightest.weight - 1058.0 / 105.0).abs() < 1e-9);

    let sources = [config.clone().into()];
    let explanation = study::explain(&sources[0], &Target::Row(lightest), &Control::new())?;
    println!("{}\n", explanation.text());

    let mut options = FloorOptions::default();
    options.levels = Some(Levels::new(Unit::S2, [6.0]));
    options.budget = Budget::Work(5e6);
    let floor = study::floor(&sources, &options, &Control::new())?;
    let fer = floor.first.points[0].fer.unwrap_or(0.0);
    assert!((3e-11..2e-10).contains(&fer));
    println!("FER at s² = 6: {fer:.1e}\n");

    let mut options = SweepOptions::default();
    options.over.push(Over {
        key: "decoder.iterations".into(),
        values: vec!["1".into(), "2".into()],
    });
    let sweep = study::sweep(&config, &options, &Control::new())?;
    assert!(sweep.rows[0].weight < sweep.rows[1].weight);
    print!("{}", sweep.csv());
    Ok(())
}

#[test]
fn the_example_runs() {
    main().unwrap();
}
