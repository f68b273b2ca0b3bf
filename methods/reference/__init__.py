"""Calculation cases whose answers come from a separate implementation of the documents."""
