//! Seeded properties of gcds, factors, roots and lattices.

mod factors;
mod relations;
