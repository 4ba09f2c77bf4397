//! The merge of surfaces as a job.

use super::composite::Composite;
use super::grid::{PatchGrid, arrange};
use super::junctions::{CutFaces, cut_at_junctions, joined_placements};
use super::local::SurfaceMerge;
use super::patches::{Patch, Patches};
use super::refit;
use super::sides::Sides;
use crate::displacement::Displacement;
use crate::error::{Error, Result, ensure};
use crate::fit::Normals;
use crate::job::{Attempt, Job, Outcome};
use crate::memory::{check_size, ensure_room_to_work};
use crate::merge::options::{MergeMethod, MergeOptions, Merged, Placement};
use crate::spline::Surface;

/// One surface within `tolerance` of two, a strip or a rectangular grid, given in any order and orientation.
/// They may meet in a T. It has the directions, and so the normal, of the first.
pub fn merge_surfaces(surfaces: &[Surface], tolerance: f64, options: &MergeOptions) -> Outcome<Merged<Surface>> {
    options.job().run(|job| {
        let tolerance = job.allow_for(
            Displacement::proven(surfaces.iter().map(Surface::displacement).fold(0.0, f64::max)),
            tolerance,
        )?;
        options.check(tolerance, surfaces.iter().map(Surface::dim))?;
        let dim = surfaces[0].dim();
        let count = surfaces.iter().map(|surface| surface.count()[0] * surface.count()[1]).sum();
        check_size("the count of all control points", count)?;
        ensure_room_to_work(count, surfaces.iter().flat_map(Surface::degree).max().unwrap_or(1))?;
        let clamped = surfaces.iter().map(Patch::clamped).collect::<Result<Vec<_>>>()?;
        let (grid, CutFaces { patches: clamped, owners }) = in_a_grid(&clamped, dim, tolerance)?;
        ensure!(!options.periodic || grid.rings.contains(&true), Gap, "periodic is set, but the surfaces form no ring");

        let counts = [grid.places.len(), grid.places[0].len()];
        let turned: Vec<_> = grid.places.iter().flatten().map(|place| place.turn(&clamped[place.index])).collect();
        let highest = [0, 1].map(|axis| turned.iter().map(|patch| patch.net.knots[axis].degree()).max().unwrap_or(1));
        // Continuity is asked of the directions that have seams.
        let degree = |axis: usize| {
            let continuity = options.continuity.filter(|_| counts[axis] > 1);
            MergeOptions { continuity, ..options.clone() }.degree_for(highest[axis])
        };
        let degrees = [degree(0)?, degree(1)?];
        let patches = Patches::new(turned, counts, dim, [0, 1].map(|axis| degrees[axis].max(highest[axis])))?;
        LaidOut { grid, patches, owners, degrees, tolerance, options }.merge(job)
    })
}

/// Both sides of a sliver lie within the tolerance of its neighbour, so where no grid is found, sides must come nearer.
fn in_a_grid(faces: &[Patch], dim: usize, tolerance: f64) -> Result<(PatchGrid, CutFaces)> {
    const NEARER: [f64; 3] = [1.0 / 4.0, 1.0 / 16.0, 1.0 / 256.0];
    in_a_grid_within(faces, dim, tolerance).or_else(|error| {
        let is_confused = matches!(error, Error::Argument(_) | Error::Gap(_));
        let mut shares = NEARER.into_iter().filter(|_| is_confused);
        shares.find_map(|share| in_a_grid_within(faces, dim, share * tolerance).ok()).ok_or(error)
    })
}

/// The surfaces as they are if they form a grid, and otherwise cut at their junctions. If that fails too, the first
/// error stands, since it speaks of the caller's own surfaces.
fn in_a_grid_within(faces: &[Patch], dim: usize, tolerance: f64) -> Result<(PatchGrid, CutFaces)> {
    let sides = Sides::new(faces, dim, tolerance)?;
    let error = match arrange(&sides, faces.len()) {
        Ok(grid) => return Ok((grid, CutFaces { owners: (0..faces.len()).collect(), patches: faces.to_vec() })),
        Err(error) => error,
    };
    let Some(cut) = cut_at_junctions(faces, &sides)? else { return Err(error) };
    let Ok(grid) = arrange(&Sides::new(&cut.patches, dim, tolerance)?, cut.patches.len()) else { return Err(error) };
    let seams: Vec<f64> = (0..=cut.patches.len()).map(|seam| seam as f64).collect();
    joined_placements(&placements(&grid, [&seams; 2]), &cut.owners).map(|_| (grid, cut)).ok_or(error)
}

/// The checked input, in its grid.
struct LaidOut<'a> {
    grid: PatchGrid,
    patches: Patches,
    /// For each piece that has a place in the grid, the surface that it is part of.
    owners: Vec<usize>,
    degrees: [usize; 2],
    tolerance: f64,
    options: &'a MergeOptions,
}

impl LaidOut<'_> {
    fn merge(&self, job: &mut Job) -> Result<Attempt<Merged<Surface>>> {
        let Self { tolerance, options, .. } = *self;
        let dim = self.patches.dim;
        let is_plain = options.is_plain(tolerance);
        let size = self.patches.all.iter().map(|patch| patch.net.extent()).fold(0.0, f64::max);
        let normals = Normals::of(options.angle_tolerance, tolerance, dim, size, !is_plain)?;
        let composite = Composite::new(self.patches.clone(), tolerance, normals, self.grid.rings, options, job)?;

        let merge = SurfaceMerge {
            composite: &composite,
            dim,
            tolerance: tolerance - composite.error,
            normals: normals.map(|normals| normals.with_tolerance(normals.tolerance - composite.angle)),
            is_plain,
            rings: self.grid.rings,
            options,
        };
        let joined = if options.method == MergeMethod::Refit {
            refit::run(&merge, self.degrees, job)?
        } else {
            merge.local(job)?
        };
        ensure!(joined.distance.upper.is_finite(), Tolerance, "doubles cannot bound the error of the merge");
        joined.distance.report(&mut job.report);
        job.report.error += composite.error;
        job.report.certified = true;
        if options.angle_tolerance.is_some() {
            job.report.angle_error = (joined.angle + composite.angle).min(std::f64::consts::PI);
        }
        let seams = composite.seams.each_ref().map(|seams| &seams.parameters[..]);
        let placements =
            joined_placements(&placements(&self.grid, seams), &self.owners).expect("the grid was checked for this");
        let value = Merged { shape: joined.net.to_surface(dim)?, placements };
        Ok(Attempt { value, miss: options.miss(tolerance, &job.report) })
    }
}

fn placements(grid: &PatchGrid, [us, vs]: [&[f64]; 2]) -> Vec<Placement> {
    let mut placements = vec![Placement::default(); grid.places.len() * grid.places[0].len()];
    for (i, row) in grid.places.iter().enumerate() {
        for (j, place) in row.iter().enumerate() {
            let ranges = [(us[i], us[i + 1]), (vs[j], vs[j + 1])];
            placements[place.index] = Placement { ranges, reversed: place.reversed, swapped: place.swapped };
        }
    }
    placements
}
