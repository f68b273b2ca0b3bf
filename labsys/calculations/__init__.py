"""Stored calculations, and how their checks and working are shown."""
