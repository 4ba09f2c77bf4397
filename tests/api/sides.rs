//! Staying to one side of a boundary whose features are narrower than any samples.

use crate::support::*;
use respline::{Constraint, Constraints, Curve, Error, FitOptions, Outcome, Source, fit};

fn left_of(boundary: &Curve, path: &Curve, tolerance: f64) -> Outcome<Curve> {
    let side = Constraint::Side { range: None, boundary: Source::from_curve(boundary), left: true };
    let options = FitOptions::default().with_constraints(Constraints::new(2, &[side]).ok());
    fit(&Source::from_curve(path), tolerance, &options)
}

/// Of a path along which x rises.
fn height(path: &Curve, x: f64) -> f64 {
    at(path, solve(|t| at(path, t)[0], x, path.domain()))[1]
}

#[test]
fn a_path_goes_over_a_tooth_however_narrow() {
    for (x, w) in [(1.37, 0.1), (4.21, 1e-3), (6.03, 1e-7)] {
        let pointed = vec![[x - w, 0.0], [x, 0.04], [x + w, 0.0]];
        let square = vec![[x - w, 0.0], [x - w, 0.04], [x + w, 0.04], [x + w, 0.0]];
        let leaning = vec![[x - w, 0.0], [x + 0.2, 0.04], [x + w, 0.0]];
        for (tooth, level) in [pointed, square, leaning].iter().flat_map(|tooth| [(tooth, 0.0), (tooth, 0.01)]) {
            let wall = polyline(&[&[[-1.0, 0.0]], &tooth[..], &[[9.0, 0.0]]].concat());
            let straight = bezier(&[[0.0, level], [8.0, level]], None);
            let (path, _) = left_of(&wall, &straight, 0.1).unwrap();
            assert!(tooth.iter().all(|&[x, y]| height(&path, x) >= y - 1e-11), "{tooth:?}");
            assert!(samples(&path).into_iter().all(|t| at(&path, t)[1] >= -1e-11) && path.count() < 12);
            let too_tight = left_of(&wall, &straight, 0.02).unwrap_err();
            assert!(matches!(too_tight.error, Error::Tolerance(_) | Error::Infeasible(_)), "{too_tight}");
            let says_why = too_tight.to_string().contains(&format!("breaks constraint 0 by {:.3e}", 0.04 - level));
            assert!(says_why || tooth[1][0] > x + w, "{too_tight}");
        }
    }
}

#[test]
fn a_short_boundary_is_not_passed_on_its_wrong_side() {
    let short = bezier(&[[3.301, 0.02], [3.303, 0.02]], None);
    let (path, _) = left_of(&short, &bezier(&[[0.0, 0.0], [8.0, 0.0]], None), 0.1).unwrap();
    assert!(samples(&short).into_iter().map(|t| at(&short, t)).all(|p| height(&path, p[0]) >= p[1] - 1e-11));
}

#[test]
fn a_path_may_run_along_its_boundary() {
    let from_rest = bezier(&[[0.0, 0.0], [0.0, 0.0], [2.0, -1.0], [3.0, -0.6]], None);
    let zigzag = polyline(&[[0.0, 0.0], [1.0, 2.5], [2.0, -1.5], [3.0, 2.0], [4.0, 1.8], [5.0, -2.0]]);
    for (wall, tolerance) in [(&from_rest, 1e-3), (&from_rest, 1e-8), (&zigzag, 0.04), (&zigzag, 1e-5)] {
        let (path, _) = left_of(wall, wall, tolerance).unwrap();
        let points = some_samples(&path, 500).into_iter().map(|t| at(&path, t));
        assert!(largest(points.map(|p| height(wall, p[0]) - p[1])) < 1e-10);
    }
}
