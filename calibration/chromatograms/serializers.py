from dataclasses import asdict
from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from calibration.chromatograms import presentation
from calibration.chromatograms.changes import NEEDS
from calibration.chromatograms.forms import chromatographs
from calibration.chromatograms.models import MAX_SLOT_LENGTH, AreaSource, Chromatogram, Origin, PeakSet, Reading, Signal
from calibration.chromatograms.services import open_question
from labsys.api.serializers import JSONField, ModelSerializer, NumberField, RelatedField, Serializer, reason_field
from labsys.ui.display import translate
from methods.readers.limits import MAX_NAME_LENGTH

MAX_ID = 2**62


class SignalSerializer(ModelSerializer):
    class Meta:
        model = Signal
        fields = ("id", "chromatogram", "number", "name", "signal_unit", "points", "start_s", "end_s")


class FileAnswerChoiceSerializer(Serializer):
    value = serializers.CharField()
    label = serializers.CharField()  # type: ignore[assignment]


class FileQuestionSerializer(Serializer):
    key = serializers.CharField()
    text = serializers.CharField()
    choices = FileAnswerChoiceSerializer(many=True)
    likely = serializers.CharField(allow_null=True)
    rows = serializers.ListField(child=serializers.ListField(child=serializers.CharField(allow_blank=True)))


class ChromatogramSerializer(ModelSerializer):
    sha256 = serializers.CharField(source="file_id", read_only=True)
    signals = SignalSerializer(many=True, read_only=True)
    notes = serializers.SerializerMethodField(help_text="Why the file was refused, or what is doubtful in it.")
    question = serializers.SerializerMethodField(help_text="What must be answered before the file can be read.")

    class Meta:
        model = Chromatogram
        fields = (
            *("id", "version", "name", "sha256", "instrument", "uploaded_by", "created_at", "state", "format"),
            *("sample_name", "injected_at", "notes", "question", "answers", "signals"),
        )

    def get_notes(self, chromatogram: Chromatogram) -> list[str]:
        return [translate(note) for note in chromatogram.notes]

    @extend_schema_field(FileQuestionSerializer(allow_null=True))
    def get_question(self, chromatogram: Chromatogram) -> Any:
        is_listed = self.parent is not None and chromatogram.state != Reading.QUESTION
        return None if is_listed else presentation.worded(open_question(chromatogram))


class FileUploadSerializer(Serializer):
    file = serializers.FileField(allow_empty_file=True)
    instrument = RelatedField(queryset=chromatographs(), required=False, allow_null=True)


class FileAnswerSerializer(Serializer):
    key = serializers.CharField(max_length=60)
    value = serializers.CharField(max_length=60)


class ReadAgainSerializer(Serializer):
    reason = reason_field()


class TraceSerializer(Serializer):
    time_s = serializers.ListField(child=serializers.FloatField())
    signal = serializers.ListField(child=serializers.FloatField())


class ListedPeakSerializer(Serializer):
    retention_s = NumberField(allow_null=True)
    area = NumberField()
    height = NumberField(allow_null=True)
    name = serializers.CharField(allow_null=True)
    start_s = NumberField(allow_null=True)
    end_s = NumberField(allow_null=True)
    width_half_s = NumberField(allow_null=True)
    signal_to_noise = NumberField(allow_null=True)
    manual = serializers.BooleanField()


class PeakListSerializer(Serializer):
    area_unit = serializers.CharField(allow_blank=True)
    height_unit = serializers.CharField(allow_blank=True)
    manual = serializers.BooleanField()
    peaks = ListedPeakSerializer(many=True)


class PeakSetSerializer(ModelSerializer):
    own = serializers.SerializerMethodField(help_text="Integrated by labsys.")
    vendor = serializers.SerializerMethodField(help_text="From the file's peak table.")

    class Meta:
        model = PeakSet
        fields = (
            *("id", "signal", "number", "own", "vendor", "noise", "blank", "change", "origin", "peak_name"),
            *("retention_min", "area_before", "area_after", "reason", "author", "created_at"),
        )

    @extend_schema_field(PeakListSerializer)
    def get_own(self, peak_set: PeakSet) -> dict[str, Any]:
        return _peak_list(peak_set, Origin.OWN)

    @extend_schema_field(PeakListSerializer)
    def get_vendor(self, peak_set: PeakSet) -> dict[str, Any]:
        return _peak_list(peak_set, Origin.VENDOR)


def _peak_list(peak_set: PeakSet, origin: str) -> dict[str, Any]:
    return {
        "area_unit": peak_set.area_unit(origin),
        "height_unit": peak_set.height_unit(origin),
        "manual": origin in peak_set.manual_origins,
        "peaks": [asdict(peak) for peak in peak_set.peaks(origin)],
    }


class PeakChangeSerializer(Serializer):
    change = serializers.ChoiceField([str(change) for change in NEEDS])
    origin = serializers.ChoiceField(Origin.values, default=Origin.OWN.value)
    peak = serializers.IntegerField(required=False, min_value=1, help_text="Counted from 1 in the current list.")
    start_s = NumberField(required=False)
    end_s = NumberField(required=False)
    at_s = NumberField(required=False)
    name = serializers.CharField(required=False, allow_blank=True, max_length=MAX_NAME_LENGTH)
    other = RelatedField(queryset=Signal.objects.all(), required=False, help_text="The blank's or standard's signal.")
    reason = reason_field()


class AreaSourceSerializer(ModelSerializer):
    signal = serializers.IntegerField(source="peak_set.signal_id", read_only=True)
    manual = serializers.BooleanField(read_only=True)

    class Meta:
        model = AreaSource
        fields = (
            *("id", "record_type", "record_id", "slot", "label", "signal", "peak_set", "origin", "unit", "areas"),
            "manual",
        )


class RecordReferenceSerializer(Serializer):
    record_type = serializers.CharField(max_length=80)
    record_id = serializers.IntegerField(min_value=1, max_value=MAX_ID)


class AreaSlotSerializer(Serializer):
    key = serializers.CharField()
    label = serializers.CharField()  # type: ignore[assignment]
    areas = JSONField(allow_null=True)


class AreaAssignmentSerializer(RecordReferenceSerializer):
    slot = serializers.CharField(max_length=MAX_SLOT_LENGTH)
    signal = RelatedField(queryset=Signal.objects.all(), allow_null=True, help_text="Null unlinks the slot.")
    origin = serializers.ChoiceField(Origin.values, required=False, help_text="Only where the record leaves it open.")
    pointed_at = serializers.DictField(
        child=serializers.ListField(child=NumberField(min_value=0), max_length=50),
        required=False,
        help_text="Retention times in seconds, by target, where neither names nor the calibration give them.",
    )


class AreaAssignmentsSerializer(Serializer):
    assignments = AreaAssignmentSerializer(many=True, allow_empty=False, max_length=1000)  # type: ignore[call-arg]
