from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _

from labsys.ui.pages import FormPage


class DraftPage(FormPage):
    """Reached by the Back button after its record was closed, it says so before anything is typed."""

    def why_closed(self) -> str:
        return "" if self.record.is_draft else _("Only a draft can be edited.")

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if self.record.pk and (message := self.why_closed()):
            messages.info(request, message)
            return redirect(self.record)
        return super().get(request, *args, **kwargs)
