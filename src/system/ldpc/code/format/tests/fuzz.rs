//! A seeded mutation fuzzer for the readers. `FUZZ_ROUNDS=1000000 cargo test --lib fuzz` runs it for longer.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;

const ROUNDS: u64 = 2000;
const TEXTS: [&str; 17] = [
    "3 2\n2 2\n1 2 1\n2 2\n1 0\n1 2\n2 0\n1 2\n2 3\n1\n2",
    "3 2\n2 2\n1 2 1\n2 2\n0\n0 1\n1\n0 1\n1 2",
    "4 2\n2 3\n1 0\n1 2\n1 2\n2 0",
    "4 2 5\n0 1+2 -1 0\n2 -1 3 4\n1 1 0 1",
    "5\n0 1 -1 0\n2 -1 3 4",
    ",0,1,2,3\n0,1,,3,0\n1,,2,4,1\n2,4,0,,2",
    "c1: 1 1 0\nc2: 0 1 1\nThe end",
    "7 3 4 0\n1 2 4 5\n1 3 4 6\n2 3 4 7",
    "0,1,2\n1,2,4\n1,3,5\n2,3,6",
    "2 3 4\n1 1 1\n1 2 1\n2 2 1\n2 3 1",
    "0 7 4\n1 5\n2 4",
    ";;0;1;2;3;4;5;6;7\n0;0;1;7;0;0;0;0;0;0\n;2;0;2;0;0;0;0;0;0",
    "%%MatrixMarket matrix coordinate integer symmetric\n2 2 2\n1 1 1\n2 1 1",
    "#define W 3\nint h[2][W] = {{1, 1, 0}, /* a */\n{0, 1, 1}};",
    "H = [1 0; 1 ...\n1; 0 1]';\nG = np.array([1, 1, 0, 0, 1, 1]).reshape(2, 3)",
    "[1 1 0]\n[0 1 1]",
    "110\n011",
];
const WORDS: [&str; 30] = [
    "0",
    "1",
    "2",
    "3",
    "7",
    "-1",
    "-",
    " ",
    ",",
    ";",
    "\t",
    "\n",
    "\n\n",
    "[",
    "]",
    "{",
    "}",
    "(",
    ":",
    "=",
    "x",
    "é",
    "#",
    "...",
    "1e17",
    "4294967295",
    "9223372036854775807",
    "-9223372036854775808",
    "\0\0\0\0",
    "\x7f\x7f\x7f\x7f",
];

fn mutate(file: &mut Vec<u8>, seeds: &[Vec<u8>], rng: &mut ChaCha8Rng) {
    let start = rng.random_range(0..=file.len());
    let span = start..file.len().min(start + rng.random_range(0..5));
    match rng.random_range(0..8) {
        0 => file.truncate(start),
        1 => drop(file.drain(span)),
        2 => file[span].fill(*[0, 1, 0xff, rng.random()].choose(rng).unwrap()),
        3 => {
            let other = seeds.choose(rng).unwrap();
            let piece = other.iter().skip(rng.random_range(0..other.len())).take(16);
            file.splice(span, piece.copied());
        }
        _ => drop(file.splice(span, WORDS.choose(rng).unwrap().bytes())),
    }
}

/// Mutates a member of a zip and packs it again, since a wrong checksum would hide it from its reader.
fn mutate_member(file: &[u8], seeds: &[Vec<u8>], rng: &mut ChaCha8Rng) -> Option<Vec<u8>> {
    let mut archive = zip::ZipArchive::new(std::io::Cursor::new(file)).ok()?;
    let names: Vec<String> = archive.file_names().flatten().map(String::from).collect();
    let mut members = Vec::new();
    for name in &names {
        let mut bytes = Vec::new();
        std::io::copy(&mut archive.by_name(name).ok()?, &mut bytes).ok()?;
        members.push((name.as_str(), bytes));
    }
    let member = &mut members[rng.random_range(0..names.len())].1;
    // An array's values are at its end, and would seldom be hit.
    let mut end = member.split_off(member.len().saturating_sub(*[24, usize::MAX].choose(rng)?));
    mutate(&mut end, seeds, rng);
    member.extend(end);
    Some(containers::zip(&members))
}

#[test]
fn mutated_files_are_read_or_refused_with_a_cure() {
    let rounds = std::env::var("FUZZ_ROUNDS").map_or(ROUNDS, |rounds| rounds.parse().unwrap());
    let mut seeds = containers::files();
    seeds.extend(TEXTS.map(Vec::from));
    seeds.push(Format::Npz.write(&small(), true).unwrap().0);
    let mut failures = Vec::new();
    for round in 0..rounds {
        let rng = &mut ChaCha8Rng::seed_from_u64(round);
        let mut file = seeds.choose(rng).unwrap().clone();
        for _ in 0..rng.random_range(1..4) {
            match mutate_member(&file, &seeds, rng).filter(|_| rng.random_bool(0.8)) {
                Some(repacked) => file = repacked,
                None => mutate(&mut file, &seeds, rng),
            }
        }
        let request = Request {
            format: Format::value_variants()
                .choose(rng)
                .copied()
                .filter(|_| rng.random_bool(0.2)),
            lifting: rng
                .random_bool(0.3)
                .then(|| *[0, 1, 3, 5, u32::MAX].choose(rng).unwrap()),
            length: rng
                .random_bool(0.1)
                .then(|| *[0, 18, u32::MAX].choose(rng).unwrap()),
            name: rng.random_bool(0.1).then_some("H"),
        };
        let outcome = std::panic::catch_unwind(|| read(&file, request)?.into_code(true));
        if !outcome.is_ok_and(|outcome| outcome.err().is_none_or(|error| !error.cure.is_empty())) {
            failures.push(format!(
                "round {round}, {request:?}: {:.200}",
                file.escape_ascii().to_string()
            ));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}
