//! Independent evaluation and measurement.

use respline::{
    Curve, FitOptions, MapKind, MergeMethod, MergeOptions, Operator, ReparamMethod, ReparamOptions, Report, Source, fit,
};

pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config {
        cases,
        rng_seed,
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Default::default()
    }
}

pub fn degree(degree: usize) -> FitOptions {
    FitOptions::default().with_degree(degree)
}

pub fn apart(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum::<f64>().sqrt()
}

pub fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().inspect(|value| assert!(!value.is_nan())).fold(0.0, f64::max)
}

pub fn derivative(curve: &Curve, t: f64, order: usize) -> Vec<f64> {
    curve.eval(t, order).unwrap().split_off(order * curve.dim())
}

pub fn at(curve: &Curve, t: f64) -> Vec<f64> {
    derivative(curve, t, 0)
}

pub fn spans(curve: &Curve) -> impl Iterator<Item = (f64, f64)> {
    curve.knots()[curve.degree()..=curve.count()].windows(2).map(|pair| (pair[0], pair[1])).filter(|(a, b)| a < b)
}

/// Parameters all over the domain, and in every span however narrow.
pub fn samples(curve: &Curve) -> Vec<f64> {
    let steps = (1500 / curve.count()).max(4 * curve.degree());
    let inside = |(a, b): (f64, f64)| (0..steps).map(move |i| (a + (b - a) * i as f64 / steps as f64).min(b));
    spans(curve).flat_map(inside).chain([curve.domain().1]).collect()
}

pub fn error_of<P: AsRef<[f64]>>(curve: &Curve, order: usize, truth: impl Fn(f64) -> P) -> f64 {
    largest(samples(curve).into_iter().map(|t| apart(&derivative(curve, t, order), truth(t).as_ref())))
}

/// Boole's rule on each span, never touching its ends from the wrong side.
pub fn integrate(curve: &Curve, integrand: impl Fn(f64) -> f64) -> f64 {
    const PANELS: usize = 64;
    let panel = |a: f64, b: f64| {
        let values =
            [0.0, 0.25, 0.5, 0.75, 1.0].map(|x| integrand((a + (b - a) * x).clamp(a.next_up(), b.next_down())));
        (b - a) * (7.0 * (values[0] + values[4]) + 32.0 * (values[1] + values[3]) + 12.0 * values[2]) / 90.0
    };
    let edge = |a: f64, b: f64, i: usize| (a + (b - a) * i as f64 / PANELS as f64).min(b);
    spans(curve).map(|(a, b)| (0..PANELS).map(|i| panel(edge(a, b, i), edge(a, b, i + 1))).sum::<f64>()).sum()
}

/// The inner knots that are repeated, with their multiplicities.
pub fn multiple_knots(curve: &Curve) -> Vec<(f64, usize)> {
    let (start, end) = curve.domain();
    let runs = curve.knots().chunk_by(|a, b| a == b).map(|run| (run[0], run.len()));
    runs.filter(|&(t, repeats)| repeats > 1 && start < t && t < end).collect()
}

/// The curve with one coordinate of one control point moved.
pub fn nudged(curve: &Curve, index: usize, step: f64) -> Curve {
    let mut points = curve.points().to_vec();
    points[index] += step;
    Curve::new(curve.dim(), curve.degree(), &points, curve.weights(), curve.knots()).unwrap()
}

/// Fits a function, and checks the tolerance and the report against dense samples.
pub fn checked_fit<const DIM: usize>(
    domain: (f64, f64),
    truth: impl Fn(f64) -> [f64; DIM] + Clone + Send + Sync + 'static,
    tolerance: f64,
    options: &FitOptions,
) -> (Curve, Report) {
    let (curve, report) = fit(&Source::from_fn(domain, truth.clone()).unwrap(), tolerance, options).unwrap();
    let error = error_of(&curve, 0, &truth);
    assert!(error <= report.error * 1.001 && report.error <= tolerance, "{error:e}, {:e}, {tolerance:e}", report.error);
    assert_eq!((curve.degree(), curve.domain()), (options.degree, domain));
    if !options.periodic {
        assert_eq!([at(&curve, domain.0), at(&curve, domain.1)], [truth(domain.0), truth(domain.1)]);
    }
    (curve, report)
}

/// A Bézier curve on [0, 1].
pub fn bezier<const DIM: usize>(points: &[[f64; DIM]], weights: Option<&[f64]>) -> Curve {
    let knots = [vec![0.0; points.len()], vec![1.0; points.len()]].concat();
    Curve::new(DIM, points.len() - 1, points.as_flattened(), weights, &knots).unwrap()
}

/// Clamped knots with these sites, each inner one once.
pub fn clamped(degree: usize, sites: &[f64]) -> Vec<f64> {
    [&vec![sites[0]; degree], sites, &vec![sites[sites.len() - 1]; degree]].concat()
}

/// A curve with a span between each two sites.
pub fn spline<const DIM: usize>(points: &[[f64; DIM]], sites: &[f64]) -> Curve {
    let degree = points.len() + 1 - sites.len();
    Curve::new(DIM, degree, points.as_flattened(), None, &clamped(degree, sites)).unwrap()
}

/// With a unit of the parameter for each side.
pub fn polyline<const DIM: usize>(points: &[[f64; DIM]]) -> Curve {
    spline(points, &(0..points.len()).map(|k| k as f64).collect::<Vec<_>>())
}

/// `steps + 1` evenly spaced values.
pub fn evenly((start, end): (f64, f64), steps: u32) -> impl Iterator<Item = f64> + Clone {
    (0..=steps).map(move |k| (start + (end - start) * f64::from(k) / f64::from(steps)).min(end))
}

/// Numbers in [0, 1) that are spread evenly, and the same in every run.
pub fn scattered(seed: u32) -> impl FnMut() -> f64 {
    let mut state = u64::from(seed);
    move || {
        state = state.wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(29);
        (state.wrapping_mul(0xBF58_476D_1CE4_E5B9) >> 11) as f64 / (1_u64 << 53) as f64
    }
}

/// An exact ellipse about the origin, as four rational arcs on [0, 4].
pub fn ellipse(a: f64, b: f64) -> Curve {
    let points = [a, 0.0, a, b, 0.0, b, -a, b, -a, 0.0, -a, -b, 0.0, -b, a, -b, a, 0.0];
    let weights: Vec<_> = (0..9).map(|i| if i % 2 == 1 { 0.5_f64.sqrt() } else { 1.0 }).collect();
    Curve::new(2, 2, &points, Some(&weights), &[0.0, 0.0, 0.0, 1.0, 1.0, 2.0, 2.0, 3.0, 3.0, 4.0, 4.0, 4.0]).unwrap()
}

/// A smooth closed curve with three lobes, about 25 across.
pub fn contour(angle: f64) -> [f64; 2] {
    let radius = 10.0 + 2.0 * (3.0 * angle).cos() + (2.0 * angle).sin();
    [radius * angle.cos(), radius * angle.sin()]
}

/// Runs from 0 to 6 along the x axis, and doubles back between t = 1/2 ± √7/14.
pub fn doubled_back() -> Curve {
    bezier(&[[0.0, 0.0], [9.0, 0.0], [-3.0, 0.0], [6.0, 0.0]], None)
}

/// The curve with each control point changed.
pub fn mapped(curve: &Curve, change: impl Fn(&mut [f64])) -> Curve {
    let mut points = curve.points().to_vec();
    points.chunks_mut(curve.dim()).for_each(change);
    Curve::new(curve.dim(), curve.degree(), &points, curve.weights(), curve.knots()).unwrap()
}

/// At most about `count` of a curve's samples.
pub fn some_samples(curve: &Curve, count: usize) -> Vec<f64> {
    let all = samples(curve);
    all.iter().step_by((all.len() / count) | 1).chain(all.last()).copied().collect()
}

pub fn to_segment(point: &[f64], from: &[f64], to: &[f64]) -> f64 {
    let along: f64 = (0..point.len()).map(|i| (point[i] - from[i]) * (to[i] - from[i])).sum();
    let share = if from == to { 0.0 } else { (along / apart(from, to).powi(2)).clamp(0.0, 1.0) };
    apart(point, &from.iter().zip(to).map(|(a, b)| a + (b - a) * share).collect::<Vec<_>>())
}

/// The parameter where a rising function has this value.
pub fn solve(function: impl Fn(f64) -> f64, value: f64, (mut low, mut high): (f64, f64)) -> f64 {
    for _ in 0..60 {
        let middle = (low + high) / 2.0;
        *(if function(middle) < value { &mut low } else { &mut high }) = middle;
    }
    high
}

/// The point at each length along a curve, from a fine inscribed polygon with the bulge of each chord added; and the length.
pub fn by_length(curve: &Curve) -> (impl Fn(f64) -> Vec<f64>, f64) {
    const STEPS: usize = 1500;
    let arc = |a: f64, b: f64| {
        let [p, q, r] = [a, (a + b) / 2.0, b].map(|t| at(curve, t));
        (4.0 * (apart(&p, &q) + apart(&q, &r)) - apart(&p, &r)) / 3.0
    };
    let inside = |(a, b): (f64, f64)| (0..STEPS).map(move |i| a + (b - a) * i as f64 / STEPS as f64);
    let places: Vec<f64> = spans(curve).flat_map(inside).chain([curve.domain().1]).collect();
    let mut lengths = vec![0.0];
    places.windows(2).for_each(|pair| lengths.push(lengths[lengths.len() - 1] + arc(pair[0], pair[1])));
    let total = lengths[lengths.len() - 1];
    let point = move |s: f64| {
        let index = lengths.partition_point(|&length| length <= s).clamp(1, places.len() - 1) - 1;
        let (from, to, wanted) = (places[index], places[index + 1], s - lengths[index]);
        let mut t = from + (to - from) * (wanted / (lengths[index + 1] - lengths[index])).clamp(0.0, 1.0);
        for _ in 0..4 {
            let step =
                (wanted - arc(from, t.max(from))) / apart(&derivative(curve, t.max(from), 1), &vec![0.0; curve.dim()]);
            t = (t + if step.is_finite() { step } else { 0.0 }).max(from).min(to);
        }
        at(curve, t)
    };
    (point, total)
}

/// Every method of reparametrizing, each asked for its map.
pub fn methods() -> Vec<ReparamOptions> {
    let refits = [Operator::LeastSquares, Operator::Hermite, Operator::VariationDiminishing]
        .map(|operator| ReparamOptions::default().with_refit_operator(operator));
    let exact = [MapKind::Linear, MapKind::LinearRational, MapKind::Quadratic]
        .map(|kind| ReparamOptions::default().with_method(ReparamMethod::ExactShape).with_map_kind(kind));
    refits.into_iter().chain(exact).map(|options| options.clone().with_map(true)).collect()
}

pub fn changed<T: Clone>(options: &T, change: impl FnOnce(&mut T)) -> T {
    let mut options = options.clone();
    change(&mut options);
    options
}

pub fn is_monotone(map: &Curve) -> bool {
    map.dim() == 1 && (map.points().is_sorted() || map.points().iter().rev().is_sorted())
}

pub const MERGE_METHODS: [MergeMethod; 3] = [MergeMethod::Local, MergeMethod::Refit, MergeMethod::Exact];

pub fn merging(method: MergeMethod) -> MergeOptions {
    MergeOptions::default().with_method(method)
}

pub fn angle(a: &[f64], b: &[f64]) -> f64 {
    let unit = |v: &[f64]| v.iter().map(|x| x / apart(v, &vec![0.0; v.len()])).collect::<Vec<_>>();
    2.0 * (apart(&unit(a), &unit(b)) / 2.0).min(1.0).asin()
}

/// A planar curve as a polyline, with this many sides for each span unless it is of degree 1.
pub fn flattened(curve: &Curve, steps: u32) -> Vec<[f64; 2]> {
    let steps = if curve.degree() == 1 { 1 } else { steps };
    let places = spans(curve).flat_map(|span| evenly(span, steps).skip(1));
    [curve.domain().0].into_iter().chain(places).map(|t| at(curve, t).try_into().unwrap()).collect()
}

/// Twice the area of a triangle, positive if it runs anticlockwise.
pub fn twice_area(a: [f64; 2], b: [f64; 2], c: [f64; 2]) -> f64 {
    (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
}

pub fn segments_cross(first: &[[f64; 2]], second: &[[f64; 2]]) -> bool {
    let parts = |line: &[[f64; 2]], ends: &[[f64; 2]]| {
        twice_area(line[0], line[1], ends[0]) * twice_area(line[0], line[1], ends[1]) < 0.0
    };
    parts(first, second) && parts(second, first)
}

/// Waves on [0, 1] with a cusp like a square root's, where the speed has no bound.
#[derive(Clone, Copy)]
pub struct RootCusp {
    pub place: f64,
    height: f64,
    rates: [f64; 2],
}

impl RootCusp {
    pub fn seeded(seed: u32) -> Self {
        let mut unit = scattered(seed);
        Self { place: 0.2 + 0.6 * unit(), height: 0.03 + 0.5 * unit(), rates: [(); 2].map(|()| 3.0 + 11.0 * unit()) }
    }

    pub fn at(&self, t: f64) -> [f64; 2] {
        [(self.rates[0] * t).cos(), (self.rates[1] * t).sin() + self.height * (t - self.place).abs().sqrt()]
    }

    pub fn velocity(&self, t: f64) -> [f64; 2] {
        let ([a, b], past) = (self.rates, t - self.place);
        [-a * (a * t).sin(), b * (b * t).cos() + self.height * past.signum() / (2.0 * past.abs().sqrt())]
    }

    /// Whether an angle is promised at t. A turn of 30 degrees within the reach would leave a direction within twice
    /// the reach that is at least 15 degrees from the one at t.
    pub fn is_gentle(&self, t: f64, reach: f64) -> bool {
        [-1e-4, 1e-4].into_iter().all(|step| {
            let places = (0..10_000).map(|i| t + step * f64::from(i));
            let is_near = |&s: &f64| (0.0..=1.0).contains(&s) && apart(&self.at(s - step), &self.at(t)) <= 2.0 * reach;
            places.take_while(is_near).all(|s| angle(&self.velocity(s), &self.velocity(t)) < 15_f64.to_radians())
        })
    }
}
