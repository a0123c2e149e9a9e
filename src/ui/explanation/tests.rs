use crossterm::event::KeyCode;

use super::{Inspector, density};
use crate::surface::Instanton;
use crate::system::ldpc::theory::tests::{explained, paper, tanner};
use crate::ui::picture;

fn screen(index: usize, keys: &[KeyCode]) -> String {
    let mut inspector = Inspector::showing(explained(index));
    assert!(keys.iter().all(|&key| inspector.key(key)));
    picture(80, 24, |area, buffer| inspector.draw(area, buffer))
}

fn rows() -> Vec<Instanton> {
    let row = |k: u64| Instanton {
        weight: 10.0 + (k as f64).sqrt() / 4.0,
        converged: true,
        hits: 40 / (k + 1),
        orbits: Some(1 + k % 7),
        copies: Some(465 * (1 + k % 7)),
        rare_orbits: [k % 7, 0],
        ..Instanton::default()
    };
    (0..30).map(row).collect()
}

#[test]
fn the_pages_at_80_by_24() {
    insta::assert_snapshot!("summary", screen(0, &[]));
    insta::assert_snapshot!("tree", screen(2, &[KeyCode::Tab]));
    insta::assert_snapshot!(
        "steps",
        screen(
            1,
            &[
                KeyCode::Char('3'),
                KeyCode::End,
                KeyCode::Right,
                KeyCode::Left
            ]
        )
    );
    insta::assert_snapshot!(
        "density",
        picture(44, 10, |area, buffer| density::draw(&rows(), area, buffer))
    );
}

#[test]
fn any_window_can_be_drawn_into() {
    let mut inspector = Inspector::showing(explained(1));
    for (width, height) in [(0, 0), (1, 1), (3, 2), (18, 5), (33, 4), (200, 60)] {
        for key in [KeyCode::End, KeyCode::Right, KeyCode::Tab].repeat(3) {
            inspector.key(key);
            assert_eq!(
                picture(width, height, |area, buffer| inspector.draw(area, buffer))
                    .contains("Row 1"),
                width > 9
            );
        }
        for rows in [&rows()[..], &rows()[..1], &[]] {
            assert_eq!(
                picture(width, height, |area, buffer| density::draw(
                    rows, area, buffer
                ))
                .contains("Density"),
                width > 9
            );
        }
    }
    assert!(!inspector.key(KeyCode::Esc));
}

#[test]
fn a_witness_that_decodes_is_not_explained() {
    let noise = paper()[0][..3].to_vec();
    let row = Instanton {
        witness: noise.clone(),
        noise,
        ..Instanton::default()
    };
    let mut inspector = Inspector::open(crate::system::AnySystem::new(tanner(false)), 1, row);
    let mut screens = std::iter::repeat_with(|| {
        std::thread::yield_now();
        picture(80, 5, |area, buffer| inspector.draw(area, buffer))
    });
    assert!(
        screens
            .find(|screen| !screen.contains("Working"))
            .unwrap()
            .contains("corrects this row's witness")
    );
}
