//! A cubic spline on an even grid that never decreases.

#[derive(Clone, Debug)]
pub(super) struct Spline {
    /// Where the first piece starts.
    start: f64,
    pieces_per_unit: f64,
    /// Each is a cubic in the share of its cell that is passed. The outer two are straight lines
    /// that serve beyond the nodes.
    pieces: Vec<[f64; 4]>,
}

impl Spline {
    /// Passes through two or more `nodes`, `step` apart from `start` on. A node that rounding has
    /// put below the one before is raised to it.
    pub fn new(start: f64, step: f64, nodes: &[f64]) -> Self {
        let mut highest = f64::NEG_INFINITY;
        let raise = |&node: &f64| {
            highest = highest.max(node);
            highest
        };
        let nodes: Vec<f64> = nodes.iter().map(raise).collect();
        let last = nodes.len() - 1;
        let rise = |cell: usize| nodes[cell + 1] - nodes[cell];
        let slope = |node: usize| {
            let (before, after) = (rise(node.saturating_sub(1)), rise(node.min(last - 1)));
            let mut slope = 0.5 * (before + after);
            if (2..last - 1).contains(&node) {
                slope += (before + after - rise(node - 2) - rise(node + 1)) / 12.0;
            }
            // Fritsch and Carlson's condition for a monotone cubic.
            slope.min(3.0 * before.min(after)).max(0.0)
        };
        let cubic = |cell: usize| {
            let (left, right, rise) = (slope(cell), slope(cell + 1), rise(cell));
            let (square, cube) = (3.0 * rise - 2.0 * left - right, left + right - 2.0 * rise);
            [nodes[cell], left, square, cube]
        };
        let mut pieces = vec![[nodes[0] - slope(0), slope(0), 0.0, 0.0]];
        pieces.extend((0..last).map(cubic));
        pieces.push([nodes[last], slope(last), 0.0, 0.0]);
        Self {
            start: start - step,
            pieces_per_unit: step.recip(),
            pieces,
        }
    }

    #[inline(always)]
    pub fn at(&self, x: f64) -> f64 {
        let position = (x - self.start) * self.pieces_per_unit;
        let index = (position as u32).min(self.pieces.len() as u32 - 1);
        let (share, [a, b, c, d]) = (position - f64::from(index), self.pieces[index as usize]);
        d.mul_add(share, c).mul_add(share, b).mul_add(share, a)
    }
}
