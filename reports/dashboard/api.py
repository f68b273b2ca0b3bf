from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from calibration.control.api.schedule import DutySerializer
from labsys.api.views import ApiView
from reports.dashboard.today import Today


class QueuedTaskSerializer(serializers.Serializer):
    title = serializers.CharField()
    detail = serializers.CharField(allow_blank=True, allow_null=True)
    due_on = serializers.DateField(allow_null=True)
    url = serializers.CharField(help_text="The path of its page.")


class QueueSerializer(serializers.Serializer):
    key = serializers.CharField(source="queue.key")
    title = serializers.CharField(source="queue.title")
    count = serializers.IntegerField(help_text="1000 stands for any larger number.")
    tasks = QueuedTaskSerializer(many=True, help_text="The most urgent few.")


class FirstStepSerializer(serializers.Serializer):
    key = serializers.CharField(source="step.key")
    title = serializers.CharField(source="step.title")
    is_done = serializers.BooleanField()


class OpenNonconformitySerializer(serializers.Serializer):
    id = serializers.IntegerField()
    number = serializers.CharField()


class TodaySerializer(serializers.Serializer):
    queues = QueueSerializer(many=True)
    duties = DutySerializer(many=True, help_text="Overdue, or due within 30 days.")
    nonconformities = OpenNonconformitySerializer(many=True)
    first_steps = FirstStepSerializer(source="steps", many=True, help_text="Empty once a protocol has been issued.")


class TodayView(ApiView):
    @extend_schema(responses=TodaySerializer)
    def get(self, request: Request) -> Response:
        """What the home page shows to the token's role."""
        return Response(TodaySerializer(Today(self.user)).data)


urlpatterns = [path("today/", TodayView.as_view(), name="api-today")]
