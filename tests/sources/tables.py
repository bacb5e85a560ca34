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
