from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from labsys.accounts.roles import Role
from labsys.api.serializers import DateTimeField, ModelSerializer
from labsys.api.views import ApiView, ReadOnlyViewSet
from labsys.environment import QUEUES
from labsys.operations.models import Backup
from labsys.operations.status import current_status


class BackupSerializer(ModelSerializer):
    class Meta:
        model = Backup
        fields = ("id", "kind", "started_at", "finished_at", "host", "path", "size_bytes", "error")


class SystemProblemSerializer(serializers.Serializer):
    code = serializers.CharField()
    message = serializers.CharField()


class SystemProcessSerializer(serializers.Serializer):
    part = serializers.ChoiceField(["worker", "scheduler"])
    host = serializers.CharField()
    pid = serializers.IntegerField()
    queues = serializers.ListField(child=serializers.CharField())


class SystemQueueSerializer(serializers.Serializer):
    name = serializers.ChoiceField(QUEUES)
    workers = serializers.IntegerField()
    waiting = serializers.IntegerField()
    running = serializers.IntegerField()
    failed = serializers.IntegerField()
    waiting_since = DateTimeField(allow_null=True)


class SystemDiskSerializer(serializers.Serializer):
    holds = serializers.ChoiceField(["database", "backups"])
    path = serializers.CharField()
    free_bytes = serializers.IntegerField()
    total_bytes = serializers.IntegerField()


class SystemSerializer(serializers.Serializer):
    problems = SystemProblemSerializer(many=True, help_text="Empty when all is well.")
    version = serializers.CharField()
    database_version = serializers.CharField()
    database_bytes = serializers.IntegerField()
    database_is_embedded = serializers.BooleanField()
    broker_answers = serializers.BooleanField()
    processes = SystemProcessSerializer(many=True)
    queues = SystemQueueSerializer(many=True)
    disks = SystemDiskSerializer(many=True)
    last_backup = BackupSerializer(allow_null=True)


class SystemView(ApiView):
    read_roles = (Role.ADMINISTRATOR,)

    @extend_schema(responses=SystemSerializer)
    def get(self, request: Request) -> Response:
        """The state of the installation. A monitor need only watch `problems`."""
        return Response(SystemSerializer(current_status()).data)


class BackupViewSet(ReadOnlyViewSet):
    """Every attempt at a backup. The files themselves stay on the server."""

    queryset = Backup.objects.all()
    serializer_class = BackupSerializer
    filterset_fields = ["kind"]
    read_roles = (Role.ADMINISTRATOR,)


router = SimpleRouter()
router.register("backups", BackupViewSet, basename="api-backup")
urlpatterns = [path("system/", SystemView.as_view(), name="api-system"), *router.urls]
