from typing import Any

from rest_framework import serializers

from labsys.api.serializers import NumberField
from samples.tubes.models import MAX_BARCODE_LENGTH

# Only a bound on the request: each method allows fewer, and its service says how many.
MAX_INJECTIONS = 20


class AreasField(serializers.DictField):
    def __init__(self, **options: Any) -> None:
        options.setdefault("help_text", "For each analyte, the area of each injection. Null is one not yet entered.")
        series = serializers.ListField(child=NumberField(allow_null=True), max_length=MAX_INJECTIONS)
        super().__init__(child=series, required=False, **options)

    def to_representation(self, value: Any) -> Any:
        return value


class BarcodeField(serializers.CharField):
    def __init__(self) -> None:
        help_text = "A tube that is not in the register yet is added to it."
        super().__init__(max_length=MAX_BARCODE_LENGTH, required=False, allow_blank=True, help_text=help_text)
