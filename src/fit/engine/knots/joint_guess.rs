//! One first guess for several sources on one knot vector: wherever they differ, that of the one which needs most.

use super::bends::{Bend, CELLS};
use super::first_guess::FirstGuess;
use super::request::Request;
use crate::limits::forgiven_between;
use crate::math::between;
use crate::progress;
use crate::source::Proxy;
use std::ops::Range;

/// The place among rising `breaks` of the one that is nearest to `t`.
fn nearest(breaks: &[f64], t: f64) -> usize {
    let after = breaks.partition_point(|&place| place < t).clamp(1, breaks.len() - 1);
    if t - breaks[after - 1] < breaks[after] - t { after - 1 } else { after }
}

/// What one cell of one source asks of the joint cells whose middles it holds.
struct Claim {
    cells: Range<usize>,
    per_width: Bend,
}

impl Bend {
    fn scaled(self, factor: f64) -> Self {
        Self { size: self.size * factor, cycles: self.cycles * factor }
    }
}

/// For each cell, the largest claim on it. Those are served first, and later ones skip over what is taken.
fn strongest(mut claims: Vec<Claim>, breaks: &[f64]) -> Vec<Bend> {
    claims.sort_by(|a, b| b.per_width.size.total_cmp(&a.per_width.size));
    let mut bends = vec![Bend { size: 0.0, cycles: 0.0 }; CELLS * (breaks.len() - 1)];
    // From each cell towards the next that is free.
    let mut next: Vec<usize> = (0..=bends.len()).collect();
    for Claim { cells, per_width } in claims {
        let mut cell = cells.start;
        while cell < cells.end {
            if next[cell] == cell {
                bends[cell] = per_width.scaled(breaks[cell / CELLS + 1] - breaks[cell / CELLS]);
                next[cell] = cell + 1;
            }
            next[cell] = next[next[cell]];
            cell = next[cell];
        }
    }
    bends
}

impl FirstGuess {
    /// Its plans are asked for with the request's lead. Breaks of two sources that differ by rounding become one.
    pub fn of_all(sources: &[Proxy], request: &Request) -> Self {
        let lead = sources[request.lead].position();
        let mut joint = Self::new(&sources[request.lead], request);
        if sources.len() == 1 {
            return joint;
        }
        let forgiven = forgiven_between(lead.start(), lead.end());
        let is_new = |t: &f64| (lead.breaks()[nearest(lead.breaks(), *t)] - t).abs() > forgiven;
        let unlike = sources.iter().map(|source| source.position().breaks()).filter(|breaks| *breaks != lead.breaks());
        let mut further: Vec<f64> = unlike.flatten().copied().filter(is_new).collect();
        further.sort_by(f64::total_cmp);
        further.dedup_by(|later, kept| *later - *kept <= forgiven);
        let cut = (!further.is_empty()).then(|| lead.cut_at(&further));
        let breaks = cut.as_ref().unwrap_or(lead).breaks();
        let middle = |cell: usize| {
            between(breaks[cell / CELLS], breaks[cell / CELLS + 1], ((cell % CELLS) as f64 + 0.5) / CELLS as f64)
        };
        let middles: Vec<f64> = (0..CELLS * (breaks.len() - 1)).map(middle).collect();

        let mut claims = Vec::new();
        joint.jumps.clear();
        for source in sources {
            let own = Self::new(source, request);
            let position = source.position();
            for (cell, bend) in own.bends.iter().enumerate() {
                progress::beat_in(cell, 64);
                let piece = position.piece(cell / CELLS);
                let edge = |step: usize| between(piece.start, piece.end, (cell % CELLS + step) as f64 / CELLS as f64);
                let [first, end] = [0, 1].map(|step| middles.partition_point(|&t| t < edge(step)));
                claims.push(Claim { cells: first..end, per_width: bend.scaled(1.0 / piece.width()) });
            }
            for mut jump in own.jumps {
                let is_seam = jump.piece == 0;
                jump.piece = nearest(breaks, position.breaks()[jump.piece]);
                if is_seam || (1..breaks.len() - 1).contains(&jump.piece) {
                    joint.jumps.push(jump);
                }
            }
        }
        joint.bends = strongest(claims, breaks);
        joint
            .jumps
            .sort_by(|a, b| (a.piece, a.order).cmp(&(b.piece, b.order)).then(b.strength().total_cmp(&a.strength())));
        joint.jumps.dedup_by_key(|jump| (jump.piece, jump.order));
        joint.pieces = cut;
        joint
    }
}
