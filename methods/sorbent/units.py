"""Units that have words in them, and so are translated."""

from methods.core.text import gettext_noop

G = gettext_noop("g")
MG = gettext_noop("mg")
CM3 = gettext_noop("cm³")
DM3 = gettext_noop("dm³")
MM3 = gettext_noop("mm³")
MG_CM3 = gettext_noop("mg/cm³")
MG_M3 = gettext_noop("mg/m³")
DM3_MIN = gettext_noop("dm³/min")
M3_S = gettext_noop("m³/s")
G_S = gettext_noop("g/s")
KPA = gettext_noop("kPa")
MMHG = gettext_noop("mm Hg")
MINUTE = gettext_noop("min")
VOLT = gettext_noop("V")
HERTZ = gettext_noop("Hz")
