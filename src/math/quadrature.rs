//! Gauss-Legendre quadrature on [0, 1].

use super::Vector;
use super::tables::{Table, Tables};
use std::f64::consts::PI;

#[derive(Clone)]
pub struct Gauss {
    pub nodes: Vec<f64>,
    pub weights: Vec<f64>,
}

impl Gauss {
    pub fn with_nodes(count: usize) -> Table<Self> {
        static RULES: Tables<Gauss> = Tables::new();
        RULES.get(count, Self::build)
    }

    /// The smallest rule that integrates polynomials of this degree exactly.
    pub fn exact_for(degree: usize) -> Table<Self> {
        Self::with_nodes(degree / 2 + 1)
    }

    pub fn points(&self) -> impl Iterator<Item = (f64, f64)> + '_ {
        self.nodes.iter().copied().zip(self.weights.iter().copied())
    }

    fn build(count: usize) -> Self {
        const NEWTON_STEPS: usize = 6;
        let (nodes, weights) = (0..count)
            .map(|index| {
                let mut x = -(PI * (index as f64 + 0.75) / (count as f64 + 0.5)).cos();
                for _ in 0..NEWTON_STEPS {
                    let (value, slope) = legendre(count, x);
                    x -= value / slope;
                }
                ((1.0 + x) / 2.0, 1.0 / ((1.0 - x * x) * legendre(count, x).1.powi(2)))
            })
            .unzip();
        Self { nodes, weights }
    }
}

/// Takes values at `count` Gauss nodes, a multiple of four, to their interpolant at `2 count` even steps from 0 to 1.
/// For each node in the first half there are two rows over the first half of the steps. They multiply the sum and the
/// difference of that node's value and its mirror image's.
pub fn even_resampling(count: usize) -> Table<Vec<Vector>> {
    static MATRICES: Tables<Vec<Vector>> = Tables::new();
    MATRICES.get(count, |count| {
        let nodes = &Gauss::with_nodes(count).nodes;
        let lagrange = |node: usize, step: usize| -> f64 {
            let x = step as f64 / (2 * count - 1) as f64;
            (0..count)
                .filter(|&other| other != node)
                .map(|other| (x - nodes[other]) / (nodes[node] - nodes[other]))
                .product()
        };
        let entry = |row: usize, step: usize| {
            let sign = if row.is_multiple_of(2) { 1.0 } else { -1.0 };
            (lagrange(row / 2, step) + sign * lagrange(count - 1 - row / 2, step)) / 2.0
        };
        let block = |index: usize| Vector(std::array::from_fn(|i| entry(4 * index / count, 4 * index % count + i)));
        (0..count * count / 4).map(block).collect()
    })
}

fn legendre(degree: usize, x: f64) -> (f64, f64) {
    let mut previous = 1.0;
    let mut value = x;
    for k in (2..=degree).map(|k| k as f64) {
        (previous, value) = (value, ((2.0 * k - 1.0) * x * value - (k - 1.0) * previous) / k);
    }
    (value, degree as f64 * (x * value - previous) / (x * x - 1.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn integrates_powers_exactly() {
        for degree in [0, 1, 5, 24, 77, 300] {
            let integral: f64 = Gauss::exact_for(degree).points().map(|(x, w)| w * x.powi(degree as i32)).sum();
            assert!((integral * (degree + 1) as f64 - 1.0).abs() < 1e-13, "degree {degree}");
        }
    }
}
