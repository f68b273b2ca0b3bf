from typing import Any

from django.utils import timezone

from calibration.channels import charts, settings  # noqa: F401 - importing the settings declares them
from calibration.channels.models import ChannelRun
from calibration.channels.standing import standings_at
from calibration.control.schedule import register_duties
from calibration.instruments.models import Instrument
from calibration.mixtures.models import Mixture
from calibration.mixtures.services import USES
from labsys.ui.sections import register_section

SHOWN_RUNS = 20


def _channels_of(instrument: Instrument) -> dict[str, Any] | None:
    standings = standings_at(instrument, timezone.now()) if instrument.is_chromatograph else {}
    return {"standings": standings.values()} if standings else None


def _runs_with(mixture: Mixture) -> dict[str, Any] | None:
    runs = ChannelRun.objects.filter(mixture_ids__contains=[mixture.pk]).select_related("instrument")[:SHOWN_RUNS]
    return {"runs": runs} if runs else None


register_duties(charts.duties)
register_section(Instrument, "calibration/channels/of_instrument.html", _channels_of)
register_section(Mixture, "calibration/channels/of_mixture.html", _runs_with)
USES.append(
    lambda mixture: ChannelRun.objects.filter(mixture_ids__contains=[mixture.pk]).exclude(calculation_ids=[]).exists()
)
