"""Uploaded files and PDFs, kept in PostgreSQL by their SHA-256."""
