//! Brings the patches of a grid onto common parameters, knots and weights, as one net that is still broken at the
//! seams.
//!
//! Every step changes one patch, under a correspondence that is monotone in u and in v, and adds a bound on that change
//! to the patch's error. By the triangle inequality,
//!
//! ```text
//! error  =  the largest, over the patches, of  clamping + raising + moving knots + refitting + weights + refining
//! ```
//!
//! | Step | Bounded by |
//! |---|---|
//! | clamping, raising the degrees, refining | their rounding: [`Net::rounding_on_knots`] |
//! | moving knots | a proof, span against span: [`net_distance`] |
//! | a linear rational change of parameter | the same proof |
//! | refitting along a seam | the fits' proofs: [`super::reparametrize`] |
//! | scaling the weights | their rounding: [`SCALING_ROUNDING`] |

use super::patches::{Patch, Patches};
use super::reparametrize::Agreement;
use super::seams::Seams;
use super::skew::smooth_weights;
use crate::error::{Result, ensure};
use crate::fit::Normals;
use crate::job::Job;
use crate::math::{EPS, Resolution, between, worse};
use crate::measure::distance::net::net_distance;
use crate::measure::series::patch::paired_spans;
use crate::memory::check_size;
use crate::merge::options::{MergeMethod, MergeOptions};
use crate::progress;
use crate::spline::Knots;
use crate::spline::net::Net;

/// Moving nearly equal knots together may take this share of the angle. Of the distance it takes what a stray handle
/// may.
const SNAP_SHARE: f64 = 0.05;
/// Knots count as nearly equal within these shares of their spans; the widest that the tolerance allows is taken.
const SNAP_RADII: [f64; 6] = [1e-2, 1e-4, 1e-6, 1e-8, 1e-11, 0.0];
/// Matched weights can drift geometrically along a row. Beyond this factor they start again from 1.
const MOST_WEIGHT_DRIFT: f64 = 1e8;
/// Scaling rounds each weight twice. Weights that are off by the share c move a point by at most 2 c of the extent.
const SCALING_ROUNDING: f64 = 2.0 * EPS;

pub struct Composite {
    pub net: Net,
    pub seams: [Seams; 2],
    /// A bound on the distance from the surfaces as they were given.
    pub error: f64,
    /// As for a [`Patch`].
    pub blur: f64,
    pub angle: f64,
}

/// A distinct knot of a band of patches.
#[derive(Clone, Copy)]
struct CommonKnot {
    t: f64,
    repeats: usize,
}

impl Composite {
    pub fn new(
        mut patches: Patches,
        tolerance: f64,
        normals: Option<Normals>,

        rings: [bool; 2],
        options: &MergeOptions,
        job: &mut Job,
    ) -> Result<Self> {
        let mut seams = [Seams::of(&patches, 0, options.angle())?, Seams::of(&patches, 1, options.angle())?];
        let smooths_weights = !options.is_plain(tolerance) && options.method == MergeMethod::Local;
        // A ring must come back to the weight that it started with.
        for axis in (0..2).filter(|&axis| smooths_weights && !rings[axis]) {
            if smooth_weights(&mut patches, axis, &seams[axis].creases) {
                seams[axis] = Seams::of(&patches, axis, options.angle())?;
            }
        }
        let may_reparametrize = options.method != MergeMethod::Exact;
        let normals = normals.filter(|normals| normals.is_required);
        let mut bands = [Vec::new(), Vec::new()];
        for axis in 0..2 {
            for (along, ends) in seams[axis].parameters.windows(2).enumerate() {
                let band = Band { axis, along, range: (ends[0], ends[1]), tolerance, normals, may_reparametrize };
                bands[axis].push(band.unify(&mut patches, job)?);
            }
        }
        let knots = bands.each_ref().map(|bands| end_to_end(bands));
        check_size("the size of the merged net", knots[0].count().saturating_mul(knots[1].count()))?;
        match_weights(&mut patches);

        let mut nodes = Vec::with_capacity(knots[0].count() * knots[1].count());
        let [mut error, mut blur, mut angle] = [0.0; 3];
        let mut remaining = patches.all.into_iter();
        for row in &bands[0] {
            let refine = |(column, patch): (&Knots, Patch)| patch.on_knots([row.clone(), column.clone()]);
            let refined: Vec<_> = bands[1].iter().zip(&mut remaining).map(refine).collect();
            error = refined.iter().map(|patch| patch.error).fold(error, worse);
            blur = refined.iter().map(|patch| patch.blur).fold(blur, worse);
            angle = refined.iter().map(|patch| patch.angle).fold(angle, worse);
            nodes.extend((0..row.count()).flat_map(|i| refined.iter().flat_map(move |patch| patch.net.line(1, i))));
        }
        ensure!(error < tolerance, Tolerance, "putting the surfaces on common knots already moves them by {error:.3e}");
        let keeps_normals = normals.is_none_or(|normals| angle < normals.tolerance);
        ensure!(keeps_normals, Tolerance, "putting the surfaces on common knots already turns a normal by {angle:.3e}");
        Ok(Self { net: Net { knots, nodes }, seams, error, blur, angle })
    }
}

/// Clamped knot vectors one after the other, with each joint repeated `degree + 1` times.
fn end_to_end(bands: &[Knots]) -> Knots {
    let degree = bands[0].degree();
    let rest = bands.iter().flat_map(|band| &band.values()[degree + 1..]);
    Knots::trusted(degree, bands[0].values()[..=degree].iter().chain(rest).copied().collect())
}

/// The patches that lie side by side at one place along an axis, and so must share their knots along it.
struct Band {
    axis: usize,
    along: usize,
    /// On the merged parameter.
    range: (f64, f64),
    tolerance: f64,
    /// If their angle is to be proven.
    normals: Option<Normals>,
    /// A patch may change its parameter where its neighbour parametrizes their seam differently.
    may_reparametrize: bool,
}

impl Band {
    /// Gives the patches one parameter. Returns knots that hold those of them all.
    fn unify(&self, patches: &mut Patches, job: &mut Job) -> Result<Knots> {
        let axis = self.axis;
        let mut common = Vec::<CommonKnot>::new();
        for across in 0..patches.counts[1 - axis] {
            progress::step()?;
            let index = patches.index(axis, self.along, across);
            self.stretch(&mut patches.all[index], &common)?;
            if across > 0 && self.may_reparametrize {
                let reference = patches.side(patches.index(axis, self.along, across - 1), 1 - axis, 1);
                let agreement = Agreement { axis, dim: patches.dim, normals: self.normals };
                if agreement.reach(&reference, &mut patches.all[index], self.tolerance, job)? {
                    self.stretch(&mut patches.all[index], &common)?;
                }
            }
            common.extend(patches.all[index].net.knots[axis].inner().map(|(t, repeats)| CommonKnot { t, repeats }));
            common.sort_by(|a, b| a.t.total_cmp(&b.t).then(b.repeats.cmp(&a.repeats)));
            common.dedup_by_key(|knot| knot.t);
        }
        let degree = patches.all[0].net.knots[axis].degree();
        Ok(Knots::clamped(degree, self.range, common.into_iter().map(|knot| (knot.t, knot.repeats))))
    }

    /// Moves a patch's knots onto the band's range, and onto those of `common` that are near.
    fn stretch(&self, patch: &mut Patch, common: &[CommonKnot]) -> Result<()> {
        let net = &patch.net;
        let knots = &net.knots[self.axis];
        let (start, end) = knots.domain();
        let (low, high) = self.range;
        let place =
            |t: f64| if self.range == (start, end) { t } else { between(low, high, (t - start) / (end - start)) };
        let sites: Vec<f64> = knots.sites().into_iter().map(place).collect();
        let allowed = Resolution::new(self.tolerance, net.extent(), net.magnitude()).stray_handle(net.extent());
        let mut moved = net.clone();
        let mut error = 0.0;
        let mut angle = 0.0;
        let normals = self.normals.map(|normals| normals.with_tolerance(SNAP_SHARE * normals.tolerance));
        for radius in SNAP_RADII {
            let snap = |(near, (_, repeats)): (&[f64], (f64, usize))| {
                let reach = radius * (near[1] - near[0]).min(near[2] - near[1]);
                (nearest_within(common, near[1], reach).unwrap_or(near[1]), repeats)
            };
            let snapped = Knots::clamped(knots.degree(), self.range, sites.windows(3).zip(knots.inner()).map(snap));
            moved.knots[self.axis] = knots.moved(snapped.values().to_vec())?;
            if moved.knots == net.knots {
                return Ok(());
            }
            let pairs = |nets: [&Net; 2]| [0, 1].map(|axis| paired_spans(&nets[0].knots[axis], &nets[1].knots[axis]));
            error = net_distance([net, &moved], &pairs([net, &moved]), self.axis, allowed).upper;
            angle = normals.map_or(0.0, |normals| normals.between(&moved, net, &pairs([&moved, net]), patch.blur));
            if error <= allowed && normals.is_none_or(|normals| angle <= normals.tolerance) {
                break;
            }
        }
        *patch = Patch { net: moved, error: patch.error + error, angle: patch.angle + angle, ..*patch };
        Ok(())
    }
}

fn nearest_within(common: &[CommonKnot], t: f64, reach: f64) -> Option<f64> {
    let after = common.partition_point(|knot| knot.t < t);
    let beside = common[after.saturating_sub(1)..].iter().take(2).map(|knot| knot.t);
    beside.min_by(|a, b| (a - t).abs().total_cmp(&(b - t).abs())).filter(|other| (other - t).abs() <= reach)
}

/// Scales each patch's weights to agree, on the whole, with those of the patch before it.
fn match_weights(patches: &mut Patches) {
    let columns = patches.counts[1];
    for index in 0..patches.all.len() {
        let (axis, before) = if index % columns > 0 { (1, index - 1) } else { (0, index.saturating_sub(columns)) };
        // The first weight along the seam, and the factor from it to the geometric mean of the first and the last.
        let at_seam = |index: usize, end: usize| {
            let net = &patches.all[index].net;
            let line = net.line(1 - axis, end * (net.counts()[axis] - 1));
            (line[0].weight, (line[line.len() - 1].weight / line[0].weight).sqrt())
        };
        let (own_first, own_growth) = at_seam(index, 0);
        let (other_first, other_growth) = at_seam(before, 1);
        let is_bounded = index > 0 && (1.0 / MOST_WEIGHT_DRIFT..MOST_WEIGHT_DRIFT).contains(&other_first);
        let wanted = if is_bounded { other_first * (other_growth / own_growth) } else { 1.0 };
        let patch = &mut patches.all[index];
        patch.net.nodes.iter_mut().for_each(|node| node.weight = node.weight / own_first * wanted);
        patch.add_rounding(SCALING_ROUNDING * patch.net.extent());
    }
}
