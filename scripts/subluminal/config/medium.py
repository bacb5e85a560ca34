"""Settings to the medium and to the particles' losses in it, in pc, yr and GeV."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

from subluminal.constants import BOLTZMANN, CM, ERG, EV, SECOND
from subluminal.numerics.polyline import from_the_centre
from subluminal.radiation.losses import Losses, QuadraticLosses
from subluminal.radiation.process import Medium, PhotonField
from subluminal.settings import Settings, table_columns

if TYPE_CHECKING:
    from subluminal.halo.gas import Gas

GAS_PROFILE = "medium.gas_profile"
_THINNEST_GAS = 1e-6 / CM**3  # it stands for none, and keeps the time to cool finite


def photon_fields(settings: Settings) -> tuple[PhotonField, ...]:
    """The medium's fields that hold any energy."""
    names = sorted(key.removesuffix("temperature") for key in settings if key.endswith(".temperature"))
    fields = [(settings[f"{name}temperature"], settings[f"{name}energy_density"]) for name in names]
    return tuple(PhotonField(kelvin * BOLTZMANN, density * EV / CM**3) for kelvin, density in fields if density)


def build_medium(settings: Settings) -> Medium:
    """What the settings hold of the medium; the rest is empty."""
    magnetic = (1e-6 * settings.get("medium.magnetic_field", 0.0)) ** 2 / (8 * math.pi) * ERG / CM**3
    gas, helium = (settings.get(f"medium.{key}", 0.0) for key in ("gas_density", "helium_per_hydrogen"))
    return Medium(magnetic, photon_fields(settings), gas / CM**3, helium)


class LossLaw(NamedTuple):
    """A choice of `losses.model`: the keys or sections that it depends on, and how it is made from them."""

    keys: tuple[str, ...]
    build: Callable[[Settings], Losses]
    particles: str = "electrons"

    @property
    def follows_medium(self) -> bool:
        """Whether the particles lose what they radiate in the medium, or else whatever the law's own keys say."""
        return any(key.startswith("medium") for key in self.keys)


def _klein_nishina(settings: Settings) -> Losses:
    from subluminal.radiation.medium_losses import klein_nishina  # here, since reading a config must not load Numba

    return klein_nishina(build_medium(settings), settings["losses.continuous"])


@lru_cache(maxsize=8)
def _gas_rows(profile: str | None) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """Return the radii from 0 on and the factors of `medium.gas_profile`."""
    radii, factors = from_the_centre(*table_columns(profile)) if profile else from_the_centre(0.0, 1.0)
    return tuple(radii.tolist()), tuple(factors.tolist())


def _in_gas(settings: Settings, factor: float) -> Losses:
    """Return the protons' losses where the gas has that factor on its density."""
    from subluminal.radiation.medium_losses import hadronic

    medium = build_medium(settings)
    density = max(factor * medium.gas_density, min(_THINNEST_GAS, medium.gas_density))
    return hadronic(medium._replace(gas_density=density), settings["losses.continuous"])


def _hadronic(settings: Settings) -> Losses:
    return _in_gas(settings, min(_gas_rows(settings.get(GAS_PROFILE))[1]))


def build_gas(settings: Settings) -> "Gas | None":
    """Return the gas if it has a profile, and if the particles meet it."""
    if not (settings.get(GAS_PROFILE) and GAS_PROFILE in LOSS_LAWS[settings["losses.model"]].keys):
        return None
    from subluminal.halo.gas import Gas

    radii, factors = _gas_rows(settings[GAS_PROFILE])
    return Gas(radii, factors, _in_gas(settings, max(factors)))


_OF_FIELDS = ("medium.magnetic_field", "medium.photon_fields", "losses.continuous")
_OF_GAS = ("medium.gas_density", GAS_PROFILE, "medium.helium_per_hydrogen", "losses.continuous")
LOSS_LAWS = {
    "quadratic": LossLaw(("losses.b0",), lambda settings: QuadraticLosses(settings["losses.b0"] / SECOND)),
    "klein_nishina": LossLaw(_OF_FIELDS, _klein_nishina),
    "hadronic": LossLaw(_OF_GAS, _hadronic, "protons"),
}


def build_losses(settings: Settings) -> Losses:
    """By the law that the settings name."""
    return LOSS_LAWS[settings["losses.model"]].build(settings)
