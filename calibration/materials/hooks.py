from django.utils.translation import gettext_lazy as _

from calibration.materials.models import Material
from labsys.ui.search import Searchable, register_search

register_search(Searchable(_("Standards and reagents"), Material.objects.all(), Material.SEARCHED, "materials"))
