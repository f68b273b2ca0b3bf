"""Readers of what chromatographs export. `methods.readers.read.read_file` recognises a file by its content."""
