//! Exact operations on surfaces, and merges of faces that meet in a T.

use crate::merge_surfaces::{check, point, swept};
use crate::support::*;
use crate::surface_fit::{exact_sphere, surface_error};
use crate::{precise, random};
use proptest::prelude::*;
use respline::{Error, Surface, merge_surfaces};

fn exactly(surface: &Surface, u: f64, v: f64) -> Vec<f64> {
    precise::rounded(&precise::on_surface(surface, &[u.into(), v.into()]))
}

proptest! {
    #![proptest_config(seeded(12))]
    #[test]
    fn the_shape_stays(given in random::surfaces(1..=4, 2.0), axis in 0..2_usize, t in 0.05..0.45) {
        let same = |result: Surface, place: &dyn Fn(f64, f64) -> [f64; 2]| {
            let truth = |u, v| point(&given, place(u, v));
            surface_error(&result, truth) < 1e-11 && result.weights().is_some() == given.weights().is_some()
        };
        let here = |u, v| [u, v];
        let part = given.trim([(t, 0.9), (0.0, 2.0 * t)]).unwrap();
        prop_assert!(part.domain() == [(t, 0.9), (0.0, 2.0 * t)] && same(part, &here));
        let refined = given.insert_knots(axis, &[2.0 * t, t]).unwrap();
        prop_assert!(refined.count()[axis] == given.count()[axis] + 2 && same(refined, &here));
        let raised = given.elevate([5, 4]).unwrap();
        prop_assert!(raised.degree() == [5, 4] && same(raised, &here));
        let backwards = |u: f64, v: f64| if axis == 0 { [1.0 - u, v] } else { [u, 1.0 - v] };
        prop_assert!(same(given.reverse(axis).unwrap(), &backwards) && same(given.swap_axes().unwrap(), &|u, v| [v, u]));
        let line = |s: f64| if axis == 0 { exactly(&given, t, s) } else { exactly(&given, s, t) };
        prop_assert!(error_of(&given.isocurve(axis, t).unwrap(), 0, line) < 1e-13);

        let mut jets = [0.0; 24];
        given.eval_many(&[[t, 1.0], [0.9, t]], 1, &mut jets).unwrap();
        prop_assert!(apart(&jets[..3], &exactly(&given, t, 1.0)) < 1e-14 && jets[12..] == given.eval(0.9, t, 1).unwrap());
    }
}

#[test]
fn a_cut_beside_a_knot_leaves_no_sliver() {
    let sphere = exact_sphere();
    let ranges = [(1.0 - 1e-13, 3.0 + 1e-12), (0.5, 1.0_f64.next_up())];
    let part = sphere.trim(ranges).unwrap();
    assert!(
        part.count() == [5, 3]
            && part.domain() == ranges
            && surface_error(&part, |u, v| point(&sphere, [u, v])) < 1e-11
    );
}

#[test]
fn bad_arguments_are_named() {
    let sphere = exact_sphere();
    let says = |outcome: Result<Surface, Error>, words: &str| outcome.unwrap_err().to_string().contains(words);
    assert!(says(sphere.trim([(0.0, 1.0), (1.0, 3.0)]), "in v, end is 3") && says(sphere.reverse(2), "axis is 2"));
    assert!(says(sphere.elevate([2, 1]), "degree_v is 1") && says(sphere.insert_knots(0, &[1.0]), "repeats 1 3 times"));
    assert!(
        sphere.eval_many(&[[0.0, 0.0], [0.0, 5.0]], 0, &mut [0.0; 6]).unwrap_err().to_string().contains("v of uv[1]")
    );
}

#[test]
fn faces_that_meet_in_a_t_merge_if_they_form_a_rectangle() {
    let profile = spline(&[[0.0, 0.0], [1.0, 2.0], [2.0, 1.0], [4.0, 1.0], [5.0, 3.0]], &[0.0, 0.45, 1.0]);
    let sheet = swept(&profile, 0.7);
    let tee = vec![[(0.0, 1.0), (0.0, 0.5)], [(0.0, 0.3), (0.5, 1.0)], [(0.3, 1.0), (0.5, 1.0)]];
    let bricks =
        vec![[(0.0, 0.6), (0.0, 0.5)], [(0.6, 1.0), (0.0, 0.5)], [(0.0, 0.45), (0.5, 1.0)], [(0.45, 1.0), (0.5, 1.0)]];
    let pinwheel = vec![
        [(0.3, 0.7), (0.3, 0.7)],
        [(0.0, 0.7), (0.0, 0.3)],
        [(0.7, 1.0), (0.0, 0.7)],
        [(0.3, 1.0), (0.7, 1.0)],
        [(0.0, 0.3), (0.3, 1.0)],
    ];
    for layout in [tee, bricks, pinwheel] {
        let mut faces: Vec<_> = layout.iter().map(|&ranges| sheet.trim(ranges).unwrap()).collect();
        faces[1] = faces[1].swap_axes().unwrap();
        faces[2] = faces[2].reverse(0).unwrap().elevate([3, 1]).unwrap();
        for options in MERGE_METHODS.map(merging) {
            check(&faces, 1e-6, &options);
        }
        faces.pop();
        let error = merge_surfaces(&faces, 1e-6, &Default::default()).unwrap_err().error;
        assert!(matches!(error, Error::Gap(_) | Error::Argument(_)));
    }
}
