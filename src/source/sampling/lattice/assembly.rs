//! The sheet through a lattice of samples, and the estimate of each cell's error.

use super::creases::NoiseLevel;
use super::samples::{Decays, GridSamples, Lattice, LatticeAxis};
use crate::error::Result;
use crate::math::rows::{BothWays, Rows};
use crate::math::series::matrices::from_nodes;
use crate::math::series::sheet::{Sheet, Strips};
use crate::math::{Linear, Vector, worse};

/// Where terms decay slowly, a crease has not been located, and the error is measured half way between the nodes. It peaks
/// at up to this many times that.
const CREASE_MARGIN: f64 = 2.0;
/// The hundreds of samples in a cell come this near to the peak of noise.
const NOISE_MARGIN: f64 = 1.25;
/// A small crease can hide under the terms of a smooth surface. It shows at the witnesses, and peaks between them.
const UNSEEN: f64 = 4.0;
/// A term under this many times the mean of the high terms in its row or its column is noise.
const NOISE_LEVEL: f64 = 3.5;

/// `floor` is what rounding leaves in every cell.
pub fn assemble(
    lattice: &Lattice,
    decays: &Decays,
    witnesses: &[GridSamples],
    noise: Option<NoiseLevel>,
    floor: f64,
) -> Result<Sheet> {
    let axes = &lattice.axes;
    let strips = |axis: &LatticeAxis| {
        Strips::new(axis.strips[0].start, axis.strips.iter().map(|strip| (strip.end, axis.degree + 1)))
    };
    let mut sheet = Sheet::zero(axes.each_ref().map(strips), lattice.points.points[0])?;
    let sizes = axes.each_ref().map(|axis| axis.degree + 1);
    let mut margins = vec![NOISE_MARGIN; sheet.errors.len()];
    let mut work = BothWays::default();
    let [mut block, mut series] = [const { Vec::new() }; 2];
    for (index, cell) in sheet.cells().enumerate() {
        lattice.points.block([0, 1].map(|axis| axes[axis].nodes(cell[axis])), &mut block);
        let middle = block[block.len() / 2];
        block.iter_mut().for_each(|point| *point -= middle);
        work.apply(sizes.map(|size| from_nodes(size - 1)), sizes, &block, sizes[1], &mut series);
        if let Some(noise) = noise {
            drop_noise(&mut series, sizes[1]);
            sheet.errors[index] = NOISE_MARGIN * noise.amplitude;
        } else {
            let found = lattice.decays_of(decays, cell);
            let is_creased = found.iter().any(|decay| decay.is_slow && decay.error > floor);
            // A crease shows along both axes, but is one error.
            sheet.errors[index] =
                if is_creased { found[0].error.max(found[1].error) } else { found[0].error + found[1].error };
            margins[index] = if is_creased { CREASE_MARGIN } else { UNSEEN };
        }
        series[0] += middle - sheet.origin;
        sheet.set_cell(cell, &series, sizes[1]);
    }

    let mut misfits = vec![0.0; sheet.errors.len()];
    for GridSamples { parameters, points } in witnesses {
        raise_misfits(&sheet, [&parameters[0], &parameters[1]], points, &mut misfits);
    }
    if noise.is_some() {
        raise_misfits(&sheet, [&axes[0].parameters, &axes[1].parameters], &lattice.points, &mut misfits);
    }
    for ((error, misfit), margin) in sheet.errors.iter_mut().zip(misfits).zip(margins) {
        *error = worse(*error, margin * (misfit - floor)) + floor;
    }
    Ok(sheet)
}

fn raise_misfits(sheet: &Sheet, parameters: [&[f64]; 2], points: &Rows, misfits: &mut [f64]) {
    let values = sheet.on_grid(parameters);
    let columns: Vec<_> = parameters[1].iter().map(|&v| sheet.strips[1].locate(v)).collect();
    for (row, &u) in parameters[0].iter().enumerate() {
        let strip = sheet.strips[0].locate(u);
        for ((&column, &value), &point) in columns.iter().zip(values.row(row)).zip(points.row(row)) {
            let misfit = &mut misfits[sheet.index([strip, column])];
            *misfit = worse(*misfit, (point - sheet.origin - value).norm());
        }
    }
}

fn drop_noise(series: &mut [Vector], width: usize) {
    let height = series.len() / width;
    let norms: Vec<f64> = series.iter().map(|term| term.norm()).collect();
    let level = |first: usize, step: usize, count: usize| {
        NOISE_LEVEL * (count / 2..count).map(|k| norms[first + k * step]).sum::<f64>() / count.div_ceil(2) as f64
    };
    let of_rows: Vec<_> = (0..height).map(|row| level(row * width, 1, width)).collect();
    let of_columns: Vec<_> = (0..width).map(|column| level(column, width, height)).collect();
    for (index, term) in series.iter_mut().enumerate().skip(1) {
        if norms[index] < of_rows[index / width].max(of_columns[index % width]) {
            *term = Vector::ZERO;
        }
    }
}
