//! The distance of a standard normal vector from the origin: the chi distribution.

/// Steps in the table of the tail.
const STEPS: usize = 64;

pub struct Radial {
    dimension: f64,
    /// The radii between which all but about 1e-15 of the mass lies.
    pub inner: f64,
    pub outer: f64,
    /// The mass beyond each step, not normalised.
    tails: [f64; STEPS + 2],
}

impl Radial {
    pub fn new(dimension: usize) -> Self {
        let dimension = dimension.max(1) as f64;
        let (inner, outer) = ((dimension.sqrt() - 4.0).max(0.0), dimension.sqrt() + 7.0);
        let mut radial = Self {
            dimension,
            inner,
            outer,
            tails: [0.0; STEPS + 2],
        };
        radial.tails[STEPS + 1] = radial.between(radial.edge(STEPS + 1), outer + 2.0);
        for step in (0..=STEPS).rev() {
            radial.tails[step] =
                radial.tails[step + 1] + radial.between(radial.edge(step), radial.edge(step + 1));
        }
        radial
    }

    pub fn density(&self, radius: f64) -> f64 {
        self.shape(radius) / self.tails[0]
    }

    pub fn beyond(&self, radius: f64) -> f64 {
        let place = (radius - self.inner) / (self.outer - self.inner) * STEPS as f64;
        let next = (place as usize).min(STEPS) + 1;
        (self.tails[next] + self.between(radius, self.edge(next))) / self.tails[0]
    }

    fn edge(&self, step: usize) -> f64 {
        self.inner + (self.outer - self.inner) * step as f64 / STEPS as f64
    }

    /// The density over a constant that keeps it near 1 at its peak.
    fn shape(&self, radius: f64) -> f64 {
        let power = (radius / self.dimension.sqrt()).powi(self.dimension as i32 - 1);
        power * (0.5 * (self.dimension - radius * radius)).exp()
    }

    /// By Gauss's three-point rule.
    fn between(&self, from: f64, to: f64) -> f64 {
        let (middle, half) = (from.midpoint(to), 0.5 * (to - from));
        let side = half * 0.6f64.sqrt();
        let sides = self.shape(middle - side) + self.shape(middle + side);
        half * (8.0 * self.shape(middle) + 5.0 * sides) / 9.0
    }
}
