//! From a density of spans to a first mesh, and to its size before anything is allocated.

use super::mesh::Mesh;
use super::request::Size;

/// Spans saved beside a knot, for each repeat beyond two, and how much of that saving is left after each span.
const END_FREEDOM: f64 = 0.2;
const FREEDOM_FADING: f64 = 0.3;
/// The share of that saving which so many spans have taken. Beyond these it rounds to 1.
const GAINED: [f64; 32] = {
    let mut shares = [0.0; 32];
    let (mut spans, mut left) = (0, 1.0);
    while spans < shares.len() {
        shares[spans] = 1.0 - left;
        left *= FREEDOM_FADING;
        spans += 1;
    }
    shares
};
/// The first mesh is a little generous, so that it often is the last.
const MARGIN: f64 = 1.02;

/// The cells of the density with the anchors among their edges, and the number of spans that each cell needs.
pub struct Plan {
    pub(super) cells: Mesh,
    pub(super) weights: Vec<f64>,
    pub(super) fewest_points: usize,
    /// At each end, for keeping the tangent there.
    pub(super) lost_freedom: f64,
}

impl Plan {
    pub fn new(cells: Mesh, weights: Vec<f64>) -> Self {
        Self { fewest_points: cells.form.degree + 1, cells, weights, lost_freedom: 0.0 }
    }

    /// With `factor` times the density.
    pub fn scaled(&self, factor: f64) -> Self {
        Self {
            cells: self.cells.clone(),
            weights: self.weights.iter().map(|weight| weight * factor).collect(),
            ..*self
        }
    }

    /// Near a multiple knot the spline is freer than elsewhere, so spans there can be wider by this much in all.
    fn freedom(&self, site: usize) -> f64 {
        let anchor = self.cells.sites[site].anchor;
        let is_end = site == 0 || site == self.cells.spans();
        let lost = if is_end { self.lost_freedom } else { 0.0 };
        if self.cells.form.repeats > 1 { 0.0 } else { END_FREEDOM * anchor.saturating_sub(2) as f64 - lost }
    }

    fn spans(&self, cells: &std::ops::Range<usize>) -> f64 {
        let weight: f64 = self.weights[cells.clone()].iter().sum();
        (weight * MARGIN - self.freedom(cells.start) - self.freedom(cells.end)).ceil().max(1.0)
    }

    /// The number of control points, which may be far too large to allocate.
    pub fn count(&self) -> f64 {
        let form = self.cells.form;
        let knots = |cells: std::ops::Range<usize>| {
            let anchor = if cells.start == 0 { 1 } else { self.cells.sites[cells.start].anchor.max(form.repeats) };
            (self.spans(&cells) - 1.0) * form.repeats as f64 + anchor as f64
        };
        form.degree as f64 + self.cells.segments().map(knots).sum::<f64>()
    }

    pub(super) fn exceeds(&self, size: Size) -> bool {
        match size {
            Size::Points(count) => self.count() > count as f64,
            Size::Spans(count) => self.cells.segments().map(|cells| self.spans(&cells)).sum::<f64>() > count as f64,
        }
    }

    pub fn mesh(&self) -> Mesh {
        let mut mesh = self.cells.restarted();
        let mut missing = (self.fewest_points as f64 - self.count()).max(0.0);
        for cells in self.cells.segments() {
            let spans = self.spans(&cells) + std::mem::take(&mut missing);
            let weights = &self.weights[cells.clone()];
            let head = self.freedom(cells.start);
            let tail = self.freedom(cells.end);
            let gained = |freedom: f64, spans: f64| freedom * GAINED.get(spans as usize).unwrap_or(&1.0);
            let reached = |index: f64| index + gained(head, index) + gained(tail, spans) - gained(tail, spans - index);
            let unit = weights.iter().sum::<f64>() / reached(spans);
            let shares = (1..spans as usize).map(|index| unit * reached(index as f64));
            mesh.place(&self.cells.sites[cells.start..=cells.end], weights, shares);
        }
        mesh
    }
}
