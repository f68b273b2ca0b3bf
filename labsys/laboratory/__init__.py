"""The laboratory's own details, settings, numbering and validity of methods."""
