"""When to simulate, and how well. Planning a run reads these without loading the compiler."""

from dataclasses import dataclass

MODES = ("auto", "never", "always")
DEFAULT_STEPS = 10**9
FEWEST_STEPS = 10**5  # the range that a config may ask for
MAX_STEPS = 10**15

# A profile is taken per e-fold of radius or angle, as r³N or θ²I. These are shares of its peak.
MATTERS = 1e-3  # the convolution's error is tested down to here
BRIGHT = 0.1  # the simulation's error is held to the TOLERANCE down to here
FAINTEST_ENERGY = 1e-6  # of the greatest E² times that peak; fainter energies do not matter

TOLERANCE = 0.01  # relative, for both methods
AIM = 0.0095  # it leaves room for the small errors that are added to the noise


@dataclass(frozen=True)
class Plan:
    """Simulate `always`, or only where it is needed. One simulation takes about `most_steps` steps at most."""

    always: bool = False
    seed: int = 1
    most_steps: int = DEFAULT_STEPS
