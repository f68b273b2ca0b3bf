from typing import Any

from drf_spectacular.utils import OpenApiExample, extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from calibration.control.api.charts import RECORD_FIELDS
from calibration.control.forms import NonconformityFilter
from calibration.control.models import AffectedAnalysis, Decision, FailedCheck, Nonconformity
from calibration.control.review import protocols_by_analysis
from calibration.control.services import nonconformities as services
from labsys.accounts.roles import ANALYSTS, Role
from labsys.api.serializers import ModelSerializer, Serializer, reason_field
from labsys.api.views import ReadOnlyViewSet

MAX_IDS = 5000


class FailedCheckSerializer(ModelSerializer):
    class Meta:
        model = FailedCheck
        fields = (*RECORD_FIELDS, "failed_at", "last_good_at")


class NonconformitySerializer(ModelSerializer):
    failed_checks = FailedCheckSerializer(many=True, read_only=True)

    class Meta:
        model = Nonconformity
        fields = (
            *("id", "version", "number", "instrument", "method", "kind", "detected_at", "failed_checks"),
            *("cause", "action", "conclusion", "closed_at", "closed_by"),
        )
        read_only_fields = ("conclusion",)


class CloseNonconformitySerializer(Serializer):
    cause = reason_field(required=False)
    action = reason_field(required=False)
    conclusion = reason_field(help_text="How the action was shown to work.")


class ReviewAnalysesSerializer(Serializer):
    ids = serializers.ListField(
        child=serializers.IntegerField(min_value=1, max_value=2**62),
        min_length=1,
        max_length=MAX_IDS,
        required=False,
        help_text="Of `affected-analyses`. Without them the decision is for all that have none yet.",
    )
    decision = serializers.ChoiceField(Decision.choices)
    grounds = reason_field()


class NonconformityViewSet(ReadOnlyViewSet):
    """Opened by a signal or a failed check. Its signals are `chart-points/?nonconformity=`."""

    queryset = Nonconformity.objects.prefetch_related("failed_checks")
    serializer_class = NonconformitySerializer
    filterset_class = NonconformityFilter
    search_fields = Nonconformity.SEARCHED
    write_roles = ANALYSTS

    def partial_update(self, request: Request, pk: str) -> Response:
        """Record the cause and the corrective action."""
        record, given = self.get_object(), self.read(NonconformitySerializer, partial=True)
        return self.answer(services.describe_nonconformity(self.user, record, version=self.version, **given))

    @extend_schema(
        request=ReviewAnalysesSerializer,
        examples=[OpenApiExample("all", {"decision": "stands", "grounds": "Within U"}, request_only=True)],
    )
    @action(detail=True, methods=["post"], write_roles=[Role.QA_MANAGER])
    def review(self, request: Request, pk: str) -> Response:
        """Decide on the analyses that a failed check put in doubt."""
        record = self.get_object()
        return self.answer(services.review_analyses(self.user, record, **self.read(ReviewAnalysesSerializer)))

    @extend_schema(request=CloseNonconformitySerializer)
    @action(detail=True, methods=["post"], write_roles=[Role.QA_MANAGER])
    def close(self, request: Request, pk: str) -> Response:
        """It needs a cause, an action, and a decision on each affected analysis."""
        record, given = self.get_object(), self.read(CloseNonconformitySerializer)
        return self.answer(services.close_nonconformity(self.user, record, version=self.version, **given))


class AffectedAnalysisSerializer(ModelSerializer):
    protocols = serializers.SerializerMethodField(help_text="Ids of the protocols that print it.")

    class Meta:
        model = AffectedAnalysis
        fields = (
            *("id", "nonconformity", *RECORD_FIELDS, "analysed_at", "protocols"),
            *("decision", "grounds", "decided_by", "decided_at"),
        )

    @extend_schema_field(serializers.ListField(child=serializers.IntegerField()))
    def get_protocols(self, row: AffectedAnalysis) -> list[int]:
        if "protocols" not in self.context:
            page: Any = self.parent.instance if self.parent else [row]
            self.context["protocols"] = protocols_by_analysis(page)  # type: ignore[index]
        return [protocol.pk for protocol in self.context["protocols"][row]]


class AffectedAnalysisViewSet(ReadOnlyViewSet):
    """The analyses made between a failed check and the last good one."""

    queryset = AffectedAnalysis.objects.all()
    serializer_class = AffectedAnalysisSerializer
    filterset_fields = ["nonconformity", "decision"]
