"""Sorbent tubes as things: their barcodes, lots and custody."""
