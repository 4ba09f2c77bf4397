//! Faces that meet in a T. Wherever a corner lies inside another face's side, that face is cut right across, and so on
//! from the far end of the cut. What is left is a grid.

use super::patches::Patch;
use super::sides::Sides;
use crate::error::Result;
use crate::limits::{MAX_MERGED, check_count};
use crate::math::{Linear, Vector};
use crate::measure::nearest::box_tree::{BoundingBox, BoxTree};
use crate::memory::check_size;
use crate::merge::options::Placement;
use crate::progress;

/// Cuts for each face on average. A grid of faces needs fewer than one; a cut that winds round a ring never ends.
const CUTS_PER_FACE: usize = 64;

/// The faces' pieces, in the order of the faces.
pub struct CutFaces {
    pub patches: Vec<Patch>,
    /// The face of each.
    pub owners: Vec<usize>,
}

/// None if no corner lies inside a side.
pub fn cut_at_junctions(faces: &[Patch], sides: &Sides) -> Result<Option<CutFaces>> {
    let tree = BoxTree::of_boxes(&(0..4 * faces.len()).map(|side| sides.bounds(side)).collect::<Vec<_>>());
    // For each face and axis, the rising parameters of its cuts and its two ends.
    let ends = |face: &Patch| face.net.knots.each_ref().map(|knots| <[f64; 2]>::from(knots.domain()).to_vec());
    let mut cuts: Vec<_> = faces.iter().map(ends).collect();
    let mut corners: Vec<(usize, Vector)> = (0..faces.len())
        .flat_map(|face| (0..2).flat_map(move |end| sides.curve(4 * face + end).ends().map(|corner| (face, corner))))
        .collect();
    let mut count = 0;
    while let Some((owner, corner)) = corners.pop() {
        progress::check()?;
        for side in tree.meeting(BoundingBox::of_points([corner])).filter(|side| side / 4 != owner) {
            let Some((t, reach)) = sides.holding(side, corner) else { continue };
            // Side 2 * axis + end runs along the other axis.
            let along = 1 - side % 4 / 2;
            let known = &mut cuts[side / 4][along];
            let after = known.partition_point(|&cut| cut < t).clamp(1, known.len() - 1);
            let is_near = |t: f64| (sides.curve(side).at(t) - corner).norm() <= 2.0 * reach;
            if is_near(known[after - 1]) || is_near(known[after]) {
                continue;
            }
            // A knot is a better place than one that misses it by a sliver.
            let knot = faces[side / 4].net.knots[along].nearest(t);
            let is_at_knot = (sides.curve(side).at(knot) - sides.curve(side).at(t)).norm() <= reach / 8.0;
            let t = if is_at_knot && known[after - 1] < knot && knot < known[after] { knot } else { t };
            known.insert(after, t);
            corners.extend([side, side ^ 1].map(|own| (side / 4, sides.curve(own).at(t))));
            count += 1;
            if count > CUTS_PER_FACE * faces.len() {
                return Ok(None);
            }
        }
    }
    if count == 0 {
        return Ok(None);
    }
    let pieces = cuts.iter().map(|[us, vs]| (us.len() - 1) * (vs.len() - 1)).sum();
    check_count("the count of the pieces that the junctions cut the surfaces into", pieces, MAX_MERGED)?;
    let mut result = CutFaces { patches: Vec::with_capacity(pieces), owners: Vec::with_capacity(pieces) };
    let mut size = 0;
    for (owner, (face, [us, vs])) in faces.iter().zip(&cuts).enumerate() {
        for u in us.windows(2) {
            let band = face.part(0, (u[0], u[1]))?;
            for v in vs.windows(2) {
                let patch = band.part(1, (v[0], v[1]))?;
                size += patch.net.nodes.len();
                check_size("the size of the merged net", size)?;
                result.patches.push(patch);
                result.owners.push(owner);
            }
        }
    }
    Ok(Some(result))
}

/// Where each face lies, from where its pieces do. None if they do not lie together, as across the seam of a ring.
pub fn joined_placements(pieces: &[Placement], owners: &[usize]) -> Option<Vec<Placement>> {
    let mut faces = Vec::new();
    let mut done = 0;
    for own in owners.chunk_by(|a, b| a == b) {
        let pieces = &pieces[done..done + own.len()];
        done += own.len();
        let mut face = pieces[0];
        for axis in 0..2 {
            let mut ranges: Vec<_> = pieces.iter().map(|piece| piece.ranges[axis]).collect();
            ranges.sort_by(|a, b| a.0.total_cmp(&b.0));
            ranges.dedup();
            ranges.windows(2).all(|pair| pair[0].1 == pair[1].0).then_some(())?;
            face.ranges[axis] = (ranges[0].0, ranges[ranges.len() - 1].1);
        }
        faces.push(face);
    }
    Some(faces)
}
