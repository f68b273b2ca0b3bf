from importlib.util import find_spec

from django.conf import settings
from django.urls import URLResolver, include, path


def _from_each_app(module: str, prefix: str) -> list[URLResolver]:
    names = (f"{app}.{module}" for app in settings.PRODUCT_APPS)
    return [path(prefix, include(name)) for name in names if find_spec(name)]


urlpatterns = [*_from_each_app("api", "api/v1/"), *_from_each_app("urls", "")]

handler400 = "labsys.ui.errors.bad_request"
handler403 = "labsys.ui.errors.forbidden"
handler404 = "labsys.ui.errors.not_found"
handler500 = "labsys.ui.errors.server_error"
