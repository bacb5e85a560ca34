"""The whole config, and its sweep."""

import math
import os
import re
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    PrivateAttr,
    SerializerFunctionWrapHandler,
    ValidationInfo,
    field_serializer,
    field_validator,
    model_validator,
)

from subluminal.config import limits, physics
from subluminal.config.base import Section, default
from subluminal.config.catalogue.lookup import with_own_values_only, with_pulsars
from subluminal.config.catalogue.screening import checked_catalogue
from subluminal.config.catalogue.section import KINDS, RECORD, Catalogue
from subluminal.config.defaults import completed_gamma, completed_sections
from subluminal.config.execution import Execution, NoneIfNull
from subluminal.config.fit import Fit
from subluminal.config.grids import Grid, GridValue, Range, SubkeyError, as_setting, size, unknown_key
from subluminal.config.halo_simulation import HaloSimulation
from subluminal.config.observations import Observation, named_observations
from subluminal.config.particles import EMITTED, layered
from subluminal.config.quantities import Scalar, is_null, pulsar_names
from subluminal.config.stages import Feeds, Stage
from subluminal.io.notation import expanded_path, shown
from subluminal.settings import PULSAR_NAME


def _sweepable(sections: Mapping[str, Any]) -> dict[str, Scalar | None]:
    """Every dotted key, with its kind of value if it can be swept."""
    return {
        key: next((kind for kind in field.metadata if isinstance(kind, Scalar) and kind.sweepable), None)
        for name, section in sections.items()
        if isinstance(section, Section)
        for key, field, _ in section.leaves(f"{name}.")
    }


class Config(Section):
    """A validated config. Quantities are floats in fixed units: see config/README.md."""

    output: Annotated[str, Feeds(Stage.NONE)] = "results"
    """The folder for everything that a run makes."""
    propagator: Annotated[physics.Propagator, Feeds(Stage.FLIGHT)] = default({})
    """The propagator: particles that are released at one point, with no energy losses. Halos use only its solver."""
    monte_carlo: Annotated[physics.MonteCarlo, Feeds(Stage.MONTE_CARLO)] = default({})
    """The Monte Carlo simulation that the propagator is checked against."""
    pulsar: Annotated[physics.Pulsar, Feeds(Stage.PARTICLES)] = default({})
    """The source, which need not be a pulsar. The defaults are Geminga's. A value that you set here wins over a
    catalogue's."""
    catalogue: Annotated[Catalogue, Feeds(Stage.NONE)] = default({})
    """Where pulsars are looked up, by `pulsar.name` or for a survey. See docs/pulsars.md."""
    injection: Annotated[physics.Injection, Feeds(Stage.PARTICLES)] = default({})
    """What the source injects, and when. By default that is q(E) = rate (E/GeV)^-index exp[-(E/cutoff)^cutoff_index]
    particles per energy and time, scaled with the spin-down power. See docs/sources.md."""
    burst: Annotated[physics.Burst, Feeds(Stage.HALO | Stage.GAMMA)] = default({})
    """Particles that are injected in one instant, with the spectrum under `injection`. Results give them beside
    continuous injection."""
    diffusion: Annotated[physics.Diffusion, Feeds(Stage.PARTICLES)] = default({})
    """The diffusion coefficient, D(E) = coefficient (E/reference_energy)^index. The mean free path is 3D/c."""
    losses: Annotated[physics.Losses, Feeds(Stage.PARTICLES)] = default({})
    """How the particles lose energy."""
    medium: Annotated[physics.Medium, physics.COOLS, physics.SHINES] = default({})
    """The fields in which electrons radiate, and the gas that protons hit. They make the photons, and the losses unless
    those are `quadratic`."""
    halo: Annotated[physics.Halo, Feeds(Stage.HALO)] = default({})
    """The transport models, and where to compute the particles' density."""
    gamma: Annotated[physics.Gamma | None, NoneIfNull, Feeds(Stage.EMISSION)] = None
    """The photons, and the particles at Earth. They are part of a run only with this section, or in a survey."""
    observations: Annotated[dict[str, Observation], BeforeValidator(named_observations), Feeds(Stage.PREDICTION)] = (
        default({})
    )
    """Measured tables, each under a NAME of your choice. See docs/observations.md."""
    fit: Annotated[Fit | None, NoneIfNull, Feeds(Stage.FIT)] = None
    """A fit of each of `halo.models` to all observations. It runs only if this section is present. See
    docs/fitting.md."""
    halo_simulation: Annotated[HaloSimulation | None, NoneIfNull, Feeds(Stage.SIMULATION)] = None
    """A Monte Carlo check of the halo, with the photon energies and apertures of `gamma`. It is part of a run only if
    this section is present. See docs/halo_simulation.md."""
    survey: Annotated[physics.Survey, Feeds(Stage.NONE)] = default({})
    """The energies at which a survey's table and figures compare its pulsars. The nearest ones of the grids under
    `gamma` count."""
    execution: Annotated[Execution, Feeds(Stage.NONE)] = default({})
    """Where the work runs. No result depends on this section. See docs/cluster.md."""
    sweep: Annotated[dict[str, Any], Feeds(Stage.NONE)] = default({})  # last, since its keys name the others
    """Keys with a grid of values each, such as `{pulsar.age: [100 kyr, 342 kyr]}`. Results are computed for every
    combination."""

    _empty_files: tuple[str, ...] = PrivateAttr(())  # among those that it was read from

    @model_validator(mode="before")
    @classmethod
    def _filled_in(cls, given: Any) -> Any:
        return with_pulsars(given) if isinstance(given, Mapping) else given

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        # The config is frozen once it is validated.
        if self.fit and self.fit.keys_with_shares:
            vars(self).update(fit=self.fit.around(self.settings() | next(iter(self.surveyed.values()), {})))
        vars(self).update(completed_sections(self))
        vars(self).update(catalogue=checked_catalogue(self))
        return self

    @field_validator("output", mode="before")
    @classmethod
    def _plain_folder(cls, output: Any) -> str:
        if not isinstance(output, str | os.PathLike) or not str(output).strip():
            raise ValueError(f"expected the name of a folder, such as ./2024, not {shown(output)}")
        text = expanded_path(str(output))
        if not text.isprintable() or re.search(r"[{}]|://", text):
            raise ValueError(f"{shown(text)} holds a brace, '://' or a control character, which Snakemake would act on")
        if variable := re.search(r"<[a-z][a-z0-9_]*>", text):
            raise ValueError(f"{shown(text)} holds '{variable[0]}', which Snakemake would replace as a path variable")
        if len(text.encode()) > 1000 or max(len(part.encode()) for part in text.split("/")) > 255:
            raise ValueError("is too long for a path")
        if (path := os.path.normpath(text)).startswith("-"):
            raise ValueError(f"{shown(text)} starts with '-', which commands would take for an option")
        if re.search(r"\\|^ |^[A-Za-z]:(/|$)", path):
            raise ValueError(
                f"{shown(text)} holds a backslash, or starts with a space or a drive, which netCDF rewrites"
            )
        return path

    @field_validator("sweep", mode="before")
    @classmethod
    def _grids_of_known_keys(cls, sweep: Any, info: ValidationInfo) -> dict[str, GridValue]:
        if is_null(sweep) or sweep == {}:
            return {}
        if not isinstance(sweep, Mapping):
            raise ValueError(
                f"expected keys with lists, such as {{pulsar.age: [100 kyr, 342 kyr]}}, not {shown(sweep)}"
            )
        keys = _sweepable(info.data)
        grids: dict[str, Any] = {}
        catalogue = info.data.get("catalogue")
        selected = len(catalogue.pulsars) if catalogue and catalogue.where else 1
        for key, values in sweep.items():
            if key == PULSAR_NAME:
                grids |= {} if is_null(values) else {key: pulsar_names(values)}
                continue
            if key not in keys:
                raise SubkeyError(key, unknown_key(key, [known for known, kind in keys.items() if kind]))
            if (kind := keys[key]) is None:
                raise SubkeyError(key, "cannot be swept: only scalar physical keys can")
            try:
                grids[key] = Grid(kind).parse(values)
            except ValueError as error:
                raise SubkeyError(key, error) from None
        if (points := selected * math.prod(map(size, grids.values()))) > limits.SWEEP_POINTS:
            raise ValueError(f"has at least {points:,} points; the limit is {limits.SWEEP_POINTS:,}")
        if len(grids) > limits.SWEPT_KEYS:
            raise ValueError(f"has {len(grids)} keys; the limit is {limits.SWEPT_KEYS}")
        return grids

    @field_serializer("sweep")
    def _write_sweep(self, sweep: dict[str, GridValue]) -> dict[str, Any]:
        return {
            key: list(grid) if key == PULSAR_NAME else Grid(self.kind_of(key)).write(grid)
            for key, grid in sweep.items()
        }

    @field_serializer("pulsar", mode="wrap")
    def _write_pulsar(self, pulsar: physics.Pulsar, write: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """Without the defaults of keys that a catalogue's pulsar does not use, which would pass for its values."""
        unused = [*(self.taken_keys if self.surveyed else ()), *(self.sweep if self.catalogue.pulsars else ())]
        return {key: value for key, value in write(pulsar).items() if key == "name" or f"pulsar.{key}" not in unused}

    @staticmethod
    def layered(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
        """The base with the changes. What was filled in for the base's particles or pulsar does not stay behind."""
        return with_own_values_only(layered, base, changes)

    def as_layer(self) -> dict[str, Any]:
        """Without those of Geminga's values that nobody set, which would win over a pulsar that is named later."""
        data, unset = super().as_layer(), KINDS.keys() - self.pulsar.model_fields_set
        return data | {"pulsar": {key: value for key, value in data["pulsar"].items() if key not in unset}}

    @property
    def taken_keys(self) -> tuple[str, ...]:
        """Those that the catalogue fills."""
        return tuple(f"pulsar.{key}" for key in next(iter(self.catalogue.pulsars.values()), ()) if key in KINDS)

    @property
    def surveyed(self) -> dict[str, dict[str, float]]:
        """The `taken_keys` of each pulsar of a survey, by its name; empty if the config is no survey."""
        is_survey = self.catalogue.where or PULSAR_NAME in self.sweep
        return {
            name: {f"pulsar.{key}": value or 0.0 for key, value in entry.items() if key in KINDS}
            for name, entry in (self.catalogue.pulsars.items() if is_survey else ())
        }

    @property
    def fits_per_pulsar(self) -> bool:
        """Whether it is a survey in which each pulsar gets a fit of its own."""
        return bool(self.fit and self.fit.per_pulsar and self.surveyed)

    @property
    def swept(self) -> dict[str, Any]:
        """The grid of each dimension: `sweep`, with a survey's pulsars under `pulsar.name`."""
        names = {PULSAR_NAME: tuple(pulsars)} if (pulsars := self.surveyed) else {}
        return self.sweep | names if PULSAR_NAME in self.sweep else names | self.sweep

    def standalone_data(self) -> dict[str, Any]:
        """As plain data that need no catalogue's file: the pulsars that were looked up stand for it."""
        data = self.model_dump(mode="json")
        record = {key: value for key, value in data["catalogue"].items() if key in RECORD}
        return data | {"catalogue": record, "sweep": self._write_sweep(self.swept)}

    @classmethod
    def all_keys(cls) -> list[str]:
        """Those of the optional sections too."""
        return list(cls().with_gamma().with_halo_simulation().settings())

    def with_gamma(self) -> Self:
        """This config, with the defaults of `gamma` if it has no such section."""
        if self.gamma:
            return self
        return BaseModel.model_copy(self, update={"gamma": completed_gamma(self, physics.Gamma())})

    @property
    def observes_the_sky(self) -> bool:
        """Whether a table holds photons or neutrinos."""
        return any(table.particles in EMITTED for table in self.observations.values())

    @property
    def processes_in_use(self) -> tuple[str, ...]:
        """Those that some result needs."""
        if not (self.gamma or self.halo_simulation or self.observes_the_sky):
            return ()
        return (self.gamma or completed_gamma(self, physics.Gamma())).processes

    def with_halo_simulation(self) -> Self:
        """This config, with the defaults of `halo_simulation` if it has no such section."""
        return (
            self if self.halo_simulation else BaseModel.model_copy(self, update={"halo_simulation": HaloSimulation()})
        )

    def kind_of(self, swept_key: str) -> Scalar:
        """The kind of value that a swept key takes."""
        kind = _sweepable(vars(self))[swept_key]
        assert kind is not None
        return kind

    def written(self, swept_key: str, value: Any) -> Any:
        """One of that key's settings as a config has it."""
        if swept_key == PULSAR_NAME:
            return value
        return (KINDS.get(swept_key.removeprefix("pulsar.")) or self.kind_of(swept_key)).write(value)

    def settings(self) -> dict[str, Any]:
        """Every key with a single value or a grid, as plain data: see `subluminal.settings`."""
        return {
            key: as_setting(value) if isinstance(value, tuple | Range) else value
            for key, _, value in self.leaves()
            if key not in ("sweep", "observations", "fit.parameters") and not key.startswith("catalogue.")
        }
