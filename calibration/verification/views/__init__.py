"""The pages of the procedure, one module for each kind of step."""
