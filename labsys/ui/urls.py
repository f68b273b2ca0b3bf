from django.urls import path
from django.views.i18n import set_language

from labsys.accounts.roles import public
from labsys.ui.search import search_page

urlpatterns = [
    path("search/", search_page, name="search"),
    path("language/", public(set_language), name="language"),
]
