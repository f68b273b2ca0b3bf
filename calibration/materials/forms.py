from calibration.materials.models import Material
from labsys.ui.filters import FilterSet
from labsys.ui.forms import ModelForm

FIELDS = (
    *("kind", "name", "lot_number", "manufacturer", "made_on", "expires_on", "type_number", "substance"),
    *("value", "unit", "error_percent", "withdrawn_on", "note"),
)


class MaterialForm(ModelForm):
    class Meta:
        model = Material
        fields = FIELDS


class MaterialFilter(FilterSet):
    class Meta:
        model = Material
        fields = ["kind"]
