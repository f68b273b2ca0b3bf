"""A demonstration laboratory with synthetic data, built through the same services as a real one."""
