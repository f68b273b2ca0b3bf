"""The protocol of a condensate analysis (ГОСТ Р 57851.3, annex Е), and the export of its unrounded values."""
