//! Distinct knots, some of them anchored, and how to share the others out.

use crate::math::distinct;
use crate::spline::Knots;
use std::ops::Range;

/// The kind of spline that a mesh stands for.
#[derive(Clone, Copy, Debug)]
pub struct Form {
    pub degree: usize,
    /// The multiplicity of a knot that is not anchored.
    pub repeats: usize,
    pub periodic: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Site {
    pub t: f64,
    /// The multiplicity of a knot that must stay where it is; 0 for one that may move.
    pub anchor: usize,
}

/// Rising sites. The first and the last are the ends of the domain, and are anchored.
#[derive(Clone, Debug)]
pub struct Mesh {
    pub form: Form,
    pub sites: Vec<Site>,
}

impl Mesh {
    /// The ends of elements or of the pieces of a map, which are all anchored. Its knots are those of a polyline.
    pub fn partition(ends: impl IntoIterator<Item = f64>) -> Self {
        let form = Form { degree: 1, repeats: 1, periodic: false };
        Self { form, sites: ends.into_iter().map(|t| Site { t, anchor: 1 }).collect() }
    }

    /// One span over the whole domain.
    pub fn single(form: Form, (start, end): (f64, f64)) -> Self {
        Self { form, sites: vec![Site { t: start, anchor: 1 }, Site { t: end, anchor: 1 }] }
    }

    /// The sites of clamped knots, all anchored.
    pub fn anchored(knots: &Knots) -> Self {
        let (start, end) = knots.domain();
        let sites = [(start, 1)].into_iter().chain(knots.inner()).chain([(end, 1)]);
        let form = Form { degree: knots.degree(), repeats: 1, periodic: false };
        Self { form, sites: sites.map(|(t, anchor)| Site { t, anchor }).collect() }
    }

    #[inline]
    pub fn spans(&self) -> usize {
        self.sites.len() - 1
    }

    fn repeats(&self, site: &Site) -> usize {
        site.anchor.max(self.form.repeats)
    }

    /// The number of control points.
    pub fn count(&self) -> usize {
        let inner: usize = self.sites[1..self.spans()].iter().map(|site| self.repeats(site)).sum();
        self.form.degree + 1 + inner
    }

    pub fn knots(&self) -> Knots {
        let degree = self.form.degree;
        let end = self.sites[self.spans()].t;
        let runs = self.sites[..self.spans()].iter().map(|site| (site.t, self.repeats(site)));
        if self.form.periodic {
            let period: Vec<f64> = runs.flat_map(|(t, repeats)| std::iter::repeat_n(t, repeats)).collect();
            Knots::periodic(degree, &period, end)
        } else {
            Knots::clamped(degree, (self.sites[0].t, end), runs.skip(1))
        }
    }

    /// The runs of spans from one anchor to the next.
    pub fn segments(&self) -> impl Iterator<Item = Range<usize>> + '_ {
        let anchors = (1..self.sites.len()).filter(|&index| self.sites[index].anchor > 0);
        anchors.scan(0, |start, end| Some(std::mem::replace(start, end)..end))
    }

    /// The number of breaks that have a knot of their own: the inner anchors, and a periodic seam that is repeated.
    pub fn breaks(&self) -> u32 {
        let has_sharp_seam = self.form.periodic && self.sites[0].anchor != 1;
        self.segments().count() as u32 - 1 + u32::from(has_sharp_seam)
    }

    /// The inner sites at which the spline may have a corner.
    pub fn corners(&self) -> impl Iterator<Item = f64> + '_ {
        self.sites[1..self.spans()].iter().filter(|site| site.anchor >= self.form.degree).map(|site| site.t)
    }

    /// A mesh of the same form that holds only the first site so far.
    pub fn restarted(&self) -> Self {
        let mut sites = Vec::with_capacity(self.sites.len() + self.sites.len() / 8 + 4);
        sites.push(self.sites[0]);
        Self { form: self.form, sites }
    }

    /// Appends `spans` spans that take equal shares of the weights, each of which lies between two of `edges`.
    pub fn share_out(&mut self, edges: &[Site], weights: &[f64], spans: usize) {
        let total: f64 = weights.iter().sum();
        self.place(edges, weights, (1..spans).map(|index| total * index as f64 / spans as f64));
    }

    /// Appends a site wherever the running sum of the weights reaches one of the `shares`, then the last edge.
    /// Between edges the parameter follows a monotone cubic, so that a graded mesh stays graded when it slides.
    pub fn place(&mut self, edges: &[Site], weights: &[f64], shares: impl Iterator<Item = f64>) {
        let last = edges[weights.len()];
        let width = |cell: usize| edges[cell + 1].t - edges[cell].t;
        let mut cell = 0;
        let mut passed = 0.0;
        let mut previous = self.sites[self.spans()].t;
        for share in shares {
            while cell + 1 < weights.len() && passed + weights[cell] <= share {
                passed += weights[cell];
                cell += 1;
            }
            let x = (share - passed) / weights[cell];
            let x = if x < 1.0 { x } else { 1.0 };
            // The slope at an edge, less 1: the difference of the densities on its two sides, over their sum.
            let tilt = |other: usize| {
                let Some(weight) = weights.get(other) else { return 0.0 };
                let [own, beside] = [weights[cell] * width(other), weight * width(cell)];
                (own - beside) / (own + beside)
            };
            let eased = x + x * (1.0 - x) * (tilt(cell.wrapping_sub(1)) * (1.0 - x) - tilt(cell + 1) * x);
            let t = edges[cell].t + width(cell) * eased;
            if distinct(previous, t) && distinct(t, last.t) {
                self.sites.push(Site { t, anchor: 0 });
                previous = t;
            }
        }
        self.sites.push(last);
    }
}
