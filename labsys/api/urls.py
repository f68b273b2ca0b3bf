from typing import Any

from django.urls import path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView
from rest_framework.negotiation import DefaultContentNegotiation


class _ByFormatOrAccept(DefaultContentNegotiation):
    """`?format=` is switched off for the rest of the API, where it is a filter of chromatograms."""

    def select_renderer(self, request: Any, renderers: Any, format_suffix: str | None = None) -> Any:
        return super().select_renderer(request, renderers, request.query_params.get("format"))


class SchemaView(SpectacularAPIView):
    """The description holds no laboratory's data, and client generators fetch it without a token."""

    public = True
    content_negotiation_class = _ByFormatOrAccept


class SwaggerView(SpectacularSwaggerSplitView):
    template_name = "labsys/api/swagger.html"
    public = True


urlpatterns = [
    path("api/v1/schema/", SchemaView.as_view(), name="api-schema"),
    path("api/v1/docs/", SwaggerView.as_view(url_name="api-schema"), name="api-docs"),
]
