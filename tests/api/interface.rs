//! What the Rust interface promises beside the jobs' results.
// Only an allocator of its own can tell that a call allocates nothing.
#![allow(unsafe_code)]

use crate::support::*;
use respline::*;
use std::alloc::{self, GlobalAlloc, System};
use std::cell::Cell;

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
}

struct Counting;

unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: alloc::Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: alloc::Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// The graph of u v, with weights that change nothing.
fn saddle() -> Surface {
    let (knots, net) = ([0.0, 0.0, 1.0, 1.0], [[0.0, 0.0, 0.0], [0.0, 1.0, 0.0], [1.0, 0.0, 0.0], [1.0, 1.0, 1.0]]);
    Surface::new(3, [1, 1], net.as_flattened(), Some(&[2.0; 4]), [&knots, &knots]).unwrap()
}

#[test]
fn evaluation_allocates_nothing() {
    let (circle, saddle) = (ellipse(2.0, 2.0), saddle().elevate([25, 25]).unwrap());
    let (mut jet, mut partials) = ([0.0; 8], [0.0; 48]);
    let before = ALLOCATIONS.get();
    let [x, y] = circle.point_at(0.3).unwrap();
    let point: [f64; 3] = saddle.point_at(0.5, 0.25).unwrap();
    circle.eval_into(0.3, 3, &mut jet).unwrap();
    saddle.eval_into(0.5, 0.25, 3, &mut partials).unwrap();
    assert_eq!(ALLOCATIONS.get(), before);

    assert!((x.hypot(y) - 2.0).abs() < 1e-14 && apart(&point, &[0.5, 0.25, 0.125]) < 1e-14);
    assert_eq!(jet, circle.eval(0.3, 9).unwrap()[..8]);
    assert_eq!(partials[..12], saddle.eval(0.5, 0.25, 5).unwrap()[..12]);
    assert!(ALLOCATIONS.get() > before && circle.point_at::<3>(0.3).is_err());
}

#[test]
fn every_kernels_layout_comes_back() {
    let (circle, saddle) = (ellipse(2.0, 2.0), saddle());
    for layout in [Layout::default(), Layout::STEP, Layout::OCCT, Layout::OPENNURBS, Layout::SISL] {
        assert!(error_of(&Curve::import(&circle.export(layout).unwrap()).unwrap(), 0, |t| at(&circle, t)) < 1e-14);
        assert_eq!(Surface::import(&saddle.export(layout).unwrap()).unwrap(), saddle);
    }
    assert_eq!(saddle.export(Layout::SISL).unwrap().points[4..8], [2.0, 0.0, 0.0, 2.0]);
}

#[test]
fn arrays_of_the_wrong_lengths_are_refused() {
    let good = ellipse(2.0, 2.0).export(Layout::STEP).unwrap();
    let refusal = |change: fn(&mut Arrays)| Curve::import(&changed(&good, change)).unwrap_err().to_string();
    assert!(refusal(|arrays| arrays.points.truncate(3)).contains("points has 3 values"));
    assert!(refusal(|arrays| arrays.weights.clear()).contains("weights has 0 values"));
    assert!(refusal(|arrays| arrays.directions.clear()).contains("0 directions"));
    assert!(refusal(|arrays| arrays.directions[0].multiplicities.truncate(2)).contains("2 multiplicities"));
    assert!(refusal(|arrays| arrays.directions[0].count = usize::MAX).contains("count"));
    assert!(refusal(|arrays| arrays.layout.short_knots = true).contains("short knots"));
    assert!(refusal(|arrays| arrays.displacement = -1.0).contains("displacement"));
    assert!(Surface::import(&good).is_err());
}

#[test]
fn a_batch_callback_gives_the_same_bits() {
    let each = |t: &[f64], _, out: &mut [f64]| {
        out.iter_mut().zip(t).for_each(|(value, t)| *value = t.sin());
        t.iter().all(|&t| t <= 3.0)
    };
    let fitted = |source: Result<Source, Error>| fit(&source.unwrap(), 1e-6, &FitOptions::default());
    let batch = |end| fitted(Source::from_batch(1, (0.0, end), each, &SourceOptions::default()));
    assert_eq!(batch(3.0).unwrap(), fitted(Source::from_fn((0.0, 3.0), |t| [t.sin()])).unwrap());
    assert!(matches!(batch(4.0).unwrap_err().error, Error::Callback(message) if message.contains("batch")));

    let each = |uv: &[[f64; 2]], out: &mut [f64]| {
        out.iter_mut().zip(uv).for_each(|(value, [u, v])| *value = (u * v).sin());
        true
    };
    let fitted = |source: Result<_, _>| fit_surface(&source.unwrap(), 1e-4, &SurfaceFitOptions::default()).unwrap();
    let batch = SurfaceSource::from_batch(1, [(0.0, 2.0); 2], each, &SurfaceSourceOptions::default());
    assert_eq!(fitted(batch), fitted(SurfaceSource::from_fn([(0.0, 2.0); 2], |u, v| [(u * v).sin()])));
}

#[test]
fn options_show_what_was_set() {
    let constraints = Constraints::new(2, &[Constraint::Area(3.0)]).unwrap();
    let options = FitOptions::default().with_degree(5).with_constraints(constraints).with_progress(|_| true);
    let shown = format!("{options:?}");
    assert!(["degree: 5", "Area(3.0)", "progress: Some(..)", "knots: None"].iter().all(|part| shown.contains(part)));
}
