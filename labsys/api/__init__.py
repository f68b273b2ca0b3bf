"""The parts that the REST API is made of."""
