from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from calibration.verification.forms import RecipeForm, SolutionForm
from calibration.verification.models import ControlSolution
from calibration.verification.services import VERIFIERS
from calibration.verification.solutions import record_solution
from labsys.accounts.roles import allow
from labsys.ui.lists import Column, Link, ListPage
from labsys.ui.pages import DetailPage, FormPage, safe_next
from methods.calculator import calculate

SOLUTIONS = ControlSolution.objects.select_related("material", "solvent", "prepared_by", "calculation")


class SolutionList(ListPage):
    title = _("Control solutions")
    empty_text = _("No solution has been prepared. The calculator offers the aliquots for a wanted concentration.")
    queryset = SOLUTIONS
    actions = [Link(_("Prepare a solution"), "control-solution-new")]
    columns = [
        Column(_("Control solution"), str, sort="pk", link=True),
        Column(_("Control substance"), "material"),
        Column(_("Solvent"), "solvent"),
        Column(_("Prepared by"), "prepared_by"),
    ]


class SolutionPage(DetailPage):
    queryset = SOLUTIONS
    context_object_name = "solution"
    template_name = "calibration/verification/solution.html"


class NewSolutionPage(FormPage):
    roles = VERIFIERS
    form_class = SolutionForm
    template_name = "calibration/verification/solution_form.html"
    title = _("Prepare a solution")
    intro = _(
        "Annex А: weigh 100 to 1000 mg into a 100 cm³ flask, then dilute in 100 cm³ flasks. The stock keeps up to "
        "5 days at 4–8 °C; make the dilutions anew on each day. A TCD needs a ready-made standard."
    )

    def get_initial(self) -> dict[str, Any]:
        return {"prepared_at": timezone.localtime()}

    def back_url(self) -> str:
        return safe_next(self.request, reverse("control-solutions"))

    def field_name(self, path: str) -> str:
        return path.partition(".")[0]

    def perform(self, form: Any) -> Any:
        lots = {name: form.cleaned_data[name] for name in ("material", "solvent", "prepared_at")}
        return record_solution(self.user, recipe=form.recipe(), **lots)


@allow(*VERIFIERS)
@require_POST
def preview(request: HttpRequest) -> HttpResponse:
    form = RecipeForm(request.POST)
    answer = calculate("maxum.solution", form.recipe()) if form.is_valid() else None
    return render(request, "calibration/verification/recipe.html", {"answer": answer})
