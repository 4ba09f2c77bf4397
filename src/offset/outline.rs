//! The caller's curves as chains of polynomial spans without gaps, in a plane where the offset goes to the left.
//!
//! Mending moves the outline a little. The distance from a set changes by no more than the set moves, so that move is
//! all that it adds to the error, however it turns the normals.

use super::span::OutlineSpan;
use crate::error::{Error, Result, ensure};
use crate::job::Job;
use crate::math::series::algebra::derivative;
use crate::math::series::chebyshev::bound;
use crate::math::series::piecewise::Piecewise;
use crate::math::{EPS, Linear, Resolution, Vector, between};
use crate::measure::nearest::box_tree::BoundingBox;
use crate::measure::planar::plane::{FLAT, Plane};
use crate::measure::series::curve::series_of;
use crate::measure::tangents::field::stray_speeds;
use crate::memory::{GrowthCheck, ensure_room};
use crate::progress;
use crate::spline::Curve;

/// A span of up to this many negligible lengths has no direction either, if it is under as many times the gaps at its
/// ends.
const LOST_IN_GAPS: f64 = 8.0;
/// A chain is not closed across a gap of more than this share of its size.
const LARGEST_CLOSING: f64 = 0.25;
/// For the flat copy of a curve, besides its points.
const BYTES_PER_COPY: usize = 256;
/// For a span with its series, while it is mended.
const BYTES_PER_SPAN: usize = 1536;

pub struct OutlineChain {
    pub spans: Vec<OutlineSpan>,
    pub is_closed: bool,
}

pub struct Outline {
    pub plane: Plane,
    pub dim: usize,
    pub chains: Vec<OutlineChain>,
    /// No point of the plane's copy is further than this from its origin.
    pub size: f64,
    /// Bounds the distance between these chains and the caller's curves, either way.
    pub moved: f64,
}

impl Outline {
    /// With `mirrored` the plane is seen from behind, so that the caller's right is its left.
    pub fn new(
        curves: &[Curve],
        normal: Option<Vector>,
        mirrored: bool,
        tolerance: f64,
        job: &mut Job,
    ) -> Result<Self> {
        ensure_room(curves.iter().map(|curve| BYTES_PER_COPY + curve.count() * 4 * size_of::<Vector>()).sum())?;
        let mut plane = plane_of(curves, normal, tolerance)?;
        plane.axes[1] = plane.axes[1] * if mirrored { -1.0 } else { 1.0 };
        let flat: Vec<Curve> = curves.iter().map(|curve| curve.flattened(&plane)).collect();
        let size = control_points(&flat).map(Linear::norm).fold(0.0, f64::max);
        let mut outline = Self { plane, dim: curves[0].dim(), chains: Vec::new(), size, moved: 0.0 };

        let mut spans = Vec::new();
        let mut start = Vector::ZERO;
        let mut bounds = BoundingBox::of_points([]);
        let mut growth = GrowthCheck::new(BYTES_PER_SPAN);
        let mut count = 0;
        for (index, curve) in flat.iter().enumerate() {
            let [first, last] = curve.ends();
            start = if spans.is_empty() { first } else { start };
            bounds = bounds.union(BoundingBox::of_points(control_points(std::slice::from_ref(curve))));
            let is_rational = curve.is_rational();
            let series = series_of(curve, 0.0)?;
            count += series.len();
            growth.allow(count)?;
            spans.extend(series.pieces().map(|piece| OutlineSpan {
                curve: index,
                range: (piece.start, piece.end),
                series: piece.series.to_vec(),
                is_rational,
                moved: piece.error,
            }));
            let extent = bounds.diagonal().norm();
            let onward = flat.get(index + 1).map_or(f64::INFINITY, |next| (next.ends()[0] - last).norm());
            let back = (start - last).norm();
            let is_closed = back <= tolerance.min(LARGEST_CLOSING * extent) && extent > 0.0;
            if onward > tolerance || (is_closed && back < onward) {
                let resolution = Resolution::new(tolerance, extent, size + plane.origin.norm());
                outline.add_chain(std::mem::take(&mut spans), is_closed, &resolution, job)?;
                bounds = BoundingBox::of_points([]);
            }
        }
        // Into the plane and out of it, a point has under 8 roundings of the size each way, and one of the origin.
        outline.moved += plane.thickness + EPS * (16.0 * size + plane.origin.norm());
        Ok(outline)
    }

    /// Drops the degenerate spans, and closes each gap at its middle.
    fn add_chain(
        &mut self,
        all: Vec<OutlineSpan>,
        is_closed: bool,
        resolution: &Resolution,
        job: &mut Job,
    ) -> Result<()> {
        let (index, t) = (all[0].curve, all[0].range.0);
        let mut spans: Vec<OutlineSpan> = Vec::with_capacity(all.len());
        // Each degenerate span, with the number of spans that come before it.
        let mut degenerate = Vec::new();
        let mut anchor = None;
        let is_lost = lost_in_gaps(&all, is_closed, LOST_IN_GAPS * resolution.negligible());
        for (mut span, is_lost) in all.into_iter().zip(is_lost) {
            progress::beat(16 * span.series.len() * span.series.len());
            if is_lost || span.reach_from(*anchor.get_or_insert(span.series[0])) <= resolution.negligible() {
                degenerate.push((spans.len(), span));
                continue;
            }
            span.straighten(resolution);
            anchor = None;
            spans.push(span);
        }
        if spans.is_empty() {
            let message = format!("curves[{index}] has zero length, and no other curve joins it");
            return Err(job.blame(t, Error::Degenerate(message)));
        }
        // Each span on a range of width 2, so that its speeds are those of its own series.
        let mut velocity = Piecewise::starting_at(0.0, spans.len(), 0);
        spans.iter().for_each(|span| velocity.push(velocity.end() + 2.0, &derivative(&span.series), 0.0));
        for (index, span) in spans.iter_mut().enumerate() {
            span.drop_stray_handles(stray_speeds(&velocity, index, resolution));
        }
        let ends: Vec<_> = spans.iter().map(OutlineSpan::ends).collect();
        let [first, last] = [ends[0][0], ends[ends.len() - 1][1]];
        let [first, last] = if is_closed { [(first + last) * 0.5; 2] } else { [first, last] };
        let inner = ends.windows(2).map(|pair| (pair[0][1] + pair[1][0]) * 0.5);
        let joints: Vec<Vector> = [first].into_iter().chain(inner).chain([last]).collect();
        for (index, span) in spans.iter_mut().enumerate() {
            span.move_ends_to([joints[index], joints[index + 1]]);
        }
        let dropped = degenerate.iter().map(|(joint, span)| span.reach_from(joints[*joint]) + span.moved);
        self.moved = dropped.chain(spans.iter().map(|span| span.moved)).fold(self.moved, f64::max);
        self.chains.push(OutlineChain { spans, is_closed });
        Ok(())
    }

    /// A point of the plane in the caller's coordinates, for a message.
    pub fn describe(&self, point: Vector) -> String {
        let coordinates: Vec<_> =
            self.plane.point(point).0[..self.dim].iter().map(|&x| (x as f32).to_string()).collect();
        format!("({})", coordinates.join(", "))
    }
}

/// For each span, whether it is so short beside the gaps at its ends that closing those would set its direction.
fn lost_in_gaps(spans: &[OutlineSpan], is_closed: bool, largest: f64) -> Vec<bool> {
    let count = spans.len();
    let size = |index: usize| 2.0 * bound(&spans[index % count].series[1..]);
    let gap_after = |index: usize| match (index + 1) % count {
        0 if !is_closed => 0.0,
        next => (spans[next].ends()[0] - spans[index % count].ends()[1]).norm(),
    };
    let is_lost = |index: usize| {
        let before = index + count - 1;
        let is_alone = size(before).min(size(index + 1)) > largest;
        size(index) <= largest && is_alone && size(index) < LOST_IN_GAPS * (gap_after(before) + gap_after(index))
    };
    (0..count).map(is_lost).collect()
}

fn control_points(curves: &[Curve]) -> impl Iterator<Item = Vector> + '_ {
    curves.iter().flat_map(|curve| (0..curve.count()).map(|index| curve.point(index)))
}

fn plane_of(curves: &[Curve], normal: Option<Vector>, tolerance: f64) -> Result<Plane> {
    // The caller's origin rounds nothing, so it stays unless it is far off.
    let corner = curves[0].point(0);
    let origin = if corner.norm() > 2.0 * Vector::extent(control_points(curves)) { corner } else { Vector::ZERO };
    let Some(normal) = normal else { return Ok(Plane::level(origin)) };
    let heights = || {
        let of_curve = move |(index, curve)| {
            control_points(std::slice::from_ref(curve)).map(move |point| ((point - origin).dot(normal), index))
        };
        curves.iter().enumerate().flat_map(of_curve)
    };
    let by_height = |a: &(f64, usize), b: &(f64, usize)| a.0.total_cmp(&b.0);
    let [(low, below), (high, above)] =
        [heights().min_by(by_height), heights().max_by(by_height)].map(|found| found.expect("a curve has points"));
    let thickness = (high - low) / 2.0;
    ensure!(
        thickness <= FLAT * tolerance,
        Argument,
        "the curves are not in one plane about the normal: control points of curves[{below}] and curves[{above}] are \
         {:.3e} apart along it, above half the tolerance",
        high - low
    );
    Ok(Plane::about(origin + normal * between(low, high, 0.5), normal, thickness))
}
