from typing import Any

from django.urls import reverse
from drf_spectacular.utils import extend_schema
from rest_framework import status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from labsys.api.serializers import ModelSerializer
from labsys.api.views import ReadOnlyViewSet
from labsys.jobs.models import Job
from labsys.jobs.services import RETRY_ROLES, retry_job


class JobSerializer(ModelSerializer):
    class Meta:
        model = Job
        fields = (
            *("id", "kind", "state", "attempts", "error", "result", "subject_type", "subject_id"),
            *("created_at", "finished_at"),
        )


def accepted(request: Request, job: Job, body: Any = None) -> Response:
    """202, with the job's address in `Location`. The body is the job unless another is given."""
    location = request.build_absolute_uri(reverse("api-job-detail", args=[job.pk]))
    return Response(
        JobSerializer(job).data if body is None else body, status.HTTP_202_ACCEPTED, headers={"Location": location}
    )


class JobViewSet(ReadOnlyViewSet):
    """Work done in the background. Ask until `state` is `done` or `failed`. Finished jobs are kept for 30 days."""

    queryset = Job.objects.all()
    serializer_class = JobSerializer
    filterset_fields = ["state", "kind", "subject_type", "subject_id"]
    write_roles = RETRY_ROLES

    @extend_schema(request=None, responses={202: JobSerializer})
    @action(detail=True, methods=["post"])
    def retry(self, request: Request, pk: str) -> Response:
        """Run a failed job again."""
        return accepted(request, retry_job(self.user, self.get_object()))


router = SimpleRouter()
router.register("jobs", JobViewSet, basename="api-job")
urlpatterns = router.urls
