from rest_framework.routers import SimpleRouter

from calibration.materials.forms import FIELDS, MaterialFilter
from calibration.materials.models import Material
from calibration.materials.services import save_material
from labsys.accounts.roles import KEEPERS
from labsys.api.serializers import ModelSerializer
from labsys.api.views import RegisterViewSet


class MaterialSerializer(ModelSerializer):
    class Meta:
        model = Material
        fields = ("id", "version", *FIELDS)


class MaterialViewSet(RegisterViewSet):
    """Lots of reference materials, reagents, solvents and sorbents."""

    queryset = Material.objects.all()
    serializer_class = MaterialSerializer
    filterset_class = MaterialFilter
    search_fields = Material.SEARCHED
    write_roles = KEEPERS
    service = staticmethod(save_material)


router = SimpleRouter()
router.register("materials", MaterialViewSet, basename="api-material")
urlpatterns = router.urls
