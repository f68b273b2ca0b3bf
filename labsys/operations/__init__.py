"""Keeping an installation running: its processes, health, logs, migrations and backups."""
