from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST
from django_htmx.http import HttpResponseClientRefresh

from labsys.accounts.roles import EVERYONE, allow
from labsys.jobs.models import Job, JobState
from labsys.jobs.services import RETRY_ROLES, retry_job
from labsys.ui.pages import safe_next, user_of


@allow(*EVERYONE)
def job_status(request: HttpRequest, pk: int) -> HttpResponse:
    """Polled by a page that waits for a job. Once it is done the page is loaded again, or only told so."""
    job = get_object_or_404(Job, pk=pk)
    if job.state == JobState.DONE:
        stay = "stay" in request.GET
        return HttpResponse(headers={"HX-Trigger": "job-done"}) if stay else HttpResponseClientRefresh()
    return render(request, "labsys/jobs/poll.html", {"job": job, "stay": "stay" in request.GET})


@allow(*RETRY_ROLES)
@require_POST
def retry(request: HttpRequest, pk: int) -> HttpResponse:
    retry_job(user_of(request), get_object_or_404(Job, pk=pk))
    return HttpResponseClientRefresh() if "HX-Request" in request.headers else redirect(safe_next(request, "/"))
