"""Chromatographs and auxiliary equipment, their verifications and servicing, and the room they stand in."""
