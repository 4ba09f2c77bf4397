//! Calling the caller's code, for curves and surfaces alike: in batches, counted, and with its answers checked.

use crate::error::{Error, Result, ensure};
use crate::job::Job;
use crate::limits::{MAX_MAGNITUDE, MIN_MAGNITUDE};
use crate::math::Vector;
use crate::progress;

/// A callback's non-zero answer, and the parameter that it was for, if known.
pub struct Refusal {
    pub index: Option<usize>,
    pub code: i32,
}

impl Refusal {
    /// Fails unless the callback has returned zero.
    #[inline]
    pub fn of_code(code: i32, index: Option<usize>) -> std::result::Result<(), Self> {
        if code == 0 { Ok(()) } else { Err(Self { index, code }) }
    }
}

/// Parameters in one call, so that a batch callback's buffers stay small and the job can be cancelled in between.
const BATCH: usize = 4096;
/// The caller's function may be slow, so progress is reported at least every few hundred samples, or every batch.
const WORK_PER_SAMPLE: usize = 2048;

/// What the caller has said of a callback along one parameter.
pub fn check_hints((start, end): (f64, f64), feature_size: Option<f64>, breaks: &[f64]) -> Result<()> {
    let size = feature_size.unwrap_or(1.0);
    ensure!(size > 0.0 && size.is_finite(), Argument, "feature_size is {size}; it must be finite and above zero");
    let mut previous = start;
    for (index, &place) in breaks.iter().enumerate() {
        let fits = place - previous >= MIN_MAGNITUDE && end - place >= MIN_MAGNITUDE;
        ensure!(fits, Argument, "breaks[{index}] is {place}; it must lie between {previous} and {end}");
        previous = place;
    }
    Ok(())
}

/// Fills `out`, which has the same number of points for each place. `blame` notes a place in the report and names it.
pub fn call_in_batches<Place: Copy>(
    places: &[Place],
    dim: usize,
    evaluate: impl Fn(&[Place], &mut [f64]) -> std::result::Result<(), Refusal>,
    blame: impl Fn(Place, &mut Job) -> String,
    out: &mut [Vector],
    job: &mut Job,
) -> Result<()> {
    let affordable = job.report.calls + places.len() as u64 <= job.max_calls;
    ensure!(affordable, Tolerance, "the job needs more than max_calls = {} calls", job.max_calls);
    let each = (out.len() / places.len().max(1)).max(1);
    let mut values = Vec::new();
    for (index, (places, out)) in places.chunks(BATCH).zip(out.chunks_mut(BATCH * each)).enumerate() {
        if index > 0 {
            progress::step()?;
        }
        progress::beat(WORK_PER_SAMPLE * places.len());
        // A callback that writes nothing is caught by the NaN that it leaves.
        values.clear();
        values.resize(out.len() * dim, f64::NAN);
        if let Err(Refusal { index, code }) = progress::outside(|| evaluate(places, &mut values))? {
            job.report.calls += index.map_or(places.len(), |index| index + 1) as u64;
            let how = if index.is_some() { "at" } else { "for the batch that starts at" };
            let place = blame(places[index.unwrap_or(0)], job);
            return Err(Error::Callback(format!("the callback returned {code} {how} {place}")));
        }
        job.report.calls += places.len() as u64;
        if !values.iter().fold(true, |fine, value| fine & (value.abs() <= MAX_MAGNITUDE)) {
            let index = values.iter().position(|value| value.is_nan() || value.abs() > MAX_MAGNITUDE).unwrap_or(0);
            let place = blame(places[index / (each * dim)], job);
            let value = values[index];
            let slot = index % (each * dim);
            return Err(if value.is_finite() {
                Error::Limit(format!("the callback gave {value:e} at {place}, beyond the limit of {MAX_MAGNITUDE:e}"))
            } else {
                Error::Callback(format!("the callback left out[{slot}] unwritten or not finite ({value}) at {place}"))
            });
        }
        for (vector, coordinates) in out.iter_mut().zip(values.chunks_exact(dim)) {
            *vector = Vector::from_slice(coordinates);
        }
    }
    Ok(())
}
