//! The independent factors of what is left of the formula inside a design's walls.

use std::sync::{Arc, Mutex, PoisonError};

use super::rays::{Factor, Rays};
use super::sampler::Sampler;
use super::walls::{Reliance, Walls};

/// Most designs have the same walls, so the last factors that were made are kept for the next.
#[derive(Default)]
pub struct Factors(Mutex<Option<Made>>);

struct Made {
    reliance: Reliance,
    rays: Rays,
    factors: Arc<[Factor]>,
}

impl Factors {
    pub fn inside(&self, walls: &Walls, sampler: &Sampler, rays: Rays) -> Arc<[Factor]> {
        let last = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(made) = &*last()
            && (made.rays, &made.reliance) == (rays, &walls.reliance)
        {
            return made.factors.clone();
        }
        let factors: Arc<[Factor]> = Arc::from(match walls.sides() {
            Some(sides) => Factor::of_sides(&sides, sampler, rays),
            None => Factor::all_of(&walls.rest(), sampler, rays),
        });
        *last() = Some(Made {
            reliance: walls.reliance.clone(),
            rays,
            factors: factors.clone(),
        });
        factors
    }
}
