//! What can be told of a failure of a decoder whose messages cannot be seen.

use serde_json::{Value, json};

use crate::base::words::plural;
use crate::page::prose::{Section, column};
use crate::system::Account;
use crate::system::account::PlainAccount;

/// The most wrong bits that the page lists.
const LISTED: usize = 24;

pub(super) struct Outcome {
    pub noise: PlainAccount,
    /// Each wrong bit with its total. `None` if the decoder is not loaded.
    pub wrong: Option<Vec<(u32, f32)>>,
}

impl Account for Outcome {
    fn sections(&self) -> Vec<Section> {
        let mut section = Section::new("Your decoder");
        match &self.wrong {
            None => section.say("It is not loaded, so the row has not been decoded again."),
            Some(wrong) => {
                section.say(format!(
                    "It ends with {}. Its messages cannot be seen, so nothing is proved, and the weight is \
                     an upper bound.",
                    plural(wrong.len(), "wrong bit")
                ));
                let listed = &wrong[..wrong.len().min(LISTED)];
                section.tabulate(vec![
                    column("bit", listed, |(bit, _)| bit.to_string()),
                    column("total", listed, |(_, total)| format!("{total:.4}")),
                    column("", listed, |_| String::new()),
                ]);
            }
        }
        let mut sections = self.noise.sections();
        sections.push(section);
        sections
    }

    fn json(&self) -> Value {
        let mut document = self.noise.json();
        document["wrong_bits"] = json!(self.wrong);
        document
    }
}
