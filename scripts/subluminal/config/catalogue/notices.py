"""What a user must know of the values that a catalogue gave, or did not give."""

from collections.abc import Collection, Iterator

from subluminal.config.catalogue.history import time_since_infinite_spin
from subluminal.config.catalogue.section import CHARACTERISTIC_AGE, KINDS, NEEDED, OVERRIDDEN, explained, is_lack
from subluminal.config.consistency import Bounds
from subluminal.config.model import Config
from subluminal.config.physics import Injection, Pulsar
from subluminal.config.slices import keys_of
from subluminal.config.stages import Stage

_MOST_NAMES = 5
_HISTORY = ("pulsar.age", "pulsar.spin_down_time")
_MOST_MISMATCH = 1.5  # a factor, between their sum and the one that the spin gives
_GEMINGA = "J0633+1746"
_NO_DISTANCE = 25_000.0  # pc; where the model of the Galaxy's electrons behind ATNF's distances stops
_LEAST_DEFAULTS = 3  # of Geminga's values beside another pulsar's name, to be no coincidence


def _some(names: Collection[str]) -> str:
    more = len(names) - _MOST_NAMES
    return ", ".join(list(names)[:_MOST_NAMES]) + f" and {more} more" * (more > 0)


def _left_out(config: Config) -> Iterator[str]:
    # The results of a fit for each pulsar list those that matter to it.
    listed = config.catalogue.left_out_values if config.fits_per_pulsar else {}
    placed = [name for name, entry in listed.items() if {"right_ascension", "declination"} <= entry.keys()]
    is_by_entry = any(table.catalogue and not table.pulsar for table in config.observations.values())
    left_out = {
        name: cause for name, cause in config.catalogue.left_out.items() if not (is_by_entry and name in placed)
    }
    lacking = [f"{name} ({explained(cause)})" for name, cause in left_out.items() if is_lack(cause)]
    others = [f"{name} ({cause})" for name, cause in left_out.items() if not is_lack(cause)]
    for why, pulsars in ((" for lack of a value", lacking), ("", others)):
        if pulsars:
            rest = "; `subluminal check` lists them all" * (len(pulsars) > _MOST_NAMES)
            yield f"catalogue: left out{why}: {_some(pulsars)}{rest}"


def _overrides_in_vain(config: Config) -> Iterator[str]:
    catalogue = config.catalogue
    for name, override in catalogue.overrides.items():
        if not catalogue.file and not catalogue.directory.rows_of(name):
            yield f"catalogue.overrides.{name}: has no effect, as catalogue.pulsars has no such pulsar"
        for key in (key for key in override if f"pulsar.{key}" not in config.taken_keys):
            yield f"catalogue.overrides.{name}.{key}: has no effect, as the config's own pulsar.{key} wins"


def _against_the_spin(config: Config) -> Iterator[str]:
    """The config sets one of the age and the spin-down time, and the other cannot make up for it."""
    own = [key for key in _HISTORY if key not in config.taken_keys]
    free = config.fit.parameters if config.fit else {}
    is_varied = any(key in config.sweep or key in free for key in (*_HISTORY, "pulsar.braking_index"))
    if len(own) != 1 or is_varied or config.injection.history != "spin_down":
        return
    pulsar, contradicted = config.pulsar, []
    for name, entry in config.catalogue.pulsars.items():
        if characteristic_age := entry.get(CHARACTERISTIC_AGE) or entry.get("age"):
            total = time_since_infinite_spin(characteristic_age, pulsar.braking_index)
            used = entry.get("age", pulsar.age) + entry.get("spin_down_time", pulsar.spin_down_time)
            if not 1 / _MOST_MISMATCH < used / total < _MOST_MISMATCH:
                contradicted.append(f"{name} ({used / 1e3:.3g} kyr, not {total / 1e3:.3g} kyr)")
    if contradicted:
        yield (
            f"{own[0]}: the age and the spin-down time do not add up to what the spin gives for {_some(contradicted)}; "
            "leave the key out, or set both"
        )


def _beyond_the_galaxy(config: Config) -> Iterator[str]:
    if names := [name for name, entry in config.catalogue.pulsars.items() if entry.get("distance") == _NO_DISTANCE]:
        yield (
            f"pulsar.distance: the catalogue has 25 kpc for {_some(names)}, which is ATNF's value where the "
            "dispersion measure gives no distance"
        )


def _left_from_geminga(config: Config) -> Iterator[str]:
    """A config that spells out the defaults sets them, so a name that is added to it changes nothing."""
    entries, defaults = config.catalogue.pulsars, Pulsar()
    own = [key for key in NEEDED if f"pulsar.{key}" not in (*config.taken_keys, *config.sweep)]
    kept = [f"pulsar.{key}" for key in own if getattr(config.pulsar, key) == getattr(defaults, key)]
    others = [name for name, entry in entries.items() if not {_GEMINGA, "Geminga"} & {name, entry.get("name")}]
    if others and (len(kept) >= _LEAST_DEFAULTS or "pulsar.age" in kept):
        yield (
            f"{', '.join(kept)}: the config sets Geminga's values, which win over those of {_some(others)}; "
            "leave the keys out to take the catalogue's"
        )


def _power_unused(config: Config, bounds: Bounds) -> Iterator[str]:
    used = keys_of(config, Stage.PARTICLES, config.fit.parameters if config.fit else ())
    is_default = config.injection.rate == Injection().rate and "injection.rate" not in bounds.varied
    if "injection.rate" in used and is_default and "pulsar.spin_down_power" in config.taken_keys:
        yield (
            "injection.rate: is the default, which is Geminga's, so the catalogue's spin-down power has no effect; "
            "set injection.efficiency to scale the source with it"
        )


def catalogue_notices(config: Config, bounds: Bounds) -> list[str]:
    """One line for each such thing."""
    if not config.catalogue.pulsars:
        unused = "catalogue.file: no pulsar is looked up in it; set pulsar.name or catalogue.where"
        return [unused] * bool(config.catalogue.file or config.catalogue.overrides)
    replaced = ["pulsar.name: the survey's pulsars replace this one"] * bool(config.surveyed and config.pulsar.name)
    return [
        *replaced,
        *_left_out(config),
        *_overrides_in_vain(config),
        *_against_the_spin(config),
        *_beyond_the_galaxy(config),
        *_left_from_geminga(config),
        *_power_unused(config, bounds),
    ]


def taken_values(config: Config) -> Iterator[str]:
    """Lines that say what came from the catalogue, and what from the config."""
    entries, origin = config.catalogue.pulsars, config.catalogue.file or "catalogue.pulsars"
    if config.surveyed:
        yield f"a survey of {len(entries)} pulsars from {origin}; their values are under catalogue.pulsars"
    for name, entry in () if config.surveyed else entries.items():
        yield f"pulsar.name: {name} is {entry.get('name', 'found')} in {origin}"
        for key, kind in ((key, kind) for key, kind in KINDS.items() if key in entry):
            value = "0, as the catalogue has none" if entry[key] is None else f"{entry[key]:.6g} {kind.unit}"
            yield f"  pulsar.{key}: {value}" + ", from catalogue.overrides" * (key in (entry.get(OVERRIDDEN) or ()))
        if CHARACTERISTIC_AGE in entry:
            spin = f"{entry[CHARACTERISTIC_AGE]:.6g} yr, with a braking index of {config.pulsar.braking_index:g}"
            yield f"  the history follows from a characteristic age of {spin}"
    if entries and (own := [f"pulsar.{key}" for key in KINDS if f"pulsar.{key}" not in config.taken_keys]):
        yield f"  the config's own: {', '.join(own)}"
