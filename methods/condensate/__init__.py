"""ГОСТ Р 57851.3-2017: the composition of unstable gas condensate, injected under pressure without degassing.

`traces` and `identification` work on chromatograms and are imported on their own: the calculator needs no numpy.
"""

from methods.condensate import analysis, calibration, control, fractions, mixture, sulfur

OPERATIONS = [
    *mixture.OPERATIONS,
    *calibration.OPERATIONS,
    *sulfur.OPERATIONS,
    *fractions.OPERATIONS,
    *analysis.OPERATIONS,
    *control.OPERATIONS,
]
