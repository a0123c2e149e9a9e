//! Places for the nodes of a small graph, by stress majorization.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::figure::svg::Point;

const SWEEPS: usize = 150;
/// Pairs of nodes, summed over the starts: about a tenth of a second.
const EFFORT: usize = 150_000;

/// An edge is about 1 long. Of several starts, the one with the least clutter wins.
pub(super) fn arrange(nodes: usize, edges: &[(usize, usize)]) -> Vec<Point> {
    let (distances, mut random) = (distances(nodes, edges), ChaCha8Rng::seed_from_u64(0));
    let attempt = |_| {
        let mut places: Vec<Point> = (0..nodes).map(|_| (random.random(), random.random())).collect();
        (0..SWEEPS).for_each(|_| relax(&mut places, &distances));
        (clutter(&places, edges), places)
    };
    let attempts = (0..(EFFORT / nodes.pow(2).max(1)).clamp(1, 40)).map(attempt);
    lay_flat(attempts.min_by(|a, b| a.0.total_cmp(&b.0)).map_or_else(Vec::new, |best| best.1))
}

fn distances(nodes: usize, edges: &[(usize, usize)]) -> Vec<Vec<f64>> {
    let mut neighbours = vec![Vec::new(); nodes];
    for &(a, b) in edges {
        neighbours[a].push(b);
        neighbours[b].push(a);
    }
    let from = |start: usize| {
        let (mut steps, mut queue) =
            (vec![f64::INFINITY; nodes], std::collections::VecDeque::from([(start, 0.0)]));
        while let Some((node, count)) = queue.pop_front() {
            if steps[node].is_infinite() {
                steps[node] = count;
                queue.extend(neighbours[node].iter().map(|&next| (next, count + 1.0)));
            }
        }
        steps
    };
    let mut all: Vec<Vec<f64>> = (0..nodes).map(from).collect();
    let apart =
        2.0 + all.iter().flatten().copied().filter(|steps| steps.is_finite()).fold(0.0, f64::max) / 2.0;
    all.iter_mut().flatten().filter(|steps| steps.is_infinite()).for_each(|steps| *steps = apart);
    all
}

fn relax(places: &mut [Point], distances: &[Vec<f64>]) {
    for (node, wanted) in distances.iter().enumerate() {
        let (here, mut sum) = (places[node], [0.0; 3]);
        for (&(x, y), &wanted) in places.iter().zip(wanted).filter(|(_, wanted)| **wanted > 0.0) {
            let (dx, dy) = (here.0 - x, here.1 - y);
            let length = (dx * dx + dy * dy).sqrt().max(1e-9);
            // Nodes that nearly touch push each other away hard, however far apart they are on the graph.
            let weight = wanted.powi(-2) + 0.5 * (0.8 - length).max(0.0);
            let stretch = wanted / length;
            sum =
                [sum[0] + weight * (x + stretch * dx), sum[1] + weight * (y + stretch * dy), sum[2] + weight];
        }
        if sum[2] > 0.0 {
            places[node] = (sum[0] / sum[2], sum[1] / sum[2]);
        }
    }
}

/// Counts the crossings, and the nodes that an edge runs over.
fn clutter(places: &[Point], edges: &[(usize, usize)]) -> f64 {
    let side = |a: Point, b: Point, c: Point| (b.0 - a.0) * (c.1 - a.1) - (b.1 - a.1) * (c.0 - a.0);
    let mut clutter = 0.0;
    for &(from, to) in edges {
        let (a, b) = (places[from], places[to]);
        let crosses = |&&(c, d): &&(usize, usize)| {
            let (c, d) = (places[c], places[d]);
            side(a, b, c) * side(a, b, d) < 0.0 && side(c, d, a) * side(c, d, b) < 0.0
        };
        let squared = (b.0 - a.0).powi(2) + (b.1 - a.1).powi(2);
        let covering = |&c: &Point| {
            let along = (((c.0 - a.0) * (b.0 - a.0) + (c.1 - a.1) * (b.1 - a.1)) / squared).clamp(0.0, 1.0);
            (0.45 - (a.0 + along * (b.0 - a.0) - c.0).hypot(a.1 + along * (b.1 - a.1) - c.1)).max(0.0)
        };
        clutter +=
            edges.iter().filter(crosses).count() as f64 + 10.0 * places.iter().map(covering).sum::<f64>();
    }
    clutter
}

/// Turns the longest axis level, and moves the top left corner to the origin.
fn lay_flat(places: Vec<Point>) -> Vec<Point> {
    let mean = |of: &dyn Fn(&Point) -> f64| places.iter().map(of).sum::<f64>() / places.len() as f64;
    let (x, y) = (mean(&|p| p.0), mean(&|p| p.1));
    let angle =
        mean(&|p| 2.0 * (p.0 - x) * (p.1 - y)).atan2(mean(&|p| (p.0 - x).powi(2) - (p.1 - y).powi(2))) / 2.0;
    let (sin, cos) = angle.sin_cos();
    let turned: Vec<Point> = places.iter().map(|&(x, y)| (x * cos + y * sin, y * cos - x * sin)).collect();
    let corner = turned.iter().fold((f64::MAX, f64::MAX), |least, p| (least.0.min(p.0), least.1.min(p.1)));
    turned.into_iter().map(|(x, y)| (x - corner.0, y - corner.1)).collect()
}
