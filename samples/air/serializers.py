from typing import Any

from rest_framework import serializers

from calibration.chromatograms.receivers import AREA_UNIT_CHOICES
from labsys.api.errors import ProblemSerializer
from labsys.api.review import REVIEW_FIELDS
from labsys.api.serializers import ModelSerializer, RelatedField, Serializer
from labsys.calculations.api import CalculationSerializer
from methods.sorbent.sample import MAX_TUBES
from samples.acts.api_fields import AreasField, BarcodeField
from samples.acts.models import Act
from samples.air.entry import SAMPLE_FIELDS, TUBE_READINGS
from samples.air.models import ZONES, Analysis, Result, SampleTube
from samples.air.services import MAX_SAMPLES_AT_ONCE
from samples.customers.models import Point, analyte_choices


class RememberedField(RelatedField):
    """The samples of one request mostly name the same records: each is read once."""

    def to_internal_value(self, data: Any) -> Any:
        known = vars(self).setdefault("known", {})
        key = repr(data)
        if key not in known:
            known[key] = super().to_internal_value(data)
        return known[key]


class AirTubeSerializer(ModelSerializer):
    barcode = BarcodeField()
    areas = AreasField()
    backup_areas = AreasField(help_text="The same for the control zone, where the method has one.")

    class Meta:
        model = SampleTube
        fields = ("barcode", *TUBE_READINGS, *ZONES)


class AirResultSerializer(ModelSerializer):
    """`reported` is rounded as the protocol prints it; the two numbers are not."""

    class Meta:
        model = Result
        fields = ("analyte", "status", "reported", "concentration_mg_m3", "uncertainty_mg_m3")


class AirCalculationSerializer(serializers.Serializer):
    analyte = serializers.CharField()
    calculation = CalculationSerializer()
    working = serializers.ListField(child=serializers.DictField(), source="calculation.answer.working")


class AirAnalysisSerializer(ModelSerializer):
    serializer_related_field = RememberedField

    act = RememberedField(
        queryset=Act.objects.all(), required=False, help_text="Left out, the sample gets an act of its own."
    )
    point = RememberedField(queryset=Point.objects.select_related("site__customer"))
    analytes = serializers.ListField(
        child=serializers.ChoiceField([key for key, _name in analyte_choices()]),
        required=False,
        max_length=20,
        help_text="Left out, all those of the method.",
    )
    area_unit = serializers.ChoiceField(
        [unit for unit, _name in AREA_UNIT_CHOICES if unit],
        required=False,
        allow_null=True,
        allow_blank=True,
        help_text="Left out, that of the calibration. Empty means arbitrary units.",
    )
    tubes = AirTubeSerializer(  # type: ignore[call-arg]
        many=True,
        max_length=MAX_TUBES,
        help_text="A change is merged by position: whatever it leaves out stays as it is.",
    )
    tube_count = serializers.IntegerField(
        min_value=1, max_value=MAX_TUBES, required=False, write_only=True, help_text="Drops the tubes beyond it."
    )
    results = AirResultSerializer(many=True, read_only=True, source="current_results")

    class Meta:
        model = Analysis
        fields = (
            *("id", "number", "act", *SAMPLE_FIELDS, "tubes", "tube_count", "expires_at"),
            *("status", "results", "calibration", "desorption", "correction_reason", *REVIEW_FIELDS),
        )
        extra_kwargs = {"instrument": {"help_text": "May be left out if only one is calibrated for the method."}}


class AirSamplesSerializer(Serializer):
    samples = AirAnalysisSerializer(many=True, min_length=1, max_length=MAX_SAMPLES_AT_ONCE)  # type: ignore[call-arg]


class RegisteredSampleSerializer(ModelSerializer):
    class Meta:
        model = Analysis
        fields = ("id", "version", "number", "act", "status")


class RegisteredSamplesSerializer(serializers.Serializer):
    samples = RegisteredSampleSerializer(many=True)


class AirFindingsSerializer(serializers.Serializer):
    deviations = serializers.ListField(child=serializers.CharField())
    warnings = ProblemSerializer(many=True)
