from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from calibration.control.models import Point
from calibration.instruments.models import Instrument
from calibration.verification.detector_form import EDITED_FIELDS
from calibration.verification.models import ControlSolution, DetectorTest, Injection, Verification
from calibration.verification.models.procedure import CONDITION_FIELDS, INSPECTION_FIELDS, LATER_CONDITION_FIELDS
from calibration.verification.services import MAX_EQUIPMENT
from labsys.api.review import REVIEW_FIELDS
from labsys.api.serializers import DateField, DateTimeField, ModelSerializer, NumberField, RelatedField, Serializer
from labsys.calculations.api import CalculationSerializer
from methods.maxum.limits import MAX_INJECTIONS
from methods.maxum.solutions import MAX_DILUTIONS
from methods.maxum.verdict import MAX_CONTROL_RECORDS


class VerificationInjectionSerializer(ModelSerializer):
    """In the detector's units. A reason excludes the injection."""

    class Meta:
        model = Injection
        fields = ("retention", "area", "height", "exclusion_reason")


def _series() -> Any:
    return VerificationInjectionSerializer(many=True, required=False, max_length=MAX_INJECTIONS)  # type: ignore[call-arg]


class VerificationDetectorSerializer(ModelSerializer):
    series = _series()
    series_48h = _series()
    calculation = CalculationSerializer(read_only=True, allow_null=True)
    status = serializers.CharField(read_only=True, help_text="accepted, incomplete or rejected")

    class Meta:
        model = DetectorTest
        fields = (
            *("id", "verification", "position", "detector", *EDITED_FIELDS, "series", "series_48h"),
            *("zero_line", "removal_reason", "status", "calculation"),
        )


class CitedControlSerializer(Serializer):
    """Either `point`, of one of the instrument's own control charts, or the other three fields."""

    point = RelatedField(queryset=Point.objects.all(), required=False, allow_null=True)
    performed_on = DateField(required=False)
    title = serializers.CharField(max_length=300, required=False)
    passed = serializers.BooleanField(required=False)


@extend_schema_field({"type": "array", "items": {"type": "integer"}, "maxItems": MAX_EQUIPMENT})
class _EquipmentField(serializers.ListField):
    child = RelatedField(queryset=Instrument.objects.all())

    def to_representation(self, data: Any) -> list[int]:
        return [row.instrument_id for row in data.all()]


class VerificationSerializer(ModelSerializer):
    started_at = DateTimeField(required=False, help_text="Now, unless given.")
    equipment = _EquipmentField(required=False, max_length=MAX_EQUIPMENT, help_text="Ids of auxiliary instruments.")
    control_records = CitedControlSerializer(many=True, required=False, max_length=MAX_CONTROL_RECORDS)  # type: ignore[call-arg]
    detectors: Any = serializers.PrimaryKeyRelatedField(many=True, read_only=True)
    valid_until = serializers.DateField(read_only=True, allow_null=True)
    calculation = CalculationSerializer(read_only=True)

    class Meta:
        model = Verification
        fields = (
            *("id", "number", "instrument", "kind", "attested_method", "started_at", *CONDITION_FIELDS, "leak_tight"),
            *("equipment", *INSPECTION_FIELDS, "inspection_note", "software_version", *LATER_CONDITION_FIELDS),
            *("control_records", "detectors", "second_series_due_at", "verdict", "verified_on", "valid_until"),
            *("calculation", "correction_reason", *REVIEW_FIELDS),
        )
        extra_kwargs: Any = {"instrument": {"validators": []}}


class SolutionRecipeSerializer(Serializer):
    flask_mg = NumberField(min_value=0)
    flask_with_substance_mg = NumberField(positive=True)
    wanted_mg_cm3 = NumberField(positive=True, required=False, help_text="Without aliquots, they are chosen for it.")
    aliquots_cm3 = serializers.ListField(child=NumberField(positive=True), required=False, max_length=MAX_DILUTIONS)


class ControlSolutionSerializer(ModelSerializer):
    recipe = SolutionRecipeSerializer(write_only=True)
    concentration_mg_cm3 = NumberField(read_only=True)
    calculation = CalculationSerializer(read_only=True)

    class Meta:
        model = ControlSolution
        fields = (
            *("id", "material", "solvent", "prepared_at", "prepared_by", "recipe", "concentration_mg_cm3"),
            "calculation",
        )
