from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from calibration.instruments.models import Instrument
from calibration.materials.models import Material
from calibration.series.forms import DETAILS
from calibration.series.layouts import tables_of
from calibration.series.models import Kind, Result, Series, kinds_of
from calibration.series.readings import cells_of
from labsys.api.errors import ProblemSerializer
from labsys.api.serializers import (
    DateTimeField,
    JSONField,
    ModelSerializer,
    NumberField,
    RelatedField,
    Serializer,
    reason_field,
)
from labsys.calculations.api import CalculationSerializer
from labsys.calculations.models import Status
from labsys.ui.display import translate
from methods.sorbent.declaration import SorbentMethod

MAX_STANDARDS = 20


@extend_schema_field({"type": "object", "additionalProperties": True})
class ReadingsField(JSONField):
    pass


@extend_schema_field({"type": "integer"})
class _Standard(RelatedField):
    pass


class _Standards(serializers.ListField):
    """A list with a stated limit, which DRF's own field for many related records lacks."""

    def to_representation(self, data: Any) -> list[int]:
        return [each.pk for each in data.all()]


class AirSeriesResultSerializer(ModelSerializer):
    calculation = CalculationSerializer()

    class Meta:
        model = Result
        fields = ("analyte", "value", "calculation")


class AirCalibrationSerializer(ModelSerializer):
    readings = ReadingsField(
        required=False, help_text="Nested by the dotted paths that /air-methods/ lists in `cells`, and replaced whole."
    )
    standards = _Standards(child=_Standard(queryset=Material.objects.all()), max_length=MAX_STANDARDS, required=False)
    draft = serializers.BooleanField(
        write_only=True, required=False, help_text="True keeps it editable, and lets it be incomplete."
    )
    status = serializers.ChoiceField(Status.choices, allow_blank=True, read_only=True)
    results = AirSeriesResultSerializer(many=True, read_only=True)
    deviations = serializers.SerializerMethodField()

    class Meta:
        model = Series
        fields: tuple[str, ...] = (
            *("id", "version", "number", "revision", "method", *DETAILS, "standards", "readings", "draft", "state"),
            *("state_reason", "status", "results", "deviations", "performer", "corrects", "correction_reason"),
            *("created_at", "updated_at"),
        )

    def get_deviations(self, series: Series) -> list[str]:
        return [translate(each) for each in series.deviations]


class AirCheckSerializer(AirCalibrationSerializer):
    kind = serializers.ChoiceField(Kind.choices[1:])

    class Meta(AirCalibrationSerializer.Meta):
        fields = (*AirCalibrationSerializer.Meta.fields, "kind", "calibration", "desorption")
        read_only_fields = ("area_unit", "area_origin")


class _Correction(Serializer):
    """Only what is to change, and why."""

    reason = reason_field()

    def get_fields(self) -> dict[str, Any]:
        fields = {name: field for name, field in super().get_fields().items() if not field.read_only}
        for name, field in fields.items():
            field.required = name == "reason"
        return fields


class AirCalibrationCorrectionSerializer(_Correction, AirCalibrationSerializer):
    class Meta(AirCalibrationSerializer.Meta):
        fields = (*AirCalibrationSerializer.Meta.fields, "reason")


class AirCheckCorrectionSerializer(_Correction, AirCheckSerializer):
    class Meta(AirCheckSerializer.Meta):
        fields = (*AirCheckSerializer.Meta.fields, "reason")


class AirSeriesPreviewSerializer(serializers.Serializer):
    status = serializers.ChoiceField(Status.choices)
    answers = serializers.DictField(child=serializers.DictField(), help_text="The calculator's answer, by analyte.")
    blockers = ProblemSerializer(many=True, help_text="What would keep it from being recorded.")


class AirSeriesDependentSerializer(serializers.Serializer):
    type = serializers.CharField()
    id = serializers.IntegerField()
    name = serializers.CharField()


class AirBasisQuerySerializer(serializers.Serializer):
    instrument = RelatedField(queryset=Instrument.objects.all())
    at = DateTimeField(required=False, help_text="Now, if not given.")
    sorbent_lot = RelatedField(queryset=Material.objects.all(), required=False)
    solvent_lot = RelatedField(queryset=Material.objects.all(), required=False)
    syringe = RelatedField(queryset=Instrument.objects.all(), required=False)


class AirBasisSerializer(serializers.Serializer):
    calibration = serializers.IntegerField(allow_null=True)
    desorption = serializers.IntegerField(allow_null=True)
    inputs = serializers.DictField(
        child=serializers.DictField(allow_null=True), help_text="By analyte: its part of a `sample` operation's input."
    )
    blockers = ProblemSerializer(many=True)
    warnings = ProblemSerializer(many=True)


class _Translated(serializers.CharField):
    def to_representation(self, value: str) -> str:
        return _(value) if value else ""


class AirConditionSerializer(serializers.Serializer):
    key = serializers.CharField()
    title = _Translated()
    unit = serializers.CharField()
    low = NumberField(allow_null=True)
    high = NumberField(allow_null=True)


class AirNormSerializer(serializers.Serializer):
    title = _Translated()
    clause = serializers.CharField()
    relation = serializers.CharField()
    value = NumberField()
    unit = serializers.CharField()


class AirAnalyteSerializer(serializers.Serializer):
    key = serializers.CharField()
    name = _Translated()
    range_mg_m3 = serializers.SerializerMethodField()

    @extend_schema_field(serializers.ListField(child=NumberField(), allow_null=True))
    def get_range_mg_m3(self, analyte: Any) -> Any:
        return self.context["settings"].range_mg_m3(analyte.key)


class AirMethodSerializer(serializers.Serializer):
    key = serializers.CharField()
    designation = serializers.CharField()
    name = _Translated()
    media = serializers.ListField(child=serializers.CharField())
    analytes = AirAnalyteSerializer(many=True)
    uncertainty_percent = NumberField()
    limits = AirNormSerializer(many=True)
    sampling_conditions = AirConditionSerializer(many=True)
    room_conditions = AirConditionSerializer(many=True)
    tube_storage_days = serializers.SerializerMethodField()
    cells = serializers.SerializerMethodField(help_text="By kind of record: the paths that its `readings` may have.")

    def get_tube_storage_days(self, method: SorbentMethod) -> float | None:
        return method.tube_keeps.total_seconds() / 86400 if method.tube_keeps else None

    def get_cells(self, method: SorbentMethod) -> dict[str, list[str]]:
        return {kind.value: list(cells_of(tables_of(method, kind))) for kind in kinds_of(method)}
