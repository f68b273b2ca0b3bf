"""PostgreSQL and a Redis-protocol server, run from binaries inside Python packages on one data folder."""
