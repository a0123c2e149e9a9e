//! The points of a curve, in whichever unit the user gives them.

use crate::channel::ChannelKind;
use crate::cli::options::Numbers;
use crate::code::Code;
use crate::input::InputError;
use crate::rate::{Snr, Unit, s2_range};

#[derive(clap::Args)]
#[group(multiple = false)]
pub(in crate::cli) struct LevelArgs {
    /// Points as s² (1/σ² on the Gaussian channel). A LIST is 2,3,4 or start:stop:step
    #[arg(long, value_name = "LIST", allow_hyphen_values = true)]
    s2: Option<Numbers>,
    /// Points as Eb/N0 in dB, with the code's true rate
    #[arg(long, value_name = "LIST", allow_hyphen_values = true)]
    ebn0: Option<Numbers>,
    /// Points as Es/N0 in dB
    #[arg(long, value_name = "LIST", allow_hyphen_values = true)]
    esn0: Option<Numbers>,
    /// Points as probabilities of a flip, on the binary symmetric channel
    #[arg(long, value_name = "LIST", allow_hyphen_values = true)]
    flip_rate: Option<Numbers>,
}

pub(in crate::cli) struct Levels {
    pub unit: Unit,
    /// NaN if the matrix is too large for its rank.
    pub code_rate: f64,
    /// In the order given, without repeats.
    pub points: Vec<Snr>,
}

impl LevelArgs {
    /// The unit and the values, if one of the options is there.
    pub(in crate::cli) fn given(&self) -> Option<(Unit, &[f64])> {
        let lists = [
            (Unit::S2, &self.s2),
            (Unit::Ebn0Db, &self.ebn0),
            (Unit::Esn0Db, &self.esn0),
            (Unit::FlipRate, &self.flip_rate),
        ];
        lists.into_iter().find_map(|(unit, list)| Some((unit, &list.as_ref()?.0[..])))
    }

    /// The points of the options, or else the one that the problem itself sets.
    pub(in crate::cli) fn resolve(
        &self,
        kind: ChannelKind,
        code: &Code,
        own: Option<(Unit, f64)>,
    ) -> Result<Levels, InputError> {
        let own = own.as_ref().map(|(unit, value)| (*unit, std::slice::from_ref(value)));
        let cure = "add --s2, --ebn0, --esn0 or --flip-rate, as in --ebn0 2:4:0.5";
        let (unit, values) =
            self.given().or(own).ok_or_else(|| InputError::new("no level of noise is given", cure))?;
        if unit == Unit::FlipRate && kind != ChannelKind::Bsc {
            let cure = "use --s2 or --ebn0, or set channel.kind to \"bsc\"";
            return Err(InputError::new("--flip-rate applies to the binary symmetric channel only", cure));
        }
        let code_rate = if unit == Unit::Ebn0Db { code.rate()? } else { code.rate().unwrap_or(f64::NAN) };
        if unit == Unit::Ebn0Db && code_rate == 0.0 {
            return Err(InputError::new("Eb/N0 has no meaning for a code of rate 0", "use --s2 or --esn0"));
        }
        let mut points: Vec<Snr> = Vec::new();
        for &value in values {
            let snr = Snr::given(unit, value, kind, code_rate);
            let range = s2_range(kind);
            if !range.contains(&snr.s2) {
                let cure = match unit {
                    Unit::FlipRate => "use a probability above 0 and up to 0.5".into(),
                    _ => format!("use a level at which s² is from {:e} to {:e}", range.start(), range.end()),
                };
                return Err(InputError::new(format!("{} cannot be {value}", unit.name()), cure));
            }
            if points.iter().all(|earlier| earlier.s2 != snr.s2) {
                points.push(snr);
            }
        }
        Ok(Levels { unit, code_rate, points })
    }
}
