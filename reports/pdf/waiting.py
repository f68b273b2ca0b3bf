from django.db import models
from django.http import Http404
from rest_framework.request import Request
from rest_framework.response import Response

from labsys.jobs.api import accepted
from labsys.jobs.services import latest_job


def not_ready(request: Request, subject: models.Model) -> Response:
    """The API's answer for a PDF that a worker has yet to make: 202 with the job, which says if it failed."""
    job = latest_job(subject)
    if job is None:
        raise Http404
    return accepted(request, job)
