//! The points of a curve, in whichever unit the user gives them.

use super::options::Numbers;
use crate::study::{Levels, Unit};

#[derive(clap::Args)]
#[group(multiple = false)]
pub(super) struct LevelArgs {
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
    /// Points as clauses for each variable, for K-SAT
    #[arg(long, value_name = "LIST", allow_hyphen_values = true)]
    density: Option<Numbers>,
}

impl LevelArgs {
    /// The levels, if one of the options is there.
    pub(super) fn given(&self) -> Option<Levels> {
        let lists = [
            (Unit::S2, &self.s2),
            (Unit::Ebn0Db, &self.ebn0),
            (Unit::Esn0Db, &self.esn0),
            (Unit::FlipRate, &self.flip_rate),
            (Unit::Density, &self.density),
        ];
        lists
            .into_iter()
            .find_map(|(unit, list)| Some(Levels::new(unit, list.as_ref()?.0.clone())))
    }
}
