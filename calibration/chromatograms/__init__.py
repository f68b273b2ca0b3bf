"""Instrument files: stored, read, integrated, corrected by hand, and linked to the areas that they give."""
