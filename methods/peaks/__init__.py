"""Peak integration: arrays of seconds and signal in, peaks with areas in signal unit × s out."""
