//! Random outlines against the definition of their offset, all measured on fine polylines.

use crate::support::*;
use proptest::prelude::*;
use respline::{Curve, OutlineOptions, offset_outline};
use std::collections::BTreeSet;
use std::f64::consts::{FRAC_1_SQRT_2, TAU};

type Ring = Vec<[f64; 2]>;

const TOLERANCE: f64 = 1e-3;
/// How far the polylines may be from their curves.
const SLACK: f64 = 2e-4;
const STEPS: u32 = 200;

/// The rims of the cells of size 2 that the bits pick from a grid of 6 by 6, with some corners rounded by 1.
fn on_grid(cells: u64, mut rounded: u64) -> Vec<Vec<Curve>> {
    let is_set = |[x, y]: [i32; 2]| (0..6).contains(&x) && (0..6).contains(&y) && cells >> (6 * x + y) & 1 == 1;
    let mut sides = BTreeSet::new();
    for [x, y] in (0..36).map(|cell| [cell / 6, cell % 6]).filter(|&cell| is_set(cell)) {
        for (from, [dx, dy]) in
            [([x, y], [1, 0]), ([x + 1, y], [0, 1]), ([x + 1, y + 1], [-1, 0]), ([x, y + 1], [0, -1])]
        {
            sides.extend((!is_set([x + dy, y - dx])).then_some((from, [dx, dy])));
        }
    }
    let all = sides.clone();
    let mut loops = Vec::new();
    while let Some(mut side) = sides.first().copied() {
        let mut pieces = Vec::new();
        while sides.remove(&side) {
            let ([x, y], [dx, dy]) = side;
            let corner = [x + dx, y + dy];
            side = [[-dy, dx], [dx, dy], [dy, -dx]]
                .map(|way| (corner, way))
                .into_iter()
                .find(|next| all.contains(next))
                .unwrap();
            let beside = |way: [i32; 2]| [0, 1].map(|axis| f64::from(2 * corner[axis] + way[axis]));
            let points = [beside([-dx, -dy]), beside([0, 0]), beside(side.1)];
            rounded = rounded.rotate_right(1);
            let is_arc = rounded & 1 == 1 && side.1 != [dx, dy];
            pieces.push(if is_arc { bezier(&points, Some(&[1.0, FRAC_1_SQRT_2, 1.0])) } else { polyline(&points) });
        }
        loops.push(pieces);
    }
    loops
}

/// A loop about (6, 6) of lines and bulging quadratics, which cannot cross since each stays in its own sector.
fn star(radii: &[(f64, f64)], way: f64, scale: f64) -> Vec<Curve> {
    let point = |place: f64, radius: f64| {
        let (sin, cos) = (way * TAU * (place % radii.len() as f64) / radii.len() as f64).sin_cos();
        [6.0 + scale * radius * cos, 6.0 + scale * radius * sin]
    };
    let side = |(index, &(radius, bulge)): (usize, &(f64, f64))| {
        let ends = [point(index as f64, radius), point(index as f64 + 1.0, radii[(index + 1) % radii.len()].0)];
        if bulge < 3.0 { polyline(&ends) } else { bezier(&[ends[0], point(index as f64 + 0.5, bulge), ends[1]], None) }
    };
    radii.iter().enumerate().map(side).collect()
}

fn distance_from(rings: &[Ring], [x, y]: [f64; 2]) -> f64 {
    let to_side = |side: &[[f64; 2]]| {
        let ([dx, dy], [px, py]) =
            ([side[1][0] - side[0][0], side[1][1] - side[0][1]], [x - side[0][0], y - side[0][1]]);
        let share = ((px * dx + py * dy) / (dx * dx + dy * dy)).clamp(0.0, 1.0);
        (px - share * dx).powi(2) + (py - share * dy).powi(2)
    };
    rings.iter().flat_map(|ring| ring.windows(2)).map(to_side).fold(f64::INFINITY, f64::min).sqrt()
}

fn winding(rings: &[Ring], point: [f64; 2]) -> i32 {
    let crossing = |side: &[[f64; 2]]| {
        let rise = i32::from(side[1][1] > point[1]) - i32::from(side[0][1] > point[1]);
        if f64::from(rise) * twice_area(side[0], side[1], point) > 0.0 { rise } else { 0 }
    };
    rings.iter().flat_map(|ring| ring.windows(2)).map(crossing).sum()
}

fn check(outline: &[Curve], distance: f64) {
    let (results, report) = offset_outline(outline, distance, TOLERANCE, &OutlineOptions::default()).unwrap();
    assert!(report.certified && report.error <= TOLERANCE);
    let input: Vec<Ring> = outline.iter().map(|curve| flattened(curve, STEPS)).collect();
    let output: Vec<Ring> = results.iter().map(|curve| flattened(curve, STEPS)).collect();
    let to_left = |point| distance_from(&input, point) * if winding(&input, point) == 1 { 1.0 } else { -1.0 };
    for (ring, result) in output.iter().zip(&results) {
        assert_eq!(result.points().first_chunk::<2>(), result.points().last_chunk());
        let error = largest(ring.iter().step_by((ring.len() / 60) | 1).map(|&point| (to_left(point) - distance).abs()));
        assert!(error <= report.error + SLACK, "{error:e}");
    }
    // The results wind once round just the points that are further to the left: all over, and right beside them.
    let mut random = scattered(1);
    let all_over = (0..150).map(|_| [18.0 * random() - 3.0, 18.0 * random() - 3.0]).collect::<Vec<_>>();
    let sides: Vec<_> = input.iter().flat_map(|ring| ring.windows(2).step_by(67)).collect();
    let beside = sides.iter().step_by((sides.len() / 60) | 1).flat_map(|side| {
        [-2.0, 2.0].map(|margin| {
            let share = (distance + margin * TOLERANCE) / apart(&side[0], &side[1]);
            let [dx, dy] = [0, 1].map(|axis| side[1][axis] - side[0][axis]);
            [side[0][0] + 0.37 * dx - share * dy, side[0][1] + 0.37 * dy + share * dx]
        })
    });
    for point in all_over.into_iter().chain(beside) {
        let excess = to_left(point) - distance;
        assert!(excess.abs() <= TOLERANCE + SLACK || winding(&output, point) == i32::from(excess > 0.0), "{point:?}");
    }
}

/// The handle is too long to pass for a repeated point, and where it points backwards its loop is only 1e-8 across.
#[test]
fn a_loop_too_small_to_see_does_not_hide_the_arc_of_its_corner() {
    for turn in evenly((0.0, TAU), 11) {
        let [notch, handle] = [[6.0, 9.0], [6.0 + 2e-4 * turn.cos(), 9.0 + 2e-4 * turn.sin()]];
        let outline = [
            bezier(&[[7.0, 10.0], [6.2, 10.1], handle, notch], None),
            bezier(&[notch, [5.2, 10.0], [4.4, 9.2]], None),
            polyline(&[[4.4, 9.2], [0.0, 8.4], [0.0, 2.0], [10.0, 2.0], [10.0, 8.8], [7.0, 10.0]]),
        ];
        [1.0, 2.0].into_iter().for_each(|distance| check(&outline, distance));
    }
}

proptest! {
    #![proptest_config(seeded(80))]
    #[test]
    fn on_a_grid_with_whole_distances(
        cells in prop::array::uniform2(1..1_u64 << 36),
        rounded: u64,
        distance in prop::sample::select(vec![-3.0, -2.0, -1.0, 1.0, 2.0]),
    ) {
        // Many cells leave room inside, and few outside.
        let cells = if distance > 0.0 { cells[0] | cells[1] } else { cells[0] & cells[1] | 1 };
        check(&on_grid(cells, rounded).concat(), distance);
    }

    #[test]
    fn in_general_position(
        radii in prop::array::uniform2(prop::collection::vec((3.0..6.0, 1.0..7.0), 5..14)),
        distance in -2.5..2.0,
    ) {
        check(&[star(&radii[0], 1.0, 1.0), star(&radii[1], -1.0, 0.3)].concat(), distance);
    }
}
