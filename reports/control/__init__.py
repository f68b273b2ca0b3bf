"""The signed quality-control report of a period."""
