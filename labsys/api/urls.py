from django.urls import path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView
from rest_framework.negotiation import DefaultContentNegotiation


class SchemaView(SpectacularAPIView):
    """The description holds no laboratory's data, and client generators fetch it without a token."""

    public = True
    content_negotiation_class = DefaultContentNegotiation


class SwaggerView(SpectacularSwaggerSplitView):
    template_name = "labsys/api/swagger.html"
    public = True


urlpatterns = [
    path("api/v1/schema/", SchemaView.as_view(), name="api-schema"),
    path("api/v1/docs/", SwaggerView.as_view(url_name="api-schema"), name="api-docs"),
]
