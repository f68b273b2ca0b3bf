from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.utils import OpenApiExample, extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from labsys.accounts.roles import EVERYONE, Role
from labsys.accounts.signing import confirm_signature
from labsys.api.review import SigningSerializer
from labsys.api.serializers import RelatedField, Serializer
from labsys.api.views import ApiView
from labsys.jobs.api import JobSerializer
from reports.air.printouts import LABELS_ON_A_SHEET, print_act, print_labels
from reports.air.services import issue_approved
from reports.pdf.waiting import not_ready
from reports.protocols.serializers import ProtocolSerializer
from reports.protocols.services import protocols_of
from samples.acts.models import Act
from samples.air.models import Analysis
from samples.tubes.models import Tube
from samples.tubes.services import MAX_TUBES_AT_ONCE


class AnalysisProtocols(ApiView):
    @extend_schema(responses=ProtocolSerializer(many=True))
    def get(self, request: Request, pk: int) -> Response:
        """The protocols that report this analysis, newest first. Empty until one is issued."""
        protocols = protocols_of(get_object_or_404(Analysis, pk=pk)).select_related("replaced_by")
        return Response(ProtocolSerializer(protocols, many=True, context={"request": request}).data)


class IssueProtocol(ApiView):
    write_roles = (Role.QA_MANAGER,)

    @extend_schema(request=SigningSerializer, responses={201: ProtocolSerializer})
    def post(self, request: Request, pk: int) -> Response:
        """Issue a protocol for what has been approved so far, without waiting for the rest of the act."""
        act = get_object_or_404(Act, pk=pk)
        protocol = issue_approved(confirm_signature(self.user, self.read(SigningSerializer)["password"]), act)
        protocol.refresh_from_db()
        return Response(ProtocolSerializer(protocol, context={"request": request}).data, 201)


class ActPrintout(ApiView):
    write_roles = EVERYONE

    @extend_schema(request=None, responses={202: JobSerializer})
    def post(self, request: Request, pk: int) -> Response:
        """The act as a PDF to be signed by hand. The job's `result.url` is where to fetch it."""
        return not_ready(request, print_act(self.user, get_object_or_404(Act, pk=pk)))


class TubeLabelsSerializer(Serializer):
    tubes = serializers.ListField(
        child=RelatedField(queryset=Tube.objects.select_related("lot")), min_length=1, max_length=MAX_TUBES_AT_ONCE
    )
    first_place = serializers.IntegerField(min_value=1, max_value=LABELS_ON_A_SHEET, default=1)


class TubeLabels(ApiView):
    write_roles = EVERYONE

    @extend_schema(
        request=TubeLabelsSerializer,
        responses={202: JobSerializer},
        examples=[OpenApiExample("Three tubes", {"tubes": [1, 2, 3]}, request_only=True)],
    )
    def post(self, request: Request) -> Response:
        """Labels for A4 sheets of 24, each 70 × 37 mm. The job's `result.url` is where to fetch them."""
        return not_ready(request, print_labels(self.user, **self.read(TubeLabelsSerializer)))


urlpatterns = [
    path("air-analyses/<int:pk>/protocols/", AnalysisProtocols.as_view(), name="api-air-analysis-protocols"),
    path("sampling-acts/<int:pk>/issue-protocol/", IssueProtocol.as_view(), name="api-sampling-act-issue-protocol"),
    path("sampling-acts/<int:pk>/printout/", ActPrintout.as_view(), name="api-sampling-act-printout"),
    path("sorbent-tubes/labels/", TubeLabels.as_view(), name="api-sorbent-tube-labels"),
]
