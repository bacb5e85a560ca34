"""The spectra and histories that users have named."""

from typing import TYPE_CHECKING, Any

from subluminal.injection.spectra import Spectrum

if TYPE_CHECKING:  # reading a config must not load Numba
    from subluminal.injection.histories import History

OUR_HISTORIES = ("spin_down", "constant")
NAMED_SPECTRA: dict[str, Spectrum] = {}
NAMED_HISTORIES: dict[str, type["History"]] = {}


def _register(named: dict[str, Any], entry: Any, what: str) -> None:
    if not isinstance(name := getattr(entry, "name", None), str) or not name.isidentifier():
        raise ValueError(f"the {what} needs a `name` of letters, digits and underscores, not {name!r}")
    known, new = (getattr(one, "__qualname__", type(one).__qualname__) for one in (named.get(name, entry), entry))
    if known != new or name in OUR_HISTORIES:
        raise ValueError(f"another {what} is already named {name!r}")
    named[name] = entry


def register_spectrum(spectrum: Spectrum) -> None:
    """Let configs name one more spectrum under `injection.spectrum`, in this process.

    Parameters
    ----------
    spectrum : Spectrum
        An instance with a `name`. `injection.rate` multiplies it, or `efficiency` or `total_energy` rescales it.

    Examples
    --------
    >>> class LogParabola(subluminal.Spectrum):
    ...     name = "log_parabola"
    ...
    ...     def log_shape(self, energy):  # in GeV
    ...         return -2 * np.log(energy) - 0.1 * np.log(energy / 1e3) ** 2
    >>> register_spectrum(LogParabola())
    >>> subluminal.load_config({"injection.spectrum": "log_parabola"}).injection.spectrum
    'log_parabola'
    """
    if not isinstance(spectrum, Spectrum):
        raise ValueError(f"spectrum must be an instance of a subclass of Spectrum, not {spectrum!r}")
    _register(NAMED_SPECTRA, spectrum, "spectrum")


def register_history(history: type["History"]) -> None:
    """Let configs name one more history under `injection.history`, in this process.

    Parameters
    ----------
    history : type
        A subclass of `History` with a `name`. Each halo makes one for its `pulsar.age`, in yr.

    Examples
    --------
    >>> class Fading(subluminal.History):
    ...     name = "fading"
    ...
    ...     def factor(self, t):  # in yr since birth
    ...         return np.exp((self.age - t) / 1e5)
    >>> register_history(Fading)
    >>> subluminal.load_config({"injection.history": "fading"}).injection.history
    'fading'
    """
    from subluminal.injection.histories import History

    if not (isinstance(history, type) and issubclass(history, History)):
        raise ValueError(f"history must be a subclass of History, not {history!r}")
    _register(NAMED_HISTORIES, history, "history")
