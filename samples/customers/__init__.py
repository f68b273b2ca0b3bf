"""Customers, their sites and sampling points, and the limits that apply at each point."""
