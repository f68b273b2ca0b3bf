from django.urls import path
from django.views.generic import RedirectView
from django.views.i18n import set_language

from labsys.accounts.roles import public
from labsys.ui.search import search_page

urlpatterns = [
    # Browsers ask for it when they show a PDF, which names no icon.
    path("favicon.ico", public(RedirectView.as_view(url="/static/labsys/icon.svg")), name="favicon"),
    path("search/", search_page, name="search"),
    path("language/", public(set_language), name="language"),
]
