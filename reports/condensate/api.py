from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from labsys.accounts.roles import Role
from labsys.accounts.signing import confirm_signature
from labsys.api.review import SigningSerializer
from labsys.api.views import ApiView
from reports.condensate.services import issue_in_scheme
from samples.condensate.models import CondensateAnalysis, Scheme


class IssueInSchemeSerializer(SigningSerializer):
    scheme = serializers.ChoiceField(Scheme.choices)


class IssuedCondensateProtocolSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    number = serializers.CharField()


class IssueInSchemeView(ApiView):
    """Approval issues the protocol in the analysis's own scheme of fractions. This issues one in the other."""

    write_roles = (Role.QA_MANAGER,)

    @extend_schema(request=IssueInSchemeSerializer, responses={201: IssuedCondensateProtocolSerializer})
    def post(self, request: Request, pk: int) -> Response:
        analysis, given = get_object_or_404(CondensateAnalysis, pk=pk), self.read(IssueInSchemeSerializer)
        protocol = issue_in_scheme(confirm_signature(self.user, given["password"]), analysis, given["scheme"])
        return Response(IssuedCondensateProtocolSerializer(protocol).data, 201)


urlpatterns = [
    path(
        "condensate-analyses/<int:pk>/issue-protocol/",
        IssueInSchemeView.as_view(),
        name="api-condensate-analysis-issue",
    )
]
