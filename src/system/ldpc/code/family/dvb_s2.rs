//! The codes of DVB-S2: ETSI EN 302 307-1, section 5.3.2.

use super::design::{Design, not_in_standard};
use super::table::Tables;
use crate::base::input::InputError;

pub(super) const TABLES: Tables = Tables(include_str!("tables/dvb-s2.txt"));
pub(super) const CHOICES: &str = "N is 16200 or 64800, and the rate 1-4, 1-3, 2-5, 1-2, 3-5, 2-3, \
    3-4, 4-5, 5-6 or 8-9; 64800 also has 9-10";

/// The bits that share one line of a table.
const GROUP: u32 = 360;

pub(super) fn design(bits: u32, rate: &str) -> Result<Design, InputError> {
    let groups = TABLES
        .get(&format!("{bits}-{rate}"))
        .ok_or_else(|| not_in_standard("DVB-S2", CHOICES))?;
    let information = GROUP * groups.len() as u32;
    let parity = bits - information;
    let stride = parity / GROUP;

    let mut checks = vec![Vec::new(); parity as usize];
    for bit in 0..information {
        for address in &groups[(bit / GROUP) as usize] {
            let turned = (address.shift + bit) % GROUP;
            checks[(address.place + stride * turned) as usize].push(bit);
        }
    }
    // The accumulator: parity bit i joins checks i and i + 1, and the last has only its own.
    for (check, own) in checks.iter_mut().zip(information..) {
        if own > information {
            check.push(own - 1);
        }
        check.push(own);
    }
    Ok(Design::systematic(bits, checks))
}
