use proptest::prelude::*;

use super::*;

fn config(text: &str, overrides: &[&str]) -> Result<Config, InputError> {
    let overrides: Vec<String> = overrides
        .iter()
        .map(|&assignment| assignment.into())
        .collect();
    Config::build(Document::parse(text)?, &overrides, None)
}

#[test]
fn faults_in_a_file_get_their_line_and_cure() {
    let cases = [
        ("[decoder]\n\niteratons = 3", 3, "`decoder.iterations`"),
        ("[search]\niterations = 3", 2, "`decoder.iterations`"),
        ("seed = 3", 1, "`search.seed`"),
        ("[channel]\nebn0 = 3", 2, "`channel.ebn0_db`"),
        ("\n[decodr]\nrule = 'lp'", 2, "`decoder`"),
        ("decoder = 'lp'", 1, "[decoder]"),
        ("[decoder]\nrule = 'minsum'", 2, "`min-sum`"),
        ("[decoder]\nrule = min-sum", 2, "quotes"),
        ("[decoder]\nscale = 0,75", 2, "0.75"),
        ("[decoder]\nscale = '0.75'", 2, "a number"),
        ("[decoder]\niterations = -1", 2, "whole number"),
        ("[decoder]\niterations = 0", 2, "from 1 to"),
        ("[decoder]\nearly_stop = 1", 2, "true or false"),
        ("[decoder]\nquantize = { bits = 6 }", 2, "`step`"),
        ("[decoder]\nquantize = { bit = 6, step = 1 }", 2, "`bits`"),
        ("[decoder.quantize]\nstep = 1\nbits = 60", 3, "from 2 to"),
        ("[search]\nseconds = nan", 2, "inf"),
        ("[search]\nseed = 1\nseed = 2", 3, "keep one"),
        ("[channel]\ns2 = 1\nebn0_db = 2", 3, "keep one"),
        ("155 93\n3 5", 1, "code.source"),
    ];
    for (text, line, cure) in cases {
        let error = config(text, &[]).unwrap_err();
        assert!(
            error.line == Some(line) && error.cure.contains(cure),
            "{text:?} gave {error}"
        );
    }
}

#[test]
fn overrides_win_and_need_no_quotes() {
    let file = "[decoder]\niterations = 2\nclip = 4\n[channel]\ns2 = 3";
    let overrides = [
        "decoder.iterations=9",
        "decoder.schedule = layered",
        "decoder.scale=.75",
        "decoder.clip=",
        "decoder.quantize.bits=5",
        "decoder.quantize.step=1",
        "channel.ebn0_db=0",
        "search.seconds=inf",
    ];
    let config = config(file, &overrides).unwrap();
    let decoder = &config.recipe::<LdpcRecipe>().unwrap().decoder;
    assert_eq!(
        (decoder.iterations, decoder.scale, decoder.clip),
        (9, 0.75, None)
    );
    assert_eq!(
        (decoder.schedule, decoder.quantize),
        (
            crate::system::ldpc::decoder::Schedule::Layered,
            Some(crate::system::ldpc::decoder::Quantize::new(5, 1.0))
        )
    );
    assert_eq!(config.search.seconds, Some(f64::INFINITY));
}

#[test]
fn a_bad_override_is_blamed_and_not_the_file() {
    let error = config("[search]\nkeep = 5", &["search.keep=0"]).unwrap_err();
    assert!(
        error.line.is_none() && error.cause.contains("`search.keep=0`"),
        "{error}"
    );
    assert!(
        config("", &["iterations=3"])
            .unwrap_err()
            .cure
            .contains("`decoder.iterations`")
    );
    assert!(
        config("", &["search.seed"])
            .unwrap_err()
            .cure
            .contains("section.key=value")
    );
}

#[test]
fn the_saved_settings_load_to_the_same() {
    let overrides = [
        "code.punctured=[1,'4-6']",
        "decoder.quantize={bits=4,step=1}",
        "channel.ebn0_db=3",
    ];
    let saved = config("[search]\nseconds = inf", &overrides)
        .unwrap()
        .to_toml();
    assert_eq!(config(&saved, &[]).unwrap().to_toml(), saved);
    assert!(
        saved.contains("ebn0_db = 3.0") && saved.contains("seconds = inf"),
        "{saved}"
    );
}

proptest! {
    #![proptest_config(crate::system::ldpc::code::testing::config())]

    #[test]
    fn any_value_is_taken_or_refused_with_its_line(
        section in prop::sample::select(&["code", "decoder", "channel", "search", "anneal"][..]),
        key: prop::sample::Index,
        value in r#"-?[0-9]{1,20}|[-0-9.e]{1,6}|nan|inf|true|"[a-z-]{0,8}"|\[[0-9,]{0,4}\]|\{[a-z=1]{0,6}\}"#,
    ) {
        let key = *key.get(names().keys_of(section));
        match config(&format!("[{section}]\n{key} = {value}"), &[]) {
            Ok(config) => prop_assert!(Document::parse(&config.to_toml()).is_ok()),
            Err(error) => prop_assert!(error.line.is_some(), "{error}"),
        }
    }
}
