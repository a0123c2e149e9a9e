//! DVB's address tables (ETSI EN 302 307, annexes B and C): a line of checks for each group of information bits.

use super::kind::Format;
use super::lists::{self, List};
use super::matrix::{Matrix, within_limits};
use super::request::{Request, option_for};
use super::text::Text;
use crate::base::input::InputError;

/// The bits in a group, unless a lifting says otherwise.
const DVB_GROUP: u32 = 360;
/// The short, medium and normal frames of DVB-S2 and its extensions.
const DVB_LENGTHS: [u32; 3] = [16_200, 32_400, 64_800];
const GIVE_LENGTH: &str = "give the number of bits with --length (code.length in a config)";

struct Table {
    lines: Vec<List>,
    group: usize,
}

impl Table {
    fn parse(text: &Text, lifting: Option<u32>) -> Result<Self, InputError> {
        let mut lines = lists::parse(&text.rows)?;
        lists::drop_counts(&mut lines);
        let group = lifting.unwrap_or(DVB_GROUP) as usize;
        Ok(Self { lines, group })
    }

    fn information_bits(&self) -> usize {
        self.lines.len() * self.group
    }

    fn addresses(&self) -> impl Iterator<Item = usize> {
        self.lines
            .iter()
            .flat_map(|line| &line.indices)
            .map(|&address| address as usize)
    }

    /// The number of checks, if the table suits a code of this length.
    fn checks(&self, length: usize) -> Result<usize, InputError> {
        let cure = format!(
            "check the length, and the lifting: a group has {} bits",
            self.group
        );
        let checks = length.saturating_sub(self.information_bits());
        if checks == 0 || !checks.is_multiple_of(self.group) {
            let cause = format!(
                "the table has {} information bits, so a length of {length} leaves no whole groups of checks",
                self.information_bits()
            );
            return Err(InputError::new(cause, cure));
        }
        for line in &self.lines {
            let mut sorted = line.indices.clone();
            sorted.sort_unstable();
            if let Some(last) = sorted.last().filter(|&&last| last as usize >= checks) {
                let cause = format!(
                    "the address {last} is past the {checks} checks that this length leaves"
                );
                return Err(line.error(cause, cure));
            }
            if let Some(pair) = sorted.windows(2).find(|pair| pair[0] == pair[1]) {
                return Err(line.error(
                    format!("the address {} is given twice", pair[0]),
                    "list it once",
                ));
            }
        }
        Ok(checks)
    }

    /// Whether every check gets an information bit. If not, the length is too large.
    fn reaches_all(&self, checks: usize) -> bool {
        let mut reached = vec![false; checks / self.group];
        for address in self.addresses() {
            reached[address % (checks / self.group)] = true;
        }
        !reached.contains(&false)
    }

    fn suits(&self, length: u32) -> bool {
        self.checks(length as usize)
            .is_ok_and(|checks| self.reaches_all(checks))
    }
}

/// With M checks and groups of Z, bit Z·j + l joins the checks (p + l·M/Z) mod M for each address p on line j.
/// Parity bit i joins checks i and i + 1.
pub(super) fn read(text: &Text, request: Request) -> Result<Matrix, InputError> {
    let table = Table::parse(text, request.lifting)?;
    let length = request
        .length
        .ok_or_else(|| no_length(GIVE_LENGTH.into()))? as usize;
    let edges = table.addresses().count().saturating_mul(table.group);
    within_limits(length, 1, edges)?;
    let count = table.checks(length)?;
    if request.format.is_none() && !table.reaches_all(count) {
        return Err(InputError::new(
            format!(
                "with a length of {length}, this address table leaves some checks with no information bit"
            ),
            format!(
                "check the length; {} takes it all the same",
                option_for(Format::AddressTable)
            ),
        ));
    }

    let step = count / table.group;
    let information = table.information_bits();
    let mut checks = vec![Vec::new(); count];
    for bit in 0..information {
        for &address in &table.lines[bit / table.group].indices {
            checks[(address as usize + bit % table.group * step) % count].push(bit as u32);
        }
    }
    for (parity, check) in (information as u32..).zip(&mut checks) {
        if parity as usize > information {
            check.push(parity - 1);
        }
        check.push(parity);
    }
    Ok(Matrix {
        information: Some((0..information as u32).collect()),
        lifted: true,
        has_given_length: true,
        notes: text.skipped(),
        ..Matrix::new(Format::AddressTable, length, checks)
    })
}

/// The error for a file that would make a sensible address table, given its length.
pub(super) fn needs_length(text: &Text, lifting: Option<u32>) -> Option<InputError> {
    let table = Table::parse(text, lifting)
        .ok()
        .filter(|table| table.group > 0)?;
    let largest = table
        .addresses()
        .max()
        .filter(|&largest| largest >= table.group)?;
    let shortest = (largest / table.group + 1 + table.lines.len()).checked_mul(table.group)?;
    let lengths = match lifting {
        None | Some(DVB_GROUP) => &DVB_LENGTHS[..],
        Some(_) => &[u32::try_from(shortest).ok()?],
    };
    let is_within_limits = |length: u32| within_limits(length as usize, 1, 0).is_ok();
    let length = lengths
        .iter()
        .find(|&&length| is_within_limits(length) && table.suits(length))?;
    Some(no_length(format!("{GIVE_LENGTH}; {length} would fit")))
}

fn no_length(cure: String) -> InputError {
    InputError::new(
        "this looks like an address table of DVB, which does not state the code's length",
        cure,
    )
}
