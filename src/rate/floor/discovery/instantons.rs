//! Instantons as centres of sampling.

use crate::base::control::Halted;
use crate::rate::floor::catalogue::{Catalogue, Extent};
use crate::rate::floor::family::Family;
use crate::rate::floor::job::Job;
use crate::surface::{Sparse, Surface, needed_signs, with_signs};

/// The most members that are tried as centres, beside each family's own instanton.
const MOST_MEMBERS: usize = 1024;
/// Copies that no symmetry counts are written out, up to this many.
const MOST_WRITTEN: usize = 2000;
/// Values that agree to this many parts in one are the same.
const RESOLUTION: f64 = 1e7;

/// A centre needs the signs without which this multiple of its noise is corrected. The others move the border
/// so little that they are better left to chance.
const BEYOND: f64 = 1.02;

/// Takes in a leaderboard's families, and the other members that its search met.
pub(in crate::rate::floor) fn adopt(
    job: &Job,
    catalogue: &mut Catalogue,
    families: &[Family],
    members: &[Sparse],
) -> Result<(), Halted> {
    let surface = &**job.surface;
    let first = catalogue.families.len();
    catalogue.families.extend_from_slice(families);
    for index in first..catalogue.families.len() {
        job.check_halt()?;
        let family = &mut catalogue.families[index];
        family.copies = family
            .copies
            .or_else(|| Some(copies(surface, &family.noise)));
        let noise = with_signs(surface, &family.noise, &family.sent);
        add_centre(job, catalogue, index, &noise, Extent::default());
    }
    // Members are saved without their signs.
    for member in members
        .iter()
        .take(MOST_MEMBERS)
        .filter(|_| surface.hidden() == 0)
    {
        job.check_halt()?;
        let weight = surface.channel().weight(surface.point(member));
        let mut families = catalogue.families.iter();
        if let Some(index) = families.position(|family| family.holds(weight, member)) {
            add_centre(job, catalogue, index, member, Extent::default());
        }
    }
    Ok(())
}

/// Takes in an instanton that sampling met, and returns whether it is a new centre. A point that is no
/// proven minimum makes a family only then.
pub(super) fn learn(job: &Job, catalogue: &mut Catalogue, found: Family, origin: Extent) -> bool {
    let surface = &**job.surface;
    let mut families = catalogue.families.iter();
    let known = families.position(|family| family.holds(found.weight, &found.noise));
    let noise = with_signs(surface, &found.noise, &found.sent);
    if let Some(index) = known {
        return add_centre(job, catalogue, index, &noise, origin);
    }
    let (index, converged) = (catalogue.families.len(), found.converged);
    catalogue.families.push(Family {
        copies: Some(copies(surface, &found.noise)),
        ..found
    });
    let is_new = add_centre(job, catalogue, index, &noise, origin);
    if !is_new && !converged {
        catalogue.families.pop();
    }
    is_new
}

fn add_centre(
    job: &Job,
    catalogue: &mut Catalogue,
    family: usize,
    noise: &Sparse,
    origin: Extent,
) -> bool {
    let surface = &**job.surface;
    let point = centre(job, noise);
    let signs = &point[point.len() - surface.hidden()..];
    let needed = signs.iter().filter(|&&sign| sign != 0.0).count();
    let known = &mut catalogue.families[family].signs;
    *known = known.or((surface.hidden() > 0).then_some(needed));
    let is_new = catalogue.add_instanton(&point, Some(family), origin);
    // A problem may know its symmetries and have no survey to tell them.
    if is_new && catalogue.survey.is_none() {
        for copy in surface.copies(noise, MOST_WRITTEN).unwrap_or_default() {
            catalogue.add_instanton(&centre(job, &copy), Some(family), origin);
        }
    }
    is_new
}

/// The point of a noise, with 1 or −1 on the hidden signs that it needs and 0 on the others.
fn centre(job: &Job, noise: &Sparse) -> Vec<f64> {
    let surface = &**job.surface;
    let mut point = surface.point(noise);
    if surface.hidden() == 0 {
        return point;
    }
    let beyond: Vec<f64> = point.iter().map(|value| BEYOND * value).collect();
    let needed = needed_signs(surface, &beyond, job.halt);
    let first = point.len() - surface.hidden();
    for (bit, sign) in (0..).zip(&mut point[first..]) {
        let own = if *sign < 0.0 { -1.0 } else { 1.0 };
        *sign = if needed.binary_search(&bit).is_ok() {
            own
        } else {
            0.0
        };
    }
    point
}

/// The copies of a noise under the true symmetries.
fn copies(surface: &dyn Surface, noise: &Sparse) -> u64 {
    let label =
        |&(sample, value): &(u32, f64)| (sample, (value * RESOLUTION).round() as i64 as u64);
    let pattern: Vec<(u32, u64)> = noise.iter().map(label).collect();
    let written = || Some(surface.copies(noise, MOST_WRITTEN)?.len() as u64);
    let counted = surface.orbit(&pattern).map(|orbit| orbit.size);
    counted.or_else(written).unwrap_or(1)
}
