"""Work for the workers, kept as rows so that losing the broker loses nothing."""
