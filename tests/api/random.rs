//! Random curves and surfaces: tame ones, and wild ones with extreme weights, tiny spans and high degrees.

use proptest::prelude::*;
use proptest::strategy::BoxedStrategy;
use respline::{Curve, Surface};
use std::ops::RangeInclusive;

/// Knots whose domain is [0, 1]. Spans differ by up to `digits` digits.
pub fn knots(degree: usize, most_spans: usize, digits: f64) -> impl Strategy<Value = Vec<f64>> {
    let span = (prop_oneof![3 => -0.5..0.0, 1 => -digits..0.0], prop_oneof![2 => Just(1), 1 => 1..=degree]);
    (prop::collection::vec(span, 1..=most_spans), any::<bool>()).prop_map(move |(spans, clamped)| {
        let (total, mut reached) = (spans.iter().map(|span| 10_f64.powf(span.0)).sum::<f64>(), 0.0);
        let beyond = |k: usize| if clamped { 0.0 } else { 0.17 * k as f64 };
        let mut knots: Vec<f64> = (0..=degree).rev().map(|k| 0.0 - beyond(k)).collect();
        for &(exponent, repeats) in &spans[1..] {
            reached += 10_f64.powf(exponent) / total;
            knots.extend(std::iter::repeat_n(reached, repeats));
        }
        knots.extend((0..=degree).map(|k| 1.0 + beyond(k)));
        knots
    })
}

fn weights(count: usize, digits: f64) -> impl Strategy<Value = Option<Vec<f64>>> {
    prop::option::of(prop::collection::vec((-digits..digits).prop_map(|exponent| 10_f64.powf(exponent)), count))
}

/// Control points in the unit cube. `wildness` is the number of digits that spans and weights range over.
pub fn curves(dim: usize, degrees: RangeInclusive<usize>, wildness: f64) -> BoxedStrategy<Curve> {
    let basis = degrees.prop_flat_map(move |degree| (Just(degree), knots(degree, 5, wildness)));
    let curve = move |(degree, knots): (usize, Vec<f64>)| {
        let count = knots.len() - degree - 1;
        (prop::collection::vec(0.0..1.0, count * dim), weights(count, wildness / 2.0))
            .prop_map(move |(points, weights)| Curve::new(dim, degree, &points, weights.as_deref(), &knots).unwrap())
    };
    basis.prop_flat_map(curve).boxed()
}

/// A bumpy sheet over the unit square.
pub fn surfaces(degrees: RangeInclusive<usize>, wildness: f64) -> BoxedStrategy<Surface> {
    let basis = || degrees.clone().prop_flat_map(move |degree| (Just(degree), knots(degree, 3, wildness)));
    let surface = move |((p, us), (q, vs)): ((usize, Vec<f64>), (usize, Vec<f64>))| {
        let (rows, columns) = (us.len() - p - 1, vs.len() - q - 1);
        (prop::collection::vec(0.0..0.3, rows * columns * 3), weights(rows * columns, wildness / 4.0)).prop_map(
            move |(mut points, weights)| {
                for (index, point) in points.chunks_mut(3).enumerate() {
                    point[0] = (point[0] + (index / columns) as f64) / rows as f64;
                    point[1] = (point[1] + (index % columns) as f64) / columns as f64;
                }
                Surface::new(3, [p, q], &points, weights.as_deref(), [&us, &vs]).unwrap()
            },
        )
    };
    (basis(), basis()).prop_flat_map(surface).boxed()
}
