"""Verification (поверка) of Maxum edition II chromatographs: the guided procedure and its records."""
