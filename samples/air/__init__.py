"""Analyses of air samples by the sorbent-tube methods."""
