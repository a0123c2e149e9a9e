//! The standards' codes, against published matrices and the standards' own rules.

use std::path::Path;

use instanton::Code;

use crate::codes::{info, load, pick};
use crate::support::{instanton, project, shared};

/// Each DVB-S2 code, with the standard's count of information bits and the published count of edges.
const DVB_S2: [(&str, usize, usize); 21] = [
    ("16200-1-4", 3240, 48599),
    ("16200-1-3", 5400, 53999),
    ("16200-2-5", 6480, 58319),
    ("16200-1-2", 7200, 48599),
    ("16200-3-5", 9720, 71279),
    ("16200-2-3", 10800, 53999),
    ("16200-3-4", 11880, 47519),
    ("16200-4-5", 12600, 44999),
    ("16200-5-6", 13320, 49319),
    ("16200-8-9", 14400, 48599),
    ("64800-1-4", 16200, 194_399),
    ("64800-1-3", 21600, 215_999),
    ("64800-2-5", 25920, 233_279),
    ("64800-1-2", 32400, 226_799),
    ("64800-3-5", 38880, 285_119),
    ("64800-2-3", 43200, 215_999),
    ("64800-3-4", 48600, 226_799),
    ("64800-4-5", 51840, 233_279),
    ("64800-5-6", 54000, 237_599),
    ("64800-8-9", 57600, 194_399),
    ("64800-9-10", 58320, 194_399),
];

fn checks(code: &Code) -> Vec<Vec<u32>> {
    code.checks().map(<[u32]>::to_vec).collect()
}

fn with_lifting(path: &Path, lifting: u32) -> Code {
    let dir = tempfile::tempdir().unwrap();
    let (source, lifting) = (path.to_str().unwrap(), lifting.to_string());
    instanton(
        dir.path(),
        &["code", "convert", source, "h.mtx", "--lifting", &lifting],
    )
    .ok();
    load(dir.path().join("h.mtx"))
}

fn span(bits: std::ops::Range<u32>) -> Vec<u32> {
    bits.collect()
}

/// Asserts that the first bits count, that they are free, and that they determine the others.
#[track_caller]
fn assert_systematic(code: &Code, information: usize) {
    let first = span(0..information as u32);
    assert_eq!(code.counted(), Some(&first[..]));
    assert_eq!(code.dimension().unwrap(), information);
    let parity = code.clone().unpunctured();
    let parity = parity.count_only(&[information as u32 - 1, code.bits() as u32 - 1]);
    let parity = parity.unwrap().shorten(&first).unwrap();
    assert_eq!(parity.dimension().unwrap(), 0);
}

#[test]
fn the_projects_own_files_are_among_the_standards() {
    for (name, file) in [
        ("wifi-648-5-6", "wifi-648.qc"),
        ("wimax-576-1-2", "wimax-576.qc"),
        ("wimax-2304-1-2", "wimax-2304.qc"),
    ] {
        let file = load(project(&format!("codes/{file}")));
        assert!(checks(&load(name)) == checks(&file), "{name}");
    }
}

#[test]
fn published_matrices_are_equal_check_for_check() {
    for (name, file, lifting) in [
        ("wifi-648-5-6", "WIFI_540_648.alist", 27),
        ("wimax-576-3-4b", "more/wman_N0576_R34_z24.txt", 24),
        ("10gbase-t", "more/10GBPS-ETHERNET_ALT_1723_2048.alist", 64),
        ("ar4ja-1024-4-5", "jpl.1024.4.5.H.alist", 32),
    ] {
        let Some(path) = shared(&format!("codes/{file}")) else {
            return;
        };
        let published = with_lifting(&path, lifting);
        assert!(checks(&load(name)) == checks(&published), "{name}");
    }
}

#[test]
fn a_published_wimax_matrix_is_equal_with_each_block_numbered_backwards() {
    let Some(path) = shared("codes/WIMAX_288_576.alist") else {
        return;
    };
    let mirrored = |index: u32| index / 24 * 24 + (24 - index % 24) % 24;
    let own = checks(&load("wimax-576-1-2"));
    let renumbered = (0..288).map(|check| {
        let bits = own[mirrored(check) as usize].iter();
        bits.map(|&bit| mirrored(bit)).collect()
    });
    assert!(Code::new(576, renumbered.collect()).unwrap() == load(path));
}

#[test]
fn both_base_graphs_equal_the_published_ones_in_every_lifting_set() {
    for (graph, file, filled, columns, liftings) in [
        (
            2,
            "5G_bg2.csv",
            10,
            52,
            [256, 384, 320, 224, 288, 352, 208, 240],
        ),
        (
            1,
            "more/5G_bg1.csv",
            22,
            68,
            [256, 384, 320, 224, 288, 352, 208, 240],
        ),
    ] {
        let Some(path) = shared(&format!("codes/{file}")) else {
            return;
        };
        for lifting in liftings {
            let sent = (columns - 2) * lifting;
            let name = format!("nr-{}-{sent}-bg{graph}", filled * lifting);
            let (code, published) = (load(&name), with_lifting(&path, lifting));
            assert!(checks(&code) == checks(&published), "{name}");
            assert_eq!(code.punctured(), span(0..2 * lifting), "{name}");
        }
    }
}

#[test]
fn rate_matching_shortens_punctures_and_drops_rows() {
    let code = load("nr-500-1000");
    assert_eq!((code.bits(), code.checks().len()), (1280, 640));
    assert_eq!(code.shortened(), span(500..640));
    assert_eq!(code.punctured(), [span(0..128), span(1268..1280)].concat());
    assert_eq!(code.rate().unwrap(), 0.5);
    assert_systematic(&code, 500);

    // 372 information bits are sent, and then 64 parity bits for each row.
    for (sent, rows) in [(1012, 10), (1013, 11), (3060, 42)] {
        assert_eq!(load(format!("nr-500-{sent}")).checks().len(), 64 * rows);
    }
    let high_rate = load("nr-500-510-bg2");
    assert_eq!(high_rate.checks().len(), 64 * 4, "the core rows stay");
    assert_eq!(high_rate.transmitted(), 510);
}

#[test]
fn the_base_graph_and_the_lifting_change_where_the_standard_says() {
    for (information, sent, graph, lifting) in [
        // A payload of 292 bits, at a high rate.
        (308, 400, 2, 40),
        (309, 400, 1, 15),
        // The rate 0.67.
        (670, 1000, 2, 72),
        (671, 1000, 1, 32),
        // A payload of 3,824 bits.
        (3840, 8000, 2, 384),
        (3841, 8000, 1, 176),
        (3841, 15363, 1, 176),
        // Base graph 2 fills 6, 8, 9 or 10 columns.
        (12, 40, 2, 2),
        (13, 40, 2, 3),
        (192, 600, 2, 32),
        (193, 600, 2, 26),
        (560, 1200, 2, 72),
        (561, 1200, 2, 64),
        (640, 1200, 2, 72),
        (641, 1200, 2, 72),
        (720, 1200, 2, 72),
        (721, 1200, 2, 80),
        (7744, 9000, 1, 352),
        (7745, 9000, 1, 384),
        (8448, 25344, 1, 384),
    ] {
        let name = format!("nr-{information}-{sent}");
        let code = load(&name);
        let columns = if graph == 1 { 22 } else { 10 };
        assert_eq!(
            code.bits() - code.checks().len(),
            columns * lifting,
            "{name}"
        );
        assert_eq!(
            code.shortened().len(),
            columns * lifting - information,
            "{name}"
        );
        assert_eq!(code.transmitted(), sent, "{name}");
        assert_eq!(code.dimension().unwrap(), information, "{name}");
    }
}

#[test]
fn past_its_end_the_circular_buffer_starts_again() {
    // Z = 7. The buffer holds bits 14-39 and 70-363.
    let buffer = [span(14..40), span(70..364)].concat();
    assert!(load("nr-40-320").repeated().is_empty());
    assert_eq!(load("nr-40-321").repeated(), [14]);
    let code = load("nr-40-670");
    assert_eq!(code.repeated(), [&buffer[..], &buffer[..30]].concat());
    assert_eq!(code.rate().unwrap(), 40.0 / 670.0);
    assert_eq!(info("nr-40-670", &[])["transmitted"], 670);
    assert_eq!(
        info("nr-40-320", &["--no-file-puncturing"])["transmitted"],
        334
    );
    let saved = serde_json::to_string(&code).unwrap();
    assert_eq!(serde_json::from_str::<Code>(&saved).unwrap(), code);
    assert!(code.repeat(&[0]).is_err(), "bit 0 is punctured");
}

#[test]
fn sending_every_bit_twice_changes_nothing_at_the_same_energy() {
    let dir = tempfile::tempdir().unwrap();
    let [once, twice] = ["nr-40-320", "nr-40-640"].map(|name| {
        let line =
            format!("simulate --set code.source={name} --ebn0 3 --errors 1000 --threads 1 --json");
        let report = instanton(dir.path(), &Vec::from_iter(line.split(' '))).json();
        report["points"][0]["fer"].as_f64().unwrap()
    });
    assert!(
        once < 0.6 && (twice / once - 1.0).abs() < 0.15,
        "{once}, {twice}"
    );
}

#[test]
fn dvb_s2_has_its_published_sizes_and_addresses() {
    for (key, information, edges) in DVB_S2 {
        let code = load(format!("dvb-s2-{key}"));
        assert_eq!(code.counted().unwrap().len(), information, "{key}");
        assert_eq!(code.edges(), edges, "{key}");

        let (length, rate) = key.split_once('-').unwrap();
        let frame = if length == "16200" { "SHORT" } else { "NORMAL" };
        let rate = rate.replace('-', "_");
        let file = format!("ldpc_table_FECFRAME_{frame}_C{rate}.csv");
        if let Some(dir) = shared("codes/dvb-s2") {
            let table = std::fs::read_to_string(dir.join(file)).unwrap();
            assert!(
                checks(&code) == from_addresses(&table, code.bits()),
                "{key}"
            );
        }
    }
    assert_systematic(&load("dvb-s2-16200-8-9"), 14400);
}

/// The encoder of EN 302 307-1, section 5.3.2, read as checks.
fn from_addresses(table: &str, bits: usize) -> Vec<Vec<u32>> {
    let information = 360 * table.lines().count();
    let count = bits - information;
    let mut checks = vec![Vec::new(); count];
    for (group, line) in table.lines().enumerate() {
        for place in 0..360 {
            for address in line.split(',') {
                let address: usize = address.trim().parse().unwrap();
                checks[(address + place * count / 360) % count].push((360 * group + place) as u32);
            }
        }
    }
    for parity in 0..count {
        for check in checks.iter_mut().skip(parity).take(2) {
            check.push((information + parity) as u32);
        }
    }
    checks
}

#[test]
fn wifi_and_wimax_have_their_rates_at_every_length() {
    let wifi = [648, 1296, 1944].map(|bits| ("wifi", bits, &["1-2", "2-3", "3-4", "5-6"][..]));
    let wimax_rates = &["1-2", "2-3a", "2-3b", "3-4a", "3-4b", "5-6"][..];
    let wimax = (576..=2304)
        .step_by(96)
        .map(|bits| ("wimax", bits, wimax_rates));
    for (standard, bits, rates) in wifi.into_iter().chain(wimax) {
        for rate in rates {
            let top: usize = rate[..1].parse().unwrap();
            let code = load(format!("{standard}-{bits}-{rate}"));
            assert_eq!(code.bits(), bits);
            assert_systematic(&code, bits * top / (top + 1));
        }
    }
}

#[test]
fn wimax_scales_its_shifts_except_at_rate_2_3a() {
    // The second row of blocks has the shift 36 in column 4 under 2/3A, and 88 in column 3 under 2/3B.
    assert!(checks(&load("wimax-576-2-3a"))[24].contains(&(4 * 24 + 36 % 24)));
    assert!(checks(&load("wimax-576-2-3b"))[24].contains(&(3 * 24 + 88 * 24 / 96)));
}

#[test]
fn ar4ja_punctures_its_last_block() {
    for information in [1024, 4096] {
        for (top, bottom) in [(1, 2), (2, 3), (4, 5)] {
            let code = load(format!("ar4ja-{information}-{top}-{bottom}"));
            let sent = information * bottom / top;
            assert_eq!(code.punctured(), span(sent as u32..code.bits() as u32));
            assert_systematic(&code, information);
        }
    }
}

#[test]
fn the_ethernet_code_has_its_published_figures() {
    let fields = ["rank", "girth", "bit_degrees", "check_degrees"];
    let expected = serde_json::json!([325, 6, {"6": 2048}, {"32": 384}]);
    assert_eq!(pick(&info("10gbase-t", &[]), &fields), expected);
    assert_systematic(&load("10gbase-t"), 1723);
}

#[test]
fn an_uncoded_frame_fails_when_any_bit_does() {
    let dir = tempfile::tempdir().unwrap();
    let line = "simulate --set code.source=uncoded-64 --s2 9 --errors 2000 --threads 1 --json";
    let report = instanton(dir.path(), &Vec::from_iter(line.split(' '))).json();
    // 1 − (1 − Q(3))⁶⁴.
    let ratio = report["points"][0]["fer"].as_f64().unwrap() / 0.08282;
    assert!((0.9..1.1).contains(&ratio), "{report}");
}

#[test]
fn the_list_has_every_standard_and_examples_that_load() {
    let run = |args: &[&str]| instanton(Path::new("."), &[&["code", "list"], args].concat());
    let shown = run(&[]).ok();
    for family in run(&["--json"]).json()["families"].as_array().unwrap() {
        let example = family["example"].as_str().unwrap();
        assert!(shown.contains(example));
        load(example);
    }
    let names = run(&["--names"]).ok();
    for (family, count) in [
        ("dvb-s2-", 21),
        ("wifi-", 12),
        ("wimax-", 114),
        ("ar4ja-", 9),
    ] {
        let members = Vec::from_iter(names.lines().filter(|name| name.starts_with(family)));
        assert_eq!(members.len(), count, "{family}");
        load(members[count - 1]);
    }
}

#[test]
fn names_outside_a_standard_are_refused_with_the_choices() {
    for (name, reason) in [
        ("nr-11-100", "at least 12"),
        ("nr-500-500", "more than K"),
        ("nr-500-4000000000", "at most"),
        ("nr-8449-10000", "8448"),
        ("nr-3841-15364", "nr-3841-15364-bg1"),
        ("nr-500", "nr-K-E"),
        ("dvb-s2-16200-9-10", "64800 also has 9-10"),
        ("wifi-650-1-2", "648, 1296 or 1944"),
        ("wimax-576-3-4", "3-4a"),
        ("wimax-600-1-2", "steps of 96"),
        ("ar4ja-2048-1-2", "1024, 4096 or 16384"),
        ("uncoded-0", "no bits"),
        ("uncoded-4000000000", "limit"),
    ] {
        instanton(Path::new("."), &["code", "info", name]).refused(&[name, reason]);
    }
}
