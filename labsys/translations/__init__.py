"""The Russian message catalogue, kept and compiled with Babel so that no machine needs gettext."""
