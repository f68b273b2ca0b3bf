from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from calibration.control.models import Chart
from labsys.accounts.roles import EVERYONE, allow
from labsys.laboratory.scope import local_date
from labsys.ui.pages import user_of
from reports.dashboard.today import SHOWN_CHARTS, Today


@allow(*EVERYONE)
def home(request: HttpRequest) -> HttpResponse:
    return render(request, "reports/dashboard/home.html", {"today": Today(user_of(request)), "day": local_date()})


@allow(*EVERYONE)
def other_charts(request: HttpRequest) -> HttpResponse:
    charts = Chart.objects.in_use().worst_first()[SHOWN_CHARTS:]
    return render(request, "calibration/control/cards.html", {"charts": charts})
