from django import forms
from django.utils.translation import gettext_lazy as _

from calibration.control.models.common import analysis_methods
from calibration.instruments.models import Instrument
from labsys.ui.forms import ModelForm
from reports.control.models import QualityReport
from reports.control.services import CHOSEN_FIELDS


class QualityReportForm(ModelForm):
    instrument = forms.ModelChoiceField(
        Instrument.objects.own().chromatographs(), label=_("Instrument"), required=False, empty_label=_("All")
    )
    method = forms.ChoiceField(label=_("Method"), required=False, choices=lambda: [("", _("All")), *analysis_methods()])

    class Meta:
        model = QualityReport
        fields = CHOSEN_FIELDS
        help_texts = {"conclusion": _("It may be written later, once you have seen the period's data.")}
