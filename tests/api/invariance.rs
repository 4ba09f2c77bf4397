//! Where a model lies, how large it is and how its parameter is numbered must not matter.

use crate::support::*;
use respline::*;

/// A change of the model's size, place and direction, and of its parameters.
#[derive(Clone, Copy, Debug)]
struct Frame {
    scale: f64,
    away: f64,
    turn: f64,
    later: f64,
}

const PLAIN: Frame = Frame { scale: 1.0, away: 0.0, turn: 0.0, later: 0.0 };
const FRAMES: [Frame; 6] = [
    Frame { scale: 1e-6, ..PLAIN },
    Frame { scale: 1e6, ..PLAIN },
    Frame { away: 1e6, ..PLAIN },
    Frame { turn: 0.9, ..PLAIN },
    Frame { later: 1e4, ..PLAIN },
    Frame { scale: 1e-3, away: -30.0, turn: 2.0, later: -77.7 },
];
const TOLERANCE: f64 = 1e-5;

impl Frame {
    fn place(self, point: &mut [f64]) {
        let ((sin, cos), x, y) = (self.turn.sin_cos(), point[0], point[1]);
        (point[0], point[1]) = (cos * x - sin * y, sin * x + cos * y);
        point.iter_mut().for_each(|value| *value = *value * self.scale + self.away);
    }

    fn curve(self, curve: &Curve) -> Curve {
        let (start, end) = curve.domain();
        mapped(curve, |point| self.place(point)).with_domain(start + self.later, end + self.later).unwrap()
    }

    fn callback(self, function: fn(f64) -> [f64; 2]) -> Source {
        let placed = move |t: f64| changed(&function(t - self.later), |point| self.place(point));
        Source::from_fn((self.later, self.later + 4.0), placed).unwrap()
    }

    fn face(self, x: f64) -> Surface {
        let point = |k: i32| {
            [x + f64::from(k / 3) / 2.0, f64::from(k % 3), [x, 0.5, 1.0 - x][k as usize / 3] * f64::from(k % 3)]
        };
        let points: Vec<_> = (0..9).flat_map(|k| changed(&point(k), |point| self.place(point))).collect();
        Surface::new(3, [2, 2], &points, None, [&[0.0, 0.0, 0.0, 1.0, 1.0, 1.0]; 2]).unwrap()
    }

    /// Whether `found` is where the plain frame's `point` goes, to within `slack` before scaling.
    fn has(self, found: &[f64], point: &[f64], slack: f64) -> bool {
        apart(found, &changed(&point.to_vec(), |point| self.place(point))) <= slack * self.scale
    }

    fn tolerance(self) -> f64 {
        TOLERANCE * self.scale
    }
}

/// The job gives about as many control points in every frame.
#[track_caller]
fn same_size(job: impl Fn(Frame) -> usize) {
    let plain = job(PLAIN);
    for frame in FRAMES {
        let count = job(frame);
        assert!(count.abs_diff(plain) <= 2 + plain / 12, "{count} control points, not {plain}, in {frame:?}");
    }
}

fn wave(t: f64) -> [f64; 2] {
    [t + (t - 1.3).abs() / 2.0, (2.0 * t).sin()]
}

#[test]
fn fits() {
    let sources: [fn(Frame) -> Source; 4] = [
        |frame| frame.callback(wave),
        |frame| Source::from_curve(&frame.curve(&ellipse(3.0, 1.0))),
        |frame| Source::from_curve(&frame.curve(&ellipse(3.0, 1.0))).offset(-0.3 * frame.scale, None).unwrap(),
        |frame| {
            let uv = mapped(&ellipse(0.4, 0.3), |point| point.iter_mut().for_each(|value| *value += 0.5));
            Source::on_surface(&frame.face(0.0), &Frame { later: frame.later, ..PLAIN }.curve(&uv)).unwrap()
        },
    ];
    for source in sources {
        same_size(|frame| fit(&source(frame), frame.tolerance(), &degree(3)).unwrap().0.count());
        same_size(|frame| fit_hermite(&source(frame), frame.tolerance(), &Default::default()).unwrap().0.count());
        same_size(|frame| {
            fit_polyline(&source(frame), 100.0 * frame.tolerance(), &Default::default()).unwrap().0.count()
        });
        same_size(|frame| {
            fit_elements(&source(frame), frame.tolerance(), &Default::default()).unwrap().0.curve.count()
        });
    }
}

#[test]
fn merges() {
    let tail = bezier(&[[0.0, 1.0], [-1.0, 1.0], [-2.0, 0.0], [-4.0, 2.0]], None);
    let chain = [ellipse(3.0, 1.0).trim(0.0, 1.0).unwrap(), tail, bezier(&[[-4.0, 2.0], [-4.0, 3.0]], None)];
    for options in [MergeMethod::Local, MergeMethod::Refit, MergeMethod::Exact].map(merging) {
        same_size(|frame| {
            let pieces = chain.each_ref().map(|piece| frame.curve(piece));
            merge_curves(&pieces, frame.tolerance(), &options).unwrap().0.shape.count()
        });
        same_size(|frame| {
            let faces = [0.0, 1.0].map(|x| frame.face(x));
            merge_surfaces(&faces, frame.tolerance(), &options).unwrap().0.shape.count().iter().product()
        });
    }
}

#[test]
fn reparametrizations() {
    let (oval, options) = (ellipse(3.0, 1.0), ReparamOptions::default());
    let count = |outcome: Outcome<Reparametrized>| outcome.unwrap().0.curve.count();
    same_size(|frame| count(reparam_arc_length(&frame.curve(&oval), frame.tolerance(), &options)));
    same_size(|frame| {
        let (arc, axis) = (frame.curve(&oval.trim(0.4, 1.5).unwrap()), [frame.turn.cos(), frame.turn.sin()]);
        count(reparam_axis(&arc, &axis, frame.tolerance(), &options))
    });
    let even = reparam_arc_length(&oval, TOLERANCE / 10.0, &options).unwrap().0.curve;
    same_size(|frame| {
        count(reparam_match(&frame.curve(&oval), &frame.curve(&even), 10.0 * frame.tolerance(), &options))
    });
    same_size(|frame| {
        count(reparam_radial(&frame.curve(&oval), &frame.curve(&ellipse(1.0, 1.0)), [frame.away; 2], 1e-4, &options))
    });
    let rising = bezier(&[[0.0], [0.5], [3.0], [4.0]], None);
    same_size(|frame| {
        let profile = Source::from_curve(&mapped(&rising, |value| value[0] += frame.later));
        count(reparam_by_map(&frame.curve(&oval), &profile, frame.tolerance(), &options))
    });
    same_size(|frame| {
        let function = mapped(&rising, |value| value[0] = value[0] * frame.scale + frame.away);
        let function = function.with_domain(frame.later, frame.later + 1.0).unwrap();
        reparam_inverse(&function, TOLERANCE, &options).unwrap().0.count()
    });
}

#[test]
fn refusals() {
    for frame in FRAMES {
        let step = frame.callback(|t| [t, if t < 1.7 { 0.0 } else { 3.0 * TOLERANCE }]);
        let failure = fit(&step, frame.tolerance(), &degree(3)).unwrap_err();
        assert!(matches!(failure.error, Error::Gap(_)) && (failure.report.parameter - frame.later - 1.7).abs() < 1e-6);
        let axis = [frame.turn.cos(), frame.turn.sin()];
        let turned = reparam_axis(&frame.curve(&doubled_back()), &axis, frame.tolerance(), &Default::default());
        assert!(matches!(turned.unwrap_err().error, Error::NotMonotone(_)), "{frame:?}");
    }
}

#[test]
fn surface_fits() {
    let sources: [fn(Frame) -> SurfaceSource; 3] = [
        |frame| {
            let creased = |u: f64, v: f64| [wave(u)[0], wave(u)[1], v + 0.1 * (u * v).sin()];
            let placed = move |u: f64, v: f64| changed(&creased(u - frame.later, v), |point| frame.place(point));
            SurfaceSource::from_fn([(frame.later, frame.later + 4.0), (0.0, 1.0)], placed).unwrap()
        },
        |frame| SurfaceSource::from_surface(&frame.face(0.0)),
        |frame| SurfaceSource::from_surface(&frame.face(0.0)).offset(0.02 * frame.scale).unwrap(),
    ];
    for (source, degree) in sources.into_iter().zip([[3, 3], [1, 2], [3, 3]]) {
        let options = SurfaceFitOptions::default().with_degree(degree);
        same_size(|frame| fit_surface(&source(frame), frame.tolerance(), &options).unwrap().0.count().iter().sum());
    }
    same_size(|frame| {
        let sources = [frame.callback(wave), frame.callback(|t| [t.cos(), t.sin()])];
        fit_together(&sources, frame.tolerance(), &degree(3)).unwrap().0[0].count()
    });
}

#[test]
fn fits_with_a_free_parameter() {
    let sources: [fn(Frame) -> Source; 2] =
        [|frame| frame.callback(wave), |frame| Source::from_curve(&frame.curve(&ellipse(3.0, 1.0)))];
    for source in sources {
        for rational in [false, true] {
            let options = ShapeOptions::default().with_rational(rational);
            same_size(|frame| fit_shape(&source(frame), 10.0 * frame.tolerance(), &options).unwrap().0.curve.count());
        }
        same_size(|frame| {
            let (arcs, _) = fit_arcs(&source(frame), 100.0 * frame.tolerance(), &Default::default()).unwrap();
            arcs.arcs().unwrap().len()
        });
    }
    same_size(|frame| {
        let points: Vec<_> = evenly((0.0, 4.0), 200).map(|t| changed(&wave(t), |point| frame.place(point))).collect();
        fit_points(2, points.as_flattened(), 10.0 * frame.tolerance(), &Default::default()).unwrap().0.curve.count()
    });
}

#[test]
fn angle_tolerances() {
    let options = FitOptions::default().with_angle_tolerance(1e-4);
    same_size(|frame| {
        let oval = Source::from_curve(&frame.curve(&ellipse(3.0, 1.0)));
        fit(&oval, 1000.0 * frame.tolerance(), &options).unwrap().0.count()
    });
    let options = SurfaceFitOptions::default().with_degree([1, 2]).with_angle_tolerance(0.02);
    same_size(|frame| {
        let face = SurfaceSource::from_surface(&frame.face(0.0));
        fit_surface(&face, 0.1 * frame.scale, &options).unwrap().0.count().iter().sum()
    });
}

#[test]
fn curves_on_surface_sources() {
    let uv = mapped(&ellipse(0.4, 0.3), |point| point.iter_mut().for_each(|value| *value += 0.5));
    same_size(|frame| {
        let shell = SurfaceSource::from_surface(&frame.face(0.0)).offset(0.02 * frame.scale).unwrap();
        let source = Source::on_surface_source(&shell, &Frame { later: frame.later, ..PLAIN }.curve(&uv)).unwrap();
        fit(&source, 10.0 * frame.tolerance(), &degree(3)).unwrap().0.count()
    });
}

#[test]
fn outlines() {
    // Its waist is 1 wide, so it falls in two.
    let waist = bezier(&[[3.0, 2.0], [0.0, -1.0], [-3.0, 2.0]], None);
    let walls = polyline(&[[-3.0, 2.0], [-3.0, -0.5], [3.0, -0.5], [3.0, 2.0]]);
    for form in [OutlineForm::Rational, OutlineForm::Polynomial, OutlineForm::Arcs] {
        for (distance, loops) in [(0.6, 2), (-0.6, 1)] {
            same_size(|frame| {
                let outline = [frame.curve(&waist), frame.curve(&walls)];
                let options = OutlineOptions::default().with_form(form);
                let tolerance = 10.0 * frame.tolerance();
                let (results, _) = offset_outline(&outline, distance * frame.scale, tolerance, &options).unwrap();
                assert_eq!(results.len(), loops, "{frame:?}");
                results.iter().map(Curve::count).sum()
            });
        }
    }
}

#[test]
fn intersections_and_arcs() {
    use IntersectionKind::{Overlap, Tangent, Transversal};
    let oval = ellipse(3.0, 1.0);
    let others = [
        (polyline(&[[0.0, 0.0], [0.0, 2.0]]), Transversal),
        (polyline(&[[-1.0, 1.0], [2.0, 1.0]]), Tangent),
        (oval.trim(1.0, 1.7).unwrap(), Overlap),
    ];
    let looped = bezier(&[[-1.0, 0.0], [3.0, 3.0], [-3.0, 3.0], [1.0, 0.0]], None);
    let knot = looped.self_intersections(TOLERANCE).unwrap()[0].point;
    for frame in FRAMES {
        for (other, kind) in &others {
            let found = frame.curve(&oval).intersect(&frame.curve(other), frame.tolerance()).unwrap();
            assert!(found.len() == 1 && found[0].kind == *kind, "{found:?} in {frame:?}");
            assert!(frame.has(&found[0].point[..2], &[0.0, 1.0], 1e-3), "{found:?} in {frame:?}");
        }
        let found = frame.curve(&looped).self_intersections(frame.tolerance()).unwrap();
        assert!(found.len() == 1 && frame.has(&found[0].point[..2], &knot[..2], 1e-8), "{found:?} in {frame:?}");
        for arc in frame.curve(&ellipse(2.0, 2.0)).arcs().unwrap() {
            assert!(frame.has(&arc.centre[..2], &[0.0; 2], 1e-8), "{arc:?} in {frame:?}");
            assert!((arc.radius / frame.scale - 2.0).abs() < 1e-8, "{arc:?} in {frame:?}");
        }
    }
}

#[test]
fn exact_operations_on_surfaces() {
    let point = PLAIN.face(0.0).eval(0.3, 0.6, 0).unwrap();
    for frame in FRAMES {
        let part = frame.face(0.0).insert_knots(0, &[0.4]).unwrap().trim([(0.1, 0.9), (0.2, 0.8)]).unwrap();
        let turned = part.elevate([3, 5]).unwrap().reverse(1).unwrap().swap_axes().unwrap();
        let mut found = [0.0; 3];
        turned.eval_many(&[[0.4, 0.3]], 0, &mut found).unwrap();
        assert!(frame.has(&found, &point, 1e-8), "{frame:?}");
        assert!(frame.has(&at(&turned.isocurve(0, 0.4).unwrap(), 0.3), &point, 1e-8), "{frame:?}");
    }
}
