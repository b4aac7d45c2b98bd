"""The parts of results.json that a later comparison reads back."""

from collections.abc import Sized
from typing import Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from kcreport.model.estimates import Estimates, Label
from kcreport.model.fields import Invalid
from kcreport.model.protocol import Protocol
from kcreport.model.results import Basis

RESULTS_FORMAT = 1

Matrix = list[list[float]]
Rows = list[dict[str, Any]]


class _Stored(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)


class StoredEstimates(_Stored):
    """Values with their covariance. A label is [lab, loop]; a reference value has no lab."""

    labels: list[tuple[str, str]]
    values: list[float]
    covariance: Matrix


class StoredPoint(_Stored):
    """The matrices of one point."""

    results: StoredEstimates | None = Field(description="Each laboratory's mean, less the drift")
    outputs: StoredEstimates = Field(description="The reference values, then the DoEs")
    inputs: list[tuple[str, str]]
    u_inputs: list[float] = Field(description="Of each laboratory's own error in its mean")
    sensitivity: Matrix = Field(description="Of the outputs (rows) to the inputs' errors")
    single_result: list[float] = Field(description="Variance added under count: each")
    transfer: list[float] = Field(description="Variance that given DoEs leave out")
    u_lab: list[float] = Field(description="Given with published DoEs; else 0")

    @model_validator(mode="after")
    def _shapes_fit(self) -> Self:
        n, m = len(self.outputs.labels), len(self.inputs)
        square: list[Sized] = [
            self.outputs.values,
            self.outputs.covariance,
            *self.outputs.covariance,
        ]
        per_output: list[Sized] = [self.sensitivity, self.single_result, self.transfer, self.u_lab]
        if (
            not any(lab for lab, _ in self.outputs.labels)
            or any(len(row) != n for row in (*square, *per_output))
            or any(len(row) != m for row in (self.u_inputs, *self.sensitivity))
        ):
            raise Invalid("has matrices of the wrong size", "Write the file again with kcreport.")
        return self

    def basis(self) -> Basis:
        outputs = self.outputs
        labels = tuple(Label(*label) for label in outputs.labels)
        return Basis(
            Estimates(labels, np.array(outputs.values), np.array(outputs.covariance)),
            tuple(Label(*label) for label in self.inputs),
            np.array(self.u_inputs),
            np.array(self.sensitivity).reshape(len(labels), len(self.inputs)),
            np.array(self.single_result),
            np.array(self.transfer),
            np.array(self.u_lab),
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
