//! Elements of mixed degree as a subspace of the splines of their highest degree.
//!
//! With C^k joints, derivative k + 1 is free on each element, so its Bernstein polynomials are a basis for it.
//! Integrating k + 1 times, as in the recurrence for B-splines, gives a local basis of the elements that is positive
//! and sums to 1. That takes the place of the paper's elimination, which holds for equal degrees only.

use crate::fit::least_squares::Unknowns;
use crate::math::{Vector, binomial};
use crate::spline::basis::to_bezier;
use crate::spline::{Curve, Knots};
use nalgebra::DMatrix;

/// Coefficient i of Bernstein polynomial j of degree `low`, written at degree `high`.
fn elevation(low: usize, high: usize, i: usize, j: usize) -> f64 {
    if i < j || i - j > high - low { 0.0 } else { binomial(low, j) * binomial(high - low, i - j) / binomial(high, i) }
}

/// A spline by its coefficients from `first` on; those before and after are zero.
struct Sparse {
    first: usize,
    values: Vec<f64>,
}

/// The knots of the highest degree, and their control points in terms of the elements' own, with the ends given.
pub fn of_elements(sites: &[f64], degrees: &[usize], continuity: usize, ends: [Vector; 2]) -> (Knots, Unknowns) {
    let highest = degrees.iter().copied().max().unwrap_or(1);
    let last = sites.len() - 1;
    let block = highest - continuity;
    let knots = Knots::clamped(highest, (sites[0], sites[last]), sites[1..last].iter().map(|&t| (t, block)));
    let bernstein = |(element, &degree): (usize, &usize)| {
        let own = degree - continuity - 1;
        (0..=own).map(move |j| Sparse {
            first: element * block + j,
            values: (j..block - own + j).map(|i| elevation(own, block - 1, i, j)).collect(),
        })
    };
    let mut basis: Vec<_> = degrees.iter().enumerate().flat_map(bernstein).collect();
    for degree in block - 1..highest {
        let values = &knots.values()[highest - degree..];
        let count = knots.count() - (highest - degree) + 1;
        // Each integral rises from 0 to 1; the differences of neighbours are the next basis.
        let integral = |function: &Sparse| {
            let areas = function
                .values
                .iter()
                .zip(function.first..)
                .map(|(value, i)| value * (values[i + degree + 1] - values[i]));
            let sums: Vec<f64> = areas.scan(0.0, |sum, area| Some(*sum + area).inspect(|next| *sum = *next)).collect();
            Sparse {
                first: function.first + 1,
                values: sums[..sums.len() - 1].iter().map(|sum| sum / sums[sums.len() - 1]).collect(),
            }
        };
        let constant = |first| [Sparse { first, values: Vec::new() }];
        let rising: Vec<_> = constant(0).into_iter().chain(basis.iter().map(integral)).chain(constant(count)).collect();
        let at = |function: &Sparse, i: usize| {
            i.checked_sub(function.first).map_or(0.0, |k| function.values.get(k).copied().unwrap_or(1.0))
        };
        let difference = |pair: &[Sparse]| Sparse {
            first: pair[0].first,
            values: (pair[0].first..pair[1].first + pair[1].values.len())
                .map(|i| at(&pair[0], i) - at(&pair[1], i))
                .collect(),
        };
        basis = rising.windows(2).map(difference).collect();
    }

    let mut unknowns = Unknowns::new(basis.len() - 2, ends[0]);
    let mut lowest = 0;
    unknowns.push_exact(ends[0]);
    for point in 1..knots.count() - 1 {
        lowest += basis[lowest..].iter().take_while(|function| function.first + function.values.len() <= point).count();
        let acting = (lowest..basis.len())
            .take_while(|&j| basis[j].first <= point)
            .map(|j| (j, basis[j].values[point - basis[j].first]));
        let at_end = acting.clone().find(|&(j, _)| j + 1 == basis.len()).map_or(0.0, |term| term.1);
        unknowns.push(
            acting.filter(|&(j, _)| j > 0 && j + 1 < basis.len()).map(|(j, value)| (j - 1, value)),
            (ends[1] - ends[0]) * at_end,
        );
    }
    unknowns.push_exact(ends[1]);
    (knots, unknowns)
}

/// Each span of the curve at the degree that it really has.
pub fn at_own_degrees(curve: &Curve, degrees: &[usize]) -> Vec<Curve> {
    let highest = curve.degree();
    let mut start = curve.point(0);
    let element = |((span, low, high), &degree): ((usize, f64, f64), &usize)| {
        let mut points: Vec<_> = (span..=span + highest).map(|i| curve.point(i) - start).collect();
        to_bezier(curve.basis(), span, (low, high), &mut points);
        let end = if high == curve.domain().1 { curve.ends()[1] } else { start + points[highest] };
        if degree < highest {
            let factors = DMatrix::from_fn(highest + 1, degree + 1, |i, j| elevation(degree, highest, i, j)).qr();
            let targets = factors.q().tr_mul(&DMatrix::from_fn(highest + 1, 4, |i, axis| points[i][axis]));
            let solved = factors.r().solve_upper_triangular(&targets).expect("degree elevation has full rank");
            points = solved.row_iter().map(|row| Vector(std::array::from_fn(|axis| row[axis]))).collect();
        }
        points.iter_mut().for_each(|point| *point += start);
        points[0] = std::mem::replace(&mut start, end);
        points[degree] = end;
        Curve::from_vectors(curve.dim(), Knots::clamped(degree, (low, high), []), &points, None)
    };
    curve.basis().spans().zip(degrees).map(element).collect()
}
