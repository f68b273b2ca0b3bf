from calibration.materials.models import Material
from calibration.mixtures.models import Mixture
from labsys.ui.sections import register_section


def _passport_of(material: Material) -> dict[str, Mixture] | None:
    mixture = Mixture.objects.filter(material=material).first()
    return {"mixture": mixture} if mixture else None


register_section(Material, "calibration/mixtures/of_material.html", _passport_of)
