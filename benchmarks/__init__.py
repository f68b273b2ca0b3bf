"""Measurements of speed. `./run bench` runs them all."""
