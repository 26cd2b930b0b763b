"""The set of particles: where it starts, and how it is optimised."""
