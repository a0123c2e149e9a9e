//! Places for the nodes of a small graph, by stress majorization.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::svg::Point;

const SWEEPS: usize = 150;
/// Pairs of nodes, summed over the starts: about a tenth of a second.
const EFFORT: usize = 150_000;

/// An edge is about 1 long. Of several starts, the one with the least clutter wins.
pub(crate) fn arrange(nodes: usize, edges: &[(usize, usize)]) -> Vec<Point> {
    let distances = distances(nodes, edges);
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let attempt = |_| {
        let mut places: Vec<Point> = (0..nodes)
            .map(|_| (random.random(), random.random()))
            .collect();
        for _ in 0..SWEEPS {
            relax(&mut places, &distances);
        }
        (
            (0..nodes)
                .map(|node| clutter(&places, edges, node))
                .sum::<f64>(),
            places,
        )
    };
    let attempts = (0..(EFFORT / nodes.pow(2).max(1)).clamp(1, 40)).map(attempt);
    let mut places = attempts
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map_or_else(Vec::new, |best| best.1);
    untangle(&mut places, edges, &mut random);
    lay_flat(places)
}

fn distances(nodes: usize, edges: &[(usize, usize)]) -> Vec<Vec<f64>> {
    let mut neighbours = vec![Vec::new(); nodes];
    for &(a, b) in edges {
        neighbours[a].push(b);
        neighbours[b].push(a);
    }
    let from = |start: usize| {
        let mut steps = vec![f64::INFINITY; nodes];
        let mut queue = std::collections::VecDeque::from([(start, 0.0)]);
        while let Some((node, count)) = queue.pop_front() {
            if steps[node].is_infinite() {
                steps[node] = count;
                queue.extend(neighbours[node].iter().map(|&next| (next, count + 1.0)));
            }
        }
        steps
    };
    let mut all: Vec<Vec<f64>> = (0..nodes).map(from).collect();
    let apart = 2.0
        + all
            .iter()
            .flatten()
            .copied()
            .filter(|steps| steps.is_finite())
            .fold(0.0, f64::max)
            / 2.0;
    for steps in all.iter_mut().flatten().filter(|steps| steps.is_infinite()) {
        *steps = apart;
    }
    all
}

fn relax(places: &mut [Point], distances: &[Vec<f64>]) {
    for (node, wanted) in distances.iter().enumerate() {
        let here = places[node];
        let mut sum = [0.0; 3];
        for (&(x, y), &wanted) in places
            .iter()
            .zip(wanted)
            .filter(|(_, wanted)| **wanted > 0.0)
        {
            let dx = here.0 - x;
            let dy = here.1 - y;
            let weight = wanted.powi(-2);
            let stretch = wanted / distance(here, (x, y)).max(1e-9);
            sum = [
                sum[0] + weight * (x + stretch * dx),
                sum[1] + weight * (y + stretch * dy),
                sum[2] + weight,
            ];
        }
        if sum[2] > 0.0 {
            places[node] = (sum[0] / sum[2], sum[1] / sum[2]);
        }
    }
}

/// Moves one node at a time, in ever smaller steps, wherever that lessens its clutter.
fn untangle(places: &mut [Point], edges: &[(usize, usize)], random: &mut ChaCha8Rng) {
    let sweeps = (20 * EFFORT / (places.len() * edges.len()).max(1)).min(600);
    for sweep in 0..sweeps {
        let reach = 0.05 + (1.0 - sweep as f64 / sweeps as f64).powi(2);
        for node in 0..places.len() {
            let before = clutter(places, edges, node);
            let here = places[node];
            places[node] = (
                here.0 + random.random_range(-reach..reach),
                here.1 + random.random_range(-reach..reach),
            );
            if clutter(places, edges, node) > before {
                places[node] = here;
            }
        }
    }
}

/// What a node adds to the mess: edges that are long or cross, and nodes and edges that are too close.
fn clutter(places: &[Point], edges: &[(usize, usize)], node: usize) -> f64 {
    let here = places[node];
    let side = |a: Point, b: Point, c: Point| (b.0 - a.0) * (c.1 - a.1) - (b.1 - a.1) * (c.0 - a.0);
    let crowding = |distance: f64, room: f64| 30.0 * (room - distance).max(0.0).powi(2);
    let mut clutter: f64 = places
        .iter()
        .map(|&other| crowding(distance(here, other), 0.95))
        .sum();
    for &(from, to) in edges {
        let a = places[from];
        let b = places[to];
        if node != from && node != to {
            clutter += crowding(distance_to_edge(here, a, b), 0.62);
            continue;
        }
        let crosses = |&&(c, d): &&(usize, usize)| {
            let c = places[c];
            let d = places[d];
            side(a, b, c) * side(a, b, d) < 0.0 && side(c, d, a) * side(c, d, b) < 0.0
        };
        let others = places
            .iter()
            .enumerate()
            .filter(|&(other, _)| other != from && other != to);
        clutter += others
            .map(|(_, &other)| crowding(distance_to_edge(other, a, b), 0.62))
            .sum::<f64>();
        clutter +=
            (distance(a, b) - 0.8).powi(2) + 0.7 * edges.iter().filter(crosses).count() as f64;
    }
    clutter
}

pub(crate) fn distance(a: Point, b: Point) -> f64 {
    ((a.0 - b.0).powi(2) + (a.1 - b.1).powi(2)).sqrt()
}

pub(crate) fn distance_to_edge(point: Point, a: Point, b: Point) -> f64 {
    let dx = b.0 - a.0;
    let dy = b.1 - a.1;
    let along = (((point.0 - a.0) * dx + (point.1 - a.1) * dy) / (dx * dx + dy * dy).max(1e-12))
        .clamp(0.0, 1.0);
    distance(point, (a.0 + along * dx, a.1 + along * dy))
}

/// Turns the longest axis level, and moves the top left corner to the origin.
fn lay_flat(places: Vec<Point>) -> Vec<Point> {
    let mean =
        |of: &dyn Fn(&Point) -> f64| places.iter().map(of).sum::<f64>() / places.len() as f64;
    let x = mean(&|p| p.0);
    let y = mean(&|p| p.1);
    let angle = mean(&|p| 2.0 * (p.0 - x) * (p.1 - y))
        .atan2(mean(&|p| (p.0 - x).powi(2) - (p.1 - y).powi(2)))
        / 2.0;
    let (sin, cos) = angle.sin_cos();
    let turned: Vec<Point> = places
        .iter()
        .map(|&(x, y)| (x * cos + y * sin, y * cos - x * sin))
        .collect();
    let corner = turned.iter().fold((f64::MAX, f64::MAX), |least, p| {
        (least.0.min(p.0), least.1.min(p.1))
    });
    turned
        .into_iter()
        .map(|(x, y)| (x - corner.0, y - corner.1))
        .collect()
}
