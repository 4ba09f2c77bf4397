//! A source by its length: the arc-length curve that a fit with a free parameter starts from, and the way back to the
//! source.

use super::corners::{Kink, have_noisy_ends, leeway, mark_corners};
use crate::error::{Result, ensure};
use crate::fit::FitOptions;
use crate::fit::engine::errors::{Candidate, Verifier};
use crate::fit::engine::sliding::{Target, least_gap};
use crate::fit::least_squares::{EndTangents, proxy_for};
use crate::job::Job;
use crate::limits::{DEFAULT_CORNER_ANGLE, MIN_MAGNITUDE};
use crate::math::series::chebyshev::evaluate;
use crate::math::series::piecewise::Piecewise;
use crate::math::{Linear, Vector, on_polyline};
use crate::measure::along::length::Lengths;
use crate::measure::along::rising::Rising;
use crate::measure::nearest::foot_map::{RoughMap, Station, foot_map};
use crate::measure::series::curve::{SERIES_SHARE, series_of};
use crate::source::inversion::{breakpoints, unit_speed};
use crate::source::{Breakpoint, CurveSource, Demand, Proxy};
use crate::spline::{Curve, Side};

/// A turn under this is rounding.
const LEAST_KINK: f64 = 1e-7;
/// However rough a callback's pieces, a turn above this between them is real.
const MOST_DOUBT: f64 = 0.1;
/// Targets are held to this share of the tolerance, which leaves the rest to the map and to the places between them.
pub const TARGET_SHARE: f64 = 0.98;
/// They get at least this share, however rough the source.
const LEAST_TARGET_SHARE: f64 = 0.01;
/// The map is made as for the error that the targets show, but for no less than this share of what they are allowed.
const LEAST_MAP_SCALE: f64 = 0.25;

/// The proxy that a fit with a free parameter starts from: without a gap above `tolerance`, and with its end tangents.
pub fn unbroken_proxy(
    shape: &dyn CurveSource,
    demand: Demand,
    tolerance: f64,
    options: &FitOptions,
    job: &mut Job,
) -> Result<Proxy> {
    let mut proxy = proxy_for(shape, demand, options, job)?;
    proxy.check_gaps(tolerance, options.periodic, job)?;
    proxy.end_tangents = Some(EndTangents::of(&proxy, Some(shape), job)?.tangents());
    Ok(proxy)
}

pub struct ByLength {
    /// On its own parameter, with its end tangents. Results are proven against this.
    pub source: Proxy,
    pub along: Rising,
    /// With the seam first, if the result is periodic and the source has a kink there.
    pub kinks: Vec<Kink>,
    pub periodic: bool,
}

impl ByLength {
    /// Also returns the arc-length curve, within a small share of `tolerance`. Its corners are still to be chosen.
    pub fn new(source: Proxy, options: &FitOptions, tolerance: f64) -> Result<(Self, Proxy)> {
        let position = source.position();
        let size = position.extent();
        ensure!(size > 1e3 * MIN_MAGNITUDE, Degenerate, "the source has zero length");

        let target = Demand::position(tolerance.min(size)).target(0, size).min(options.tangents().closeness(size));
        let lengths = Lengths::of_series(position, target)?;
        ensure!(lengths.along.total() > lengths.along.error, Degenerate, "the source has zero length");
        let arc_length = unit_speed(&lengths, target, options.tangents().slope_closeness())?;

        let periodic = options.periodic;
        let kink = |(t, angle)| Kink { t, along: lengths.along.at(t), angle, is_corner: false };
        let mut kinks: Vec<_> = lengths.kinks(LEAST_KINK, periodic).into_iter().map(kink).collect();
        kinks.retain(|kink| kink.t == position.start() || (0.0 < kink.along && kink.along < arc_length.end()));
        kinks.retain(|kink| source.certified || kink.angle > doubt_of_turn(position, kink.t).min(MOST_DOUBT));
        let rough = source.breakpoints.iter().map(|breakpoint| position.breaks()[breakpoint.piece]);
        let breakpoints = breakpoints(&arc_length, &lengths.along, rough.chain(lengths.stops.iter().copied()), &[]);
        let arc_length = Proxy {
            smoothness: source.smoothness,
            is_noisy: source.is_noisy,
            ..Proxy::certified(source.dim, breakpoints, vec![arc_length], source.ends)
        };
        Ok((Self { source, along: lengths.along, kinks, periodic }, arc_length))
    }

    /// By the caller's angle, or else by what they cost.
    pub fn choose_corners(&mut self, arc_length: &mut Proxy, options: &FitOptions, angle: Option<f64>, tolerance: f64) {
        let own_angle = options.angle_tolerance.filter(|angle| angle.is_finite());
        if options.max_multiplicity.is_some_and(|most| most < options.degree) {
            // No knot may be sharp.
        } else if let Some(angle) = angle.or(own_angle) {
            self.kinks.iter_mut().for_each(|kink| kink.is_corner = kink.angle > angle);
        } else if self.kinks.iter().any(|kink| kink.angle > DEFAULT_CORNER_ANGLE) {
            let breakpoints = std::mem::take(&mut arc_length.breakpoints);
            let smooth = FitOptions { periodic: false, ..options.clone() }.first_sites(arc_length, tolerance);
            arc_length.breakpoints = breakpoints;
            mark_corners(&mut self.kinks, &smooth, self.periodic, tolerance);
        }
        self.set_breakpoints(arc_length, |kink| kink.along);
        if let Some(tangents) = self.source.end_tangents.as_mut().filter(|_| own_angle.is_none()) {
            let is_noise = have_noisy_ends(&self.kinks, self.along.total(), tolerance);
            (0..2).for_each(|end| tangents[end] = tangents[end].filter(|_| !is_noise[end]));
        }
        self.source.leeway = leeway(&self.kinks, self.source.position(), &self.along, tolerance);
    }

    /// For a job that has chosen its own, at these rising parameters.
    pub fn set_corners(&mut self, corners: impl Iterator<Item = f64>) {
        self.kinks.extend(corners.map(|t| Kink { t, along: self.along.at(t), angle: 0.0, is_corner: true }));
        self.kinks.sort_by(|a, b| a.t.total_cmp(&b.t).then(b.is_corner.cmp(&a.is_corner)));
        self.kinks.dedup_by_key(|kink| kink.t);
    }

    pub fn corners(&self) -> impl Iterator<Item = &Kink> {
        self.kinks.iter().filter(|kink| kink.is_corner)
    }

    /// Lets a spline on `proxy` be sharp at the corners alone. `place` gives a kink's parameter there.
    pub fn set_breakpoints(&self, proxy: &mut Proxy, place: fn(&Kink) -> f64) {
        let mut breakpoints = std::mem::take(&mut proxy.breakpoints);
        breakpoints.extend(self.periodic.then_some(Breakpoint::new(0, 1)));
        breakpoints.iter_mut().for_each(|breakpoint| breakpoint.continuity = 1);
        let corner = |kink| Breakpoint { certain: true, ..Breakpoint::new(proxy.position().locate(place(kink)), 1) };
        breakpoints.extend(self.corners().map(corner));
        breakpoints.sort_by_key(|breakpoint| (breakpoint.piece, breakpoint.continuity));
        breakpoints.dedup_by_key(|breakpoint| breakpoint.piece);
        proxy.breakpoints = breakpoints;
    }

    /// The directions in which a result must leave its ends, going into it.
    pub fn handles(&self, are_kept: bool) -> [Option<Vector>; 2] {
        let [first, last] = self.source.end_tangents.filter(|_| are_kept).unwrap_or_default();
        [first, last.map(|tangent| -tangent)]
    }

    /// How far from the arc-length curve a result's targets may be.
    pub fn allowed(&self, verifier: &Verifier) -> f64 {
        let tolerance = verifier.tolerances[0].min(self.along.total());
        (TARGET_SHARE * tolerance - self.source.position().roughest().error).max(LEAST_TARGET_SHARE * tolerance)
    }

    /// The two ends, the corners, and the kinks that could hide an error between two samples.
    pub fn marks(&self, allowed: f64) -> Vec<Target> {
        let [first, last] = self.source.ends;
        let length = self.along.total();
        let gap = 2.0 * least_gap((0.0, length));
        let mut marks = vec![Target::mark(first, 0.0)];
        for kink in self.kinks.iter().filter(|kink| kink.is_corner || kink.angle * length > allowed) {
            if kink.along > marks[marks.len() - 1].along + gap && kink.along + gap < length {
                let mark = Target::mark(self.source.position().at(kink.t), kink.along);
                marks.push(Target { is_fixed: kink.is_corner, ..mark });
            }
        }
        marks.push(Target::mark(if self.periodic { first } else { last }, length));
        marks
    }

    /// The final form of an estimated candidate, whose targets were `allowed` so much. Its map is a polyline from the
    /// result's parameter to the length, with a vertex at each corner.
    pub fn finish(
        &self,
        candidate: Candidate,
        allowed: f64,
        convergence: usize,
        verifier: &Verifier,
    ) -> Result<Candidate> {
        let Some(rough) = candidate.map.clone().filter(|_| !candidate.is_final) else { return Ok(candidate) };
        let reached = candidate.loads.worst().map_or(f64::INFINITY, |load| load.powi(convergence as i32));
        let pin =
            |kink: &Kink| Station { u: on_polyline(rough.points(), rough.basis().inside(), kink.along), t: kink.t };
        let pins: Vec<_> = self.corners().map(pin).collect();
        self.prove(candidate.into_curve(), &rough, &pins, allowed * reached.max(LEAST_MAP_SCALE), convergence, verifier)
    }

    /// Finds a map through the `pins` that suits an error of about `scale`, and bounds every error under it.
    pub fn prove(
        &self,
        curve: Curve,
        rough: &Curve,
        pins: &[Station],
        scale: f64,
        convergence: usize,
        verifier: &Verifier,
    ) -> Result<Candidate> {
        ensure!(curve.check("the result").is_ok(), Tolerance, "doubles cannot hold a spline that follows this source");
        let angle = verifier.required_angle();
        let scale = scale.min(verifier.tolerances[0]).min(self.along.total());
        let [first, last] = [
            Station { u: curve.domain().0, t: self.source.domain().0 },
            Station { u: curve.domain().1, t: self.source.domain().1 },
        ];
        let mut stations = vec![first];
        for &pin in pins {
            if stations[stations.len() - 1].u < pin.u && pin.u < last.u {
                stations.push(pin);
            }
        }
        stations.push(last);
        let rough = RoughLengths { sites: rough.basis().inside(), lengths: rough.points(), along: &self.along };
        let series = series_of(&curve, SERIES_SHARE * scale)?;
        let map = foot_map(&series, self.source.position(), &stations, &rough, scale, angle)?;
        verifier.prove_under(curve, &self.source, map, SERIES_SHARE * scale, convergence)
    }
}

/// The turn that the errors of the pieces on either side of `t` could fake.
fn doubt_of_turn(position: &Piecewise, t: f64) -> f64 {
    let mut velocity = Vec::new();
    let doubt = |t: f64| {
        let piece = position.piece(position.locate(t));
        piece.derivative(1, &mut velocity);
        piece.derivative_uncertainty(1) / evaluate(&velocity, piece.local(t)).norm()
    };
    [t.next_down(), t].map(doubt).iter().sum()
}

struct RoughLengths<'a> {
    sites: &'a [f64],
    lengths: &'a [f64],
    along: &'a Rising,
}

impl RoughMap for RoughLengths<'_> {
    fn to_source(&self, u: f64) -> f64 {
        self.along.inverse(on_polyline(self.sites, self.lengths, u), Side::Right)
    }

    fn to_result(&self, t: f64) -> f64 {
        on_polyline(self.lengths, self.sites, self.along.at(t))
    }
}
