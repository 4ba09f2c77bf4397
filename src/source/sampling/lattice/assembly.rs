//! The proxy through a lattice of samples, and the estimate of each cell's error.

use super::creases::NoiseLevel;
use super::samples::{Decays, GridSamples, Lattice, LatticeAxis};
use crate::error::Result;
use crate::job::Job;
use crate::math::rows::{BothWays, Rows};
use crate::math::series::matrices::from_nodes;
use crate::math::series::tensor::{Intervals, TensorSeries};
use crate::math::{Linear, Vector, worse};
use crate::source::ParametricSurface;
use crate::source::sampling::noise::{ROUGH_MARGIN, noise_level};

/// The hundreds of samples in a cell come this near to the peak of noise.
pub const NOISE_MARGIN: f64 = 1.25;
/// A small crease can hide under the terms of a smooth surface. It shows at the check points, and peaks between them.
const UNSEEN: f64 = 4.0;

/// `floor` is what rounding leaves in every cell.
pub fn assemble(
    lattice: &Lattice,
    decays: &Decays,
    checks: &[GridSamples],
    noise: Option<NoiseLevel>,
    floor: f64,
) -> Result<TensorSeries> {
    let axes = &lattice.axes;
    let intervals = |axis: &LatticeAxis| {
        Intervals::new(
            axis.intervals[0].range.start,
            axis.intervals.iter().map(|interval| (interval.range.end, axis.degree + 1)),
        )
    };
    let mut series = TensorSeries::zero(axes.each_ref().map(intervals), lattice.points.points[0])?;
    let sizes = axes.each_ref().map(|axis| axis.degree + 1);
    let mut margins = vec![NOISE_MARGIN; series.errors.len()];
    let mut work = BothWays::default();
    let [mut block, mut terms] = [const { Vec::new() }; 2];
    for (index, cell) in series.cells().enumerate() {
        lattice.points.block([0, 1].map(|axis| axes[axis].nodes(cell[axis])), &mut block);
        let middle = block[block.len() / 2];
        block.iter_mut().for_each(|point| *point -= middle);
        work.apply(sizes.map(|size| from_nodes(size - 1)), sizes, &block, sizes[1], &mut terms);
        if let Some(noise) = noise {
            drop_noise(&mut terms, sizes[1]);
            series.errors[index] = NOISE_MARGIN * noise.amplitude;
        } else {
            let found = lattice.decays_of(decays, cell);
            let is_creased = found.iter().any(|decay| decay.is_slow && decay.error > floor);
            // A crease shows along both axes, but is one error.
            series.errors[index] =
                if is_creased { found[0].error.max(found[1].error) } else { found[0].error + found[1].error };
            margins[index] = if is_creased { ROUGH_MARGIN } else { UNSEEN };
        }
        terms[0] += middle - series.origin;
        series.set_cell(cell, &terms, sizes[1]);
    }

    let mut misfits = vec![0.0; series.errors.len()];
    // A sample beyond a jump at the end of an interval is no check point of that interval.
    let is_inside = |axis: usize, interval: usize, t: f64| {
        (axes[axis].intervals[interval].range.first..=axes[axis].intervals[interval].range.last).contains(&t)
    };
    for GridSamples { parameters, points } in checks {
        raise_misfits(&series, [&parameters[0], &parameters[1]], points, is_inside, &mut misfits);
    }
    if noise.is_some() {
        raise_misfits(&series, [&axes[0].parameters, &axes[1].parameters], &lattice.points, is_inside, &mut misfits);
    }
    for ((error, misfit), margin) in series.errors.iter_mut().zip(misfits).zip(margins) {
        *error = worse(*error, margin * (misfit - floor)) + floor;
    }
    Ok(series)
}

/// Samples the sides that the lattice stops short of, and counts how far they are from the proxy in its errors. Gives
/// the source's corners, by their ends in u and in v.
pub fn add_sides(
    series: &mut TensorSeries,
    lattice: &Lattice,
    shape: &dyn ParametricSurface,
    job: &mut Job,
) -> Result<[[Vector; 2]; 2]> {
    let points = &lattice.points;
    let mut corners = [0, points.count() - 1].map(|row| [0, points.width - 1].map(|column| points.row(row)[column]));
    let mut misfits = vec![0.0; series.errors.len()];
    for (axis, end, parameters) in lattice.missed_sides() {
        let GridSamples { parameters, points } = GridSamples::take(shape, parameters, job)?;
        raise_misfits(series, [&parameters[0], &parameters[1]], &points, |_, _, _| true, &mut misfits);
        for (other, index) in [0, points.points.len() - 1].into_iter().enumerate() {
            *if axis == 0 { &mut corners[end][other] } else { &mut corners[other][end] } = points.points[index];
        }
    }
    series.errors.iter_mut().zip(misfits).for_each(|(error, misfit)| *error += NOISE_MARGIN * misfit);
    Ok(corners)
}

/// `counts` is asked of each parameter, with its axis and its interval.
fn raise_misfits(
    series: &TensorSeries,
    parameters: [&[f64]; 2],
    points: &Rows,
    counts: impl Fn(usize, usize, f64) -> bool,
    misfits: &mut [f64],
) {
    let values = series.on_grid(parameters);
    let interval_of =
        |axis: usize, t: f64| Some(series.intervals[axis].locate(t)).filter(|&interval| counts(axis, interval, t));
    let columns: Vec<_> = parameters[1].iter().map(|&v| interval_of(1, v)).collect();
    for (row, &u) in parameters[0].iter().enumerate() {
        let Some(interval) = interval_of(0, u) else { continue };
        for ((&column, &value), &point) in columns.iter().zip(values.row(row)).zip(points.row(row)) {
            let Some(column) = column else { continue };
            let misfit = &mut misfits[series.index([interval, column])];
            *misfit = worse(*misfit, (point - series.origin - value).norm());
        }
    }
}

fn drop_noise(terms: &mut [Vector], width: usize) {
    let height = terms.len() / width;
    let norms: Vec<f64> = terms.iter().map(|term| term.norm()).collect();
    let level = |first: usize, step: usize, count: usize| noise_level((0..count).map(|k| norms[first + k * step]));
    let of_rows: Vec<_> = (0..height).map(|row| level(row * width, 1, width)).collect();
    let of_columns: Vec<_> = (0..width).map(|column| level(column, width, height)).collect();
    for (index, term) in terms.iter_mut().enumerate().skip(1) {
        if norms[index] < of_rows[index / width].max(of_columns[index % width]) {
            *term = Vector::ZERO;
        }
    }
}
