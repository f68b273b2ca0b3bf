"""The evidence that a protocol carries, and its check. Nothing here needs Django, a database or a network."""

MAX_PDF_BYTES = 50 * 2**20
