"""Tables of spectra and histories, as a config takes them inline."""

import numpy as np


def table(header, *columns):
    return (
        "\n".join([header, *(",".join(f"{value:.12g}" for value in row) for row in zip(*columns, strict=True))]) + "\n"
    )


def spectrum_table(energies, rates):
    return table("energy [GeV],rate [1/(GeV s)]", energies, rates)


def history_table(times, factors):
    return table("time [yr],factor", times, factors)


def default_spectrum(rows, bottom=1.0, top=1e6):
    energies = np.geomspace(bottom, top, rows)
    return spectrum_table(energies, 1.7e32 / energies * np.exp(-((energies / 133e3) ** 2)))


def default_history(rows):
    times = np.geomspace(1e4, 3.6e5, rows) - 1e4
    return history_table(times, (3.52e5 / (1e4 + times)) ** 2)


def noise(rows, level=0.1):
    return np.exp(level * np.random.default_rng(0).standard_normal(rows))


def noisy_spectrum(rows, level=0.1):
    energies = np.geomspace(1, 1e6, rows)
    return spectrum_table(energies, 1.7e32 / energies * np.exp(-((energies / 133e3) ** 2)) * noise(rows, level))


def noisy_history(rows):
    times = np.linspace(0, 3.6e5, rows)
    return history_table(times, (3.52e5 / (1e4 + times)) ** 2 * noise(rows))
