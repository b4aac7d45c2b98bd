"""The parts of results.json that a later comparison reads back."""

import math
from collections.abc import Iterable, Sized
from typing import Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from kcreport.model.estimates import COVERAGE_FACTOR, Array, Error, Estimates, Kind, Label
from kcreport.model.fields import Invalid
from kcreport.model.protocol import Protocol
from kcreport.model.results import Deviation, Propagation
from kcreport.model.settings import Settings
from kcreport.version import RESULTS_FORMAT

Matrix = list[list[float]]
Rows = list[dict[str, Any]]


class _Stored(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)


class StoredEstimates(_Stored):
    """Values with their covariance. A label is [lab, loop]; a reference value has no lab."""

    labels: list[tuple[str, str]]
    values: list[float]
    covariance: Matrix


class StoredError(_Stored):
    kind: Kind
    lab: str = ""
    loop: str = ""
    name: str = ""
    dof: float | None = Field(default=None, gt=0, description="Infinite if left out")
    whole: float = Field(default=1.0, ge=1, description="u² divided by its part that is not shared")


class StoredDoE(_Stored):
    """A row of the table `equivalence`."""

    point: str
    loop: str | None
    lab: str
    D: float
    u: float = Field(ge=0)
    k: float = Field(default=COVERAGE_FACTOR, gt=0)
    D_rel: float | None = None
    U_rel: float | None = None

    def as_analysed(self, ratio: float | None) -> Deviation:
        if ratio and self.D_rel is not None and self.U_rel is not None:
            return Deviation(self.lab, self.loop or "", self.D_rel, self.U_rel / self.k, self.k)
        return Deviation(self.lab, self.loop or "", self.D, self.u, self.k)


class StoredPoint(_Stored):
    """The matrices of one point."""

    results: StoredEstimates | None = Field(description="Each laboratory's mean, less the drift")
    outputs: StoredEstimates = Field(description="The reference values, then the DoEs")
    inputs: list[tuple[str, str]]
    u_inputs: list[float] = Field(description="Of each laboratory's own error in its mean")
    u_systematic: list[float] | None = Field(
        default=None, description="The part of that which is systematic and not shared"
    )
    u_shared: Matrix | None = Field(default=None, description="Its part from each shared source")
    sensitivity: Matrix = Field(description="Of the outputs (rows) to the inputs' errors")
    single_result: list[float] = Field(description="Variance added under count: each")
    transfer: list[float] = Field(description="Variance that given DoEs leave out")
    u_lab: list[float] = Field(description="Given with published DoEs; else 0")
    level: float | None = Field(default=None, description="That relative DoEs are a share of")
    levels: list[float] | None = Field(default=None, description="The same for each output")
    ratio: float | None = Field(
        default=None, gt=0, description="On the ratio scale, the unit of the logarithms"
    )
    errors: list[StoredError] | None = Field(
        default=None, description="The independent errors; kcreport 1.0.0 did not name them"
    )
    components: Matrix = Field(
        default_factory=list, description="The part of each output's u (rows) from each error"
    )

    @model_validator(mode="after")
    def _shapes_fit(self) -> Self:
        n, m = len(self.outputs.labels), len(self.inputs)
        square: list[Sized] = [
            self.outputs.values,
            self.outputs.covariance,
            *self.outputs.covariance,
        ]
        per_output: list[Sized] = [self.sensitivity, self.single_result, self.transfer, self.u_lab]
        per_output += [] if self.errors is None else [self.components]
        per_output += [] if self.levels is None else [self.levels]
        shared = [[]] * m if self.u_shared is None else self.u_shared
        if (
            not self.outputs.labels
            or any(len(row) != n for row in (*square, *per_output))
            or any(
                len(row) != m
                for row in (self.u_inputs, self.u_systematic or self.u_inputs, *self.sensitivity)
            )
            or any(len(row) != len(self.errors or ()) for row in self.components)
            or len(shared) != m
            or len(set(map(len, shared))) > 1
        ):
            raise Invalid("has matrices of the wrong size", "Write the file again with kcreport.")
        return self

    def _errors(self) -> tuple[tuple[Error, ...], Array]:
        if self.errors is not None:
            errors = (
                Error(e.kind, e.lab, e.loop, e.name, e.dof or math.inf, whole=e.whole)
                for e in self.errors
            )
            return tuple(errors), np.array(self.components)
        # A file of 1.0.0 has the covariance alone. Any square root of it gives the same results.
        covariance = np.array(self.outputs.covariance)
        u = np.sqrt(np.maximum(np.diag(covariance), 0.0))
        scale = np.where(u > 0, u, 1.0)
        eigenvalues, vectors = np.linalg.eigh(covariance / np.outer(scale, scale))
        kept = np.flatnonzero(eigenvalues > 1e-13)
        components = u[:, None] * vectors[:, kept] * np.sqrt(eigenvalues[kept])
        return tuple(Error("given", name=f"unnamed {column}") for column in kept), components

    def _shared(self, point: str, settings: Settings) -> Array:
        """The shared parts of u. Files up to 1.1.0 have them as settings, in the point's unit."""
        sizes = self.u_shared or [
            [(source.at(point) or 0.0) * (lab in source.labs) for source in settings.shared]
            for lab, _ in self.inputs
        ]
        return np.array(sizes) if sizes else np.zeros((0, 0))

    def _systematic(self, shared: Array, settings: Settings) -> Array:
        """The systematic parts of u. For files up to 1.1.0, they are √r·u less what is shared."""
        if self.u_systematic is not None:
            return np.array(self.u_systematic)
        whole = settings.repeats.correlation * np.array(self.u_inputs) ** 2
        return np.asarray(np.sqrt(np.maximum(whole - np.sum(shared**2, axis=1), 0.0)))

    def _levels(self) -> Array | None:
        """Each output's level. Files up to 1.1.0 have only the mean, which suits one standard."""
        if self.levels is not None:
            return np.array(self.levels)
        references = [lab for lab, _ in self.outputs.labels].count("")
        single = references == len({loop for _, loop in self.inputs}) == 1
        return np.full(len(self.outputs.labels), self.level) if self.level and single else None

    def propagation(self, point: str, settings: Settings, does: Iterable[StoredDoE]) -> Propagation:
        labels = tuple(Label(*label) for label in self.outputs.labels)
        shared = self._shared(point, settings)
        return Propagation(
            outputs=Estimates(labels, np.array(self.outputs.values), *self._errors()),
            reported_does=tuple(doe.as_analysed(self.ratio) for doe in does),
            inputs=tuple(Label(*label) for label in self.inputs),
            u_inputs=np.array(self.u_inputs),
            u_systematic=self._systematic(shared, settings),
            u_shared=shared,
            sensitivity=np.array(self.sensitivity).reshape(len(labels), len(self.inputs)),
            single_result=np.array(self.single_result),
            transfer=np.array(self.transfer),
            u_lab=np.array(self.u_lab),
            level=self.level,
            levels=self._levels(),
            ratio=self.ratio,
        )


class ResultsFile(_Stored):
    """Everything that kcreport computed for one comparison."""

    format: int = Field(ge=1, le=RESULTS_FORMAT)
    program: str
    name: str
    variant: str | None
    protocol: Protocol = Field(description="With the variant applied to its analysis section")
    settings: dict[str, Any] = Field(description="The analysis settings, defaults included")
    checksums: dict[str, str] = Field(description="SHA-256 of each input file")
    cautions: list[str]
    tables: dict[str, Rows] = Field(description="The CSV files, by name; an empty cell is null")
    points: dict[str, StoredPoint]
