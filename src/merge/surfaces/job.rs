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
use crate::job::{Attempt, Outcome};
use crate::memory::{check_size, ensure_room_to_work};
use crate::merge::options::{MergeMethod, MergeOptions, Merged, Placement};
use crate::spline::Surface;

/// The shares of the tolerance within which sides are shared, in turn.
const CONTACT_SHARES: [f64; 4] = [1.0, 1.0 / 4.0, 1.0 / 16.0, 1.0 / 256.0];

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

        let is_plain = options.is_plain(tolerance);
        let size = patches.all.iter().map(|patch| patch.net.extent()).fold(0.0, f64::max);
        let normals = Normals::of(options.angle_tolerance, tolerance, dim, size, !is_plain)?;
        let composite = Composite::new(patches, tolerance, normals, grid.rings, options, job)?;
        let merge = SurfaceMerge {
            composite: &composite,
            dim,
            asked: tolerance,
            tolerance: tolerance - composite.error,
            normals: normals.map(|normals| normals.with_tolerance(normals.tolerance - composite.angle)),
            is_plain,
            rings: grid.rings,
            options,
        };
        let Attempt { value, miss } =
            if options.method == MergeMethod::Refit { refit::run(&merge, degrees, job)? } else { merge.local(job)? };
        let seams = composite.seams.each_ref().map(|seams| &seams.parameters[..]);
        let placements = joined_placements(&placements(&grid, seams), &owners).expect("the grid was checked for this");
        Ok(Attempt { value: Merged { shape: value.net.to_surface(dim)?, placements }, miss })
    })
}

/// Both sides of a sliver lie within the tolerance of its neighbour, so where no grid is found, sides must come nearer.
fn in_a_grid(faces: &[Patch], dim: usize, tolerance: f64) -> Result<(PatchGrid, CutFaces)> {
    let mut first_error = None;
    for share in CONTACT_SHARES {
        match in_a_grid_within(faces, dim, share * tolerance) {
            Err(error @ (Error::Argument(_) | Error::Gap(_))) => first_error = first_error.or(Some(error)),
            outcome => return outcome,
        }
    }
    Err(first_error.expect("some share has been tried"))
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
