"""The input of an analysis: each component's signals on a channel, and what makes a set of them impossible."""

from decimal import Decimal
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, StrictBool, model_validator

from methods.condensate import components
from methods.condensate.components import BACKFLUSH, Basis, Channel, Component, Mode
from methods.condensate.inputs import (
    MAX_COMPONENTS,
    MAX_INJECTIONS,
    Density,
    Name,
    Share,
    require_density,
    require_reference_uncertainty,
)
from methods.condensate.sulfur import Exponent, Segment
from methods.core.inputs import Input, NonNegative, Positive
from methods.core.text import Text, TextError

MAJOR_AGREEMENT_FACTOR = Decimal("0.2")  # (13.10): assumed, on the strict side
MAX_SEGMENTS = 10


class Reading(Input):
    """Channels А and Б take `coefficient`; channel В takes `factor` and `exponent`, or `segments`."""

    component: Name
    channel: Channel
    areas: Annotated[list[NonNegative], Field(min_length=1, max_length=MAX_INJECTIONS)]
    coefficient: Positive | None = None
    factor: Positive | None = None
    exponent: Exponent | None = None
    segments: Annotated[list[Segment], Field(min_length=1, max_length=MAX_SEGMENTS)] | None = None
    molar_mass: Positive | None = None

    @property
    def described(self) -> Component:
        return components.describe(self.component)

    @model_validator(mode="after")
    def _measurable(self) -> Self:
        described = self.described
        if components.find(self.component) is None and (self.channel != "C" or self.molar_mass is None):
            unknown = Text(
                "“{name}” is not in the standard. Only a sulfur compound can be added, with its molar mass.",
                name=self.component,
            )
            raise TextError(unknown, "component")
        if described.kind == "alkane":
            raise TextError(Text("In a sample, {name} is part of its fraction.", name=described.label), "component")
        if self.channel not in described.channels:
            raise TextError(Text("{name} is not measured on this channel.", name=described.label), "channel")
        if described.molar_mass is None and self.molar_mass is None:
            raise TextError(Text("C12+ needs its molar mass (14.4.4, 14.4.5)."), "molar_mass")
        needed = {"coefficient"} if self.channel != "C" else {"segments"} if self.segments else {"factor", "exponent"}
        for field in ("factor", "exponent", "segments"):
            self._expect(field, field in needed)
        self._expect("coefficient", "coefficient" in needed)
        return self

    def _expect(self, field: str, needed: bool) -> None:
        if needed and getattr(self, field) is None:
            raise TextError(Text("A value is required here."), field)
        if not needed and getattr(self, field) is not None:
            raise TextError(Text("This field does not apply to this reading."), field)


class AnalysisInput(Input):
    """`chosen_channels` overrides the recommendation of 14.1.1 for a hydrocarbon read on both channels."""

    basis: Basis
    mode: Mode
    instrument: Literal["laboratory", "process"] = "laboratory"
    readings: Annotated[list[Reading], Field(min_length=1, max_length=MAX_COMPONENTS)]
    density_g_cm3: Density | None = None
    reference_uncertainty_percent: Share | None = None
    repeat: StrictBool = False
    major_agreement_factor: Annotated[Positive, Field(le=2)] = MAJOR_AGREEMENT_FACTOR
    chosen_channels: Annotated[dict[Name, Literal["A", "B"]], Field(max_length=MAX_COMPONENTS)] = {}

    def is_relative(self, reading: Reading) -> bool:
        return self.mode == "relative" and reading.channel == "B"

    def reference_for(self, reading: Reading) -> Decimal | None:
        """U° of the reference component, where it adds to the reading's own (5.1, 5.2)."""
        return self.reference_uncertainty_percent if self.is_relative(reading) else None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.mode == "relative":
            require_reference_uncertainty(self.reference_uncertainty_percent)
        if self.basis == "mass" and not all(map(self.is_relative, self.readings)):
            require_density(self.density_g_cm3)
        seen = set()
        for index, reading in enumerate(self.readings):
            if (reading.component, reading.channel) in seen:
                twice = Text("{name} is listed twice on this channel.", name=reading.described.label)
                raise TextError(twice, f"readings.{index}.component")
            seen.add((reading.component, reading.channel))
            if self.instrument == "process" and len(reading.areas) > 1:
                raise TextError(Text("A process chromatograph injects once (13.1.4)."), f"readings.{index}.areas")
        for name in self.chosen_channels:
            if not {(name, "A"), (name, "B")} <= seen:
                no_choice = Text("A channel can be chosen only for a hydrocarbon that was read on both.")
                raise TextError(no_choice, f"chosen_channels.{name}")
        self._refuse_overlaps()
        return self

    def _refuse_overlaps(self) -> None:
        """Fractions of both schemes together, or C12+ beside its own parts, would count the same matter twice."""
        spans = sorted(
            (span, index, each.component)
            for index, each in enumerate(self.readings)
            if (span := each.described.boiling_range_c)
        )
        for ((_, end), _, lighter), ((start, _), index, heavier) in pairwise(spans):
            # The boiling range in which the back-flush begins ends there, whatever its name says.
            cut_short = heavier == BACKFLUSH and "-" in lighter
            if start < end and not cut_short:
                overlap = Text("The fractions {first} and {second} overlap.", first=lighter, second=heavier)
                raise TextError(overlap, f"readings.{index}.component")
