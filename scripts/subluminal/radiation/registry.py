"""The one list of emission processes."""

from collections.abc import Iterable, Sequence

from subluminal.injection.spectra import HIGHEST_ENERGY, Spectrum
from subluminal.radiation.compton import InverseCompton
from subluminal.radiation.hadronic import PionDecay
from subluminal.radiation.process import EmissionProcess, Medium, SumOfProcesses
from subluminal.radiation.synchrotron import Synchrotron, SynchrotronToBurnOff

PROCESSES: dict[str, type[EmissionProcess]] = {
    process.name: process for process in (InverseCompton, Synchrotron, PionDecay)
}
DEFAULT_PROCESSES = (InverseCompton.name, Synchrotron.name)


def register_process(process: type[EmissionProcess]) -> None:
    """Let configs name one more process under `gamma.processes`, in this process.

    Parameters
    ----------
    process : type
        A subclass of `EmissionProcess`, whose own example shows what it needs. Each halo makes one for its medium.

    Examples
    --------
    >>> class Upscattering(InverseCompton):
    ...     name = "upscattering"
    >>> register_process(Upscattering)
    >>> subluminal.load_config({"gamma.processes": "upscattering"}).gamma.processes
    ('upscattering',)
    """
    if not (isinstance(process, type) and issubclass(process, EmissionProcess)):
        raise ValueError(f"process must be a subclass of EmissionProcess, not {process!r}")
    if PROCESSES.get(process.name, process).__qualname__ != process.__qualname__:
        raise ValueError(f"another process is already named {process.name!r}")
    PROCESSES[process.name] = process


def needs_of(names: Iterable[str]) -> list[str]:
    """The keys under `medium` that any of these processes depends on."""
    return sorted({key for name in names for key in PROCESSES[name].needs})


def making(product: str, names: Iterable[str]) -> list[type[EmissionProcess]]:
    """Those among the named processes and their by-products that make that product."""
    return [one for name in names for one in (PROCESSES[name], *PROCESSES[name].by_products) if one.product == product]


def emission_in(
    medium: Medium, processes: Sequence[type[EmissionProcess] | str], spectrum: Spectrum | None = None
) -> EmissionProcess:
    """The sum of these processes, given as classes or by name, for particles that are injected with that spectrum."""
    kinds = [PROCESSES[process] if isinstance(process, str) else process for process in processes]
    if len(kinds) == 1:
        return kinds[0](medium)
    if spectrum is not None and spectrum.top == HIGHEST_ENERGY:
        kinds = [SynchrotronToBurnOff if kind is Synchrotron else kind for kind in kinds]
    return SumOfProcesses([kind(medium) for kind in kinds], spectrum)
