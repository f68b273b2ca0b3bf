"""What every stored record has: exact numbers, a version, database guards, and the road to approval."""
