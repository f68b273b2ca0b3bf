"""Field types that the operations of this standard share."""

from decimal import Decimal
from typing import Annotated

from pydantic import Field

from methods.core.inputs import NonNegative, Positive
from methods.core.text import Text, TextError

MAX_INJECTIONS = 5
MAX_COMPONENTS = 600
MAX_NAME_LENGTH = 64

Name = Annotated[str, Field(min_length=1, max_length=MAX_NAME_LENGTH)]
Share = Annotated[Positive, Field(le=100)]
MeasuredShare = Annotated[NonNegative, Field(le=100)]
# No condensate is denser: a greater figure was typed in kg/m³.
Density = Annotated[Positive, Field(le=2)]
Signals = Annotated[list[Positive], Field(min_length=1, max_length=MAX_INJECTIONS)]


def require_density(density: Decimal | None, field: str = "density_g_cm3") -> Decimal:
    if density is None:
        raise TextError(Text("Work on a mass basis needs the density."), field)
    return density


def require_reference_uncertainty(uncertainty: Decimal | None) -> Decimal:
    if uncertainty is None:
        raise TextError(
            Text("Relative coefficients need the certified uncertainty of the reference component."),
            "reference_uncertainty_percent",
        )
    return uncertainty
