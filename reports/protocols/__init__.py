"""Issued documents of every kind: frozen, numbered, signed and chained."""
