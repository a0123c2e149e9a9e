//! An explanation in the forms that `explain` gives, and its JSON.

use dashu_ratio::RBig;
use serde_json::{Value, json};

use super::exact::sent_counts;
use super::explanation::Explanation;
use super::{figure, report};
use crate::page::prose::Section;
use crate::system::Account;

impl Account for Explanation {
    fn sections(&self) -> Vec<Section> {
        report::sections(self)
    }

    fn json(&self) -> Value {
        let exact = self.exact.as_ref().ok();
        let unproved = self
            .exact
            .as_ref()
            .err()
            .filter(|_| self.fraction().is_none());
        let noise =
            exact.map(|exact| fractions(exact.noise.iter().map(|(bit, value)| (bit, value))));
        let rival = self.rival.as_ref().map(|rival| {
            json!({
                "weight": rival.weight,
                "inputs": rival.inputs,
                "cost": rival.cost,
                "share": rival.share,
            })
        });
        json!({
            "fails": true,
            "weight": self.weight,
            "exact": self.fraction(),
            "kind": exact.map(|exact| exact.kind()),
            "bit": self.bit,
            "noise": self.noise,
            "noise_exact": noise,
            "consistent": self.fraction().is_some(),
            "unproved": unproved.map(ToString::to_string),
            "belongs_to": if self.belongs_to_code() { "code" } else { "decoder" },
            "distance": self.distance(),
            "nearest_codeword": rival,
            "events": events(self),
            "planes": planes(self),
            "iterations": iterations(self),
        })
    }

    fn figures(&self) -> Vec<(&'static str, Option<String>)> {
        vec![("trellises.svg", Some(figure::trellises(self)))]
    }
}

fn fractions<'a>(values: impl IntoIterator<Item = (&'a u32, &'a RBig)>) -> Value {
    values
        .into_iter()
        .map(|(bit, value)| json!([bit, value.to_string()]))
        .collect()
}

fn events(explanation: &Explanation) -> Value {
    let code = &explanation.problem.code;
    let listed = explanation.events.iter().map(|(event, amount)| {
        json!({
            "encoder": event.side.number(),
            "start": event.start,
            "steps": event.branches.len(),
            "inputs": code.inputs_on(event),
            "bits": code.sent_on([event]),
            "amount": amount,
        })
    });
    listed.collect()
}

fn planes(explanation: &Explanation) -> Value {
    let planes = explanation.exact.iter().flat_map(|exact| &exact.planes);
    let listed = planes.map(|(plane, multiplier)| {
        json!({
            "bit": plane.bit,
            "iteration": plane.iteration,
            "multiplier": multiplier.to_string(),
            "n": fractions(&sent_counts(&explanation.problem, plane)),
        })
    });
    listed.collect()
}

fn iterations(explanation: &Explanation) -> Value {
    let listed = explanation.readings.iter().map(|reading| {
        json!({
            "iteration": reading.iteration,
            "least": reading.least.to_f64().value(),
            "bit": reading.bit,
            "wrong": reading.wrong,
        })
    });
    listed.collect()
}
