//! Every limit on size and magnitude, and the checks against them.

use crate::error::{Result, ensure};

pub const MAX_DIM: usize = 4;
pub const MAX_DEGREE: usize = 25;
/// Exact compositions multiply degrees.
pub const MAX_EXACT_DEGREE: usize = 128;
/// The degree of a uv curve times the sum of its surface's degrees.
pub const MAX_COMPOSED_DEGREE: usize = 2 * MAX_DEGREE * MAX_DEGREE;
/// The highest derivative that can have a tolerance.
pub const MAX_ORDER: usize = 3;
/// Pairs of segments visited for one Fréchet distance.
pub const MAX_FRECHET_CELLS: usize = 400_000_000;
/// Curves or surfaces in one merge.
pub const MAX_MERGED: usize = 200_000;
/// Curves in one outline.
pub const MAX_OUTLINE_CURVES: usize = 1_000_000;
/// Places where two curves meet, or where an offset crosses itself before it is trimmed.
pub const MAX_INTERSECTIONS: usize = 4_000_000;
/// A mitre's tip loses digits with the cube of this.
pub const MAX_MITRE_LIMIT: f64 = 1000.0;
pub const MAX_CONSTRAINTS: usize = 100_000;
/// Constraints that act on every control point: areas, callbacks and loops.
pub const MAX_GLOBAL_CONSTRAINTS: usize = 32;
/// Offsets of offsets.
pub const MAX_NESTING: usize = 8;
/// How many periods from its domain a uv curve may be on a closed surface.
pub const MAX_TURNS: f64 = 100_000.0;
pub const MAX_CONTROL_POINTS: usize = 2_000_000;
/// Points in one fit.
pub const MAX_POINTS: usize = 4_000_000;
/// Polynomial pieces that a source may be cut into.
pub const MAX_PIECES: usize = 4_000_000;
/// Terms of all the polynomial pieces of a surface source, and samples of one.
pub const MAX_SURFACE_TERMS: usize = 64_000_000;
/// Sources that are fitted together.
pub const MAX_TOGETHER: usize = 100_000;
/// Parameters in one evaluation.
pub const MAX_PARAMETERS: usize = 1 << 30;
/// Fourth powers of coordinates and parameters must stay finite.
pub const MAX_MAGNITUDE: f64 = 1e60;
/// Fourth powers of tolerances and knot spans must not vanish.
pub const MIN_MAGNITUDE: f64 = 1e-60;
/// The largest weight over the smallest.
pub const MAX_WEIGHT_RATIO: f64 = 1e30;
pub const DEFAULT_MAX_CALLS: u64 = 2_000_000;

/// A parameter, knot or point that is off by this share of its domain or its shape means what its writer meant.
pub const LAST_DIGITS: f64 = 1e-9;

/// How far off a parameter or a knot may be on this domain: its last digits, or a few doubles.
pub fn forgiven_between(start: f64, end: f64) -> f64 {
    (LAST_DIGITS * (end - start).abs()).max(few_doubles(start, end))
}

/// How far apart two ways of computing one parameter of this domain may come out.
pub fn few_doubles(start: f64, end: f64) -> f64 {
    4.0 * f64::EPSILON * start.abs().max(end.abs())
}

/// STEP readers leave ranges that pass a domain's end by 1e-9, whatever its width. Twice that has room for rounding.
const OVERSHOOT: f64 = 2e-9;
/// On a domain so narrow that the overshoot is more than this share of it, a parameter that far out is a mistake.
const MOST_OVERSHOOT: f64 = 1.0 / 16.0;

/// How far outside this domain a parameter may be, and mean its end.
pub fn forgiven_outside(start: f64, end: f64) -> f64 {
    forgiven_between(start, end).max(OVERSHOOT.min(MOST_OVERSHOOT * (end - start)))
}

/// The parameter of the domain that `t` stands for, if there is one.
#[inline]
pub fn within_domain(t: f64, (start, end): (f64, f64)) -> Option<f64> {
    let inside = t.clamp(start, end);
    (inside == t || (inside - t).abs() <= forgiven_outside(start, end)).then_some(inside)
}

pub fn check_dim(dim: usize) -> Result<()> {
    ensure!((1..=MAX_DIM).contains(&dim), Argument, "dim is {dim}; it must be 1 to {MAX_DIM}");
    Ok(())
}

pub fn check_degree(name: &str, degree: usize, most: usize) -> Result<()> {
    ensure!((1..=most).contains(&degree), Argument, "{name} is {degree}; it must be 1 to {most}");
    Ok(())
}

pub fn check_count(name: &str, count: usize, most: usize) -> Result<()> {
    ensure!(count <= most, Limit, "{name} is {count}, above the limit of {most}");
    Ok(())
}

pub fn check_value(name: &str, value: f64) -> Result<()> {
    ensure!(value.is_finite(), Argument, "{name} is {value}; it must be finite");
    ensure!(value.abs() <= MAX_MAGNITUDE, Limit, "{name} is {value:e}, beyond the limit of {MAX_MAGNITUDE:e}");
    Ok(())
}

pub fn check_values(name: &str, values: &[f64]) -> Result<()> {
    match values.iter().position(|value| value.is_nan() || value.abs() > MAX_MAGNITUDE) {
        Some(index) => check_value(&format!("{name}[{index}]"), values[index]),
        None => Ok(()),
    }
}

pub fn check_interval(start: f64, end: f64) -> Result<()> {
    check_value("start", start)?;
    check_value("end", end)?;
    ensure!(start < end, Argument, "the interval from start = {start} to end = {end} is empty or reversed");
    ensure!(end - start >= MIN_MAGNITUDE, Limit, "the interval is narrower than the limit of {MIN_MAGNITUDE:e}");
    Ok(())
}

/// A result's tangents that differ by no more than this angle are one: it keeps an end tangent, or has no kink.
pub const SAME_TANGENT: f64 = 1e-6;

pub const DEFAULT_CORNER_ANGLE: f64 = 0.5_f64.to_radians();

/// How far a result's tangent or normal may be from its source's, unless the caller says otherwise.
pub const DEFAULT_ANGLE: f64 = 5.0_f64.to_radians();

pub fn check_corner_angle(angle: f64) -> Result<()> {
    let valid = angle > 0.0 && angle <= std::f64::consts::PI;
    ensure!(valid, Argument, "corner_angle is {angle}; it must be above 0 and at most pi");
    Ok(())
}

pub fn check_tolerance(name: &str, tolerance: f64) -> Result<()> {
    ensure!(tolerance > 0.0, Argument, "{name} is {tolerance}; it must be above zero");
    ensure!(tolerance >= MIN_MAGNITUDE, Tolerance, "{name} is {tolerance:e}, below what doubles can resolve");
    Ok(())
}
