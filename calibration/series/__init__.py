"""Calibrations of the sorbent-tube methods and every check of them: one model and one set of pages for all."""
