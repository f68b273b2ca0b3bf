"""Certified mixtures for ГОСТ Р 57851.3 and their passports."""
