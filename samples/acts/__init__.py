"""Sampling acts: one visit to one site, with its blanks."""
