"""Calibrations of a condensate chromatograph's three channels, their checks, and checks of its columns."""
