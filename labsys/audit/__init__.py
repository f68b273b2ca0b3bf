"""The trail of every change, written by the database itself."""
