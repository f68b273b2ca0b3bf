"""Analyses of unstable gas condensate by ГОСТ Р 57851.3."""
