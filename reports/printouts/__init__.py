"""Unsigned PDFs, such as sampling acts and label sheets. They are no records, and are kept for a day."""
