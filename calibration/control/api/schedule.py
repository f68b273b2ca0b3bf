from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from calibration.control.models import CheckPlan
from calibration.control.schedule import all_duties
from calibration.control.services.plans import set_check_interval
from labsys.accounts.roles import Role
from labsys.api.serializers import ModelSerializer
from labsys.api.views import ApiView, RegisterViewSet


class DutySerializer(serializers.Serializer):
    kind = serializers.CharField()
    title = serializers.CharField()
    subject = serializers.CharField()
    due_on = serializers.DateField(help_text="The last day that is still in time.")
    is_overdue = serializers.BooleanField()
    audience = serializers.ChoiceField(Role.choices)
    consequence = serializers.CharField(allow_blank=True)
    url = serializers.CharField(help_text="The path of the page on which it is done.")


class ScheduleView(ApiView):
    @extend_schema(responses=DutySerializer(many=True))
    def get(self, request: Request) -> Response:
        """All that is due, the most pressing first."""
        return Response(DutySerializer(all_duties(), many=True).data)


class CheckPlanSerializer(ModelSerializer):
    class Meta:
        model = CheckPlan
        fields = ("id", "instrument", "method", "interval", "reason", "valid_from", "set_by")


class CheckPlanViewSet(RegisterViewSet):
    """Decisions on how often a calibration's stability is checked. The newest one up to a day decides that day."""

    http_method_names = ["get", "post", "head", "options"]
    queryset = CheckPlan.objects.all()
    serializer_class = CheckPlanSerializer
    filterset_fields = ["instrument", "method"]
    write_roles = [Role.QA_MANAGER]
    service = staticmethod(set_check_interval)
