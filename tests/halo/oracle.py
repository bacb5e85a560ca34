"""The halo's formulas written out again, slowly, in CGS, with none of the package's halo code."""

import numpy as np
from astropy import constants
from astropy import units as u
from scipy import special

from subluminal import density

C, YEAR, PARSEC = constants.c.cgs.value, u.yr.to("s"), u.pc.to("cm")


class Oracle:
    """For quadratic losses. Energies in GeV."""

    def __init__(self, config, solver="table"):
        self.config, self.solver = config, solver

    def diffusion(self, energy):
        law = self.config.diffusion
        return law.coefficient * (energy / law.reference_energy) ** law.index

    def spectrum(self, energy):
        injection = self.config.injection
        cutoff = np.exp(-((energy / injection.cutoff) ** injection.cutoff_index)) if injection.cutoff else 1
        inside = (energy >= (injection.min_energy or 0)) & (energy <= (injection.max_energy or np.inf))
        return energy**-injection.index * cutoff * inside

    def past(self, energy, tau, left):
        """shape(E₀)·b(E₀)/b(E) and D̄, where `left` is the cooling time less τ."""
        growth, power = np.log1p(tau / left), 1 - self.config.diffusion.index
        integral = -np.expm1(-power * growth) / power if power else growth
        return self.spectrum(energy * np.exp(growth)) * np.exp(2 * growth), self.diffusion(energy) * integral * (
            1 + left / tau
        )

    def propagator(self, model, r, tau, lag, diffusion):
        """`lag` is τ − r/c."""
        if model in ("gaussian", "recchia"):
            return np.exp(-(r**2) / (4 * diffusion * tau)) / (4 * np.pi * diffusion * tau) ** 1.5
        if model == "random_flight":
            return density(r, tau, speed=C, rate=C**2 / (3 * diffusion), solver=self.solver)
        kappa, gamma = C**2 * tau / (2 * diffusion), tau / np.sqrt(lag * (tau + r / C))
        excess = (gamma * r / (C * tau)) ** 2 / (gamma + 1)
        return kappa * gamma**4 * np.exp(-kappa * excess) / (4 * np.pi * (C * tau) ** 3 * special.k1e(kappa))

    def source(self, tau):
        pulsar = self.config.pulsar
        power = (pulsar.braking_index + 1) / (pulsar.braking_index - 1)
        then = pulsar.spin_down_time + pulsar.age - tau / YEAR
        return self.config.injection.rate * ((pulsar.spin_down_time + pulsar.age) / then) ** power

    def burst(self, model, energy, age, radius):
        tau, r = age * YEAR, radius * PARSEC
        left = 1 / (self.config.losses.b0 * energy) - tau
        if left <= 0 or (model != "gaussian" and r >= C * tau):
            return 0.0
        weight, diffusion = self.past(energy, tau, left)
        return self.config.burst.amount * weight * self.propagator(model, r, tau, tau - r / C, diffusion)

    def ballistic(self, model, energy, radius):
        r = radius * PARSEC
        if model == "recchia":
            return (
                self.source(0)
                * self.spectrum(energy)
                * np.exp(-((r * C / (6 * self.diffusion(energy))) ** 2))
                / (4 * np.pi * C * r**2)
            )
        tau = r / C
        left = 1 / (self.config.losses.b0 * energy) - tau
        if model != "random_flight" or left <= 0 or tau > self.config.pulsar.age * YEAR:
            return 0.0
        weight, diffusion = self.past(energy, tau, left)
        return self.source(tau) * weight * np.exp(-(C**2) * tau / (3 * diffusion)) / (4 * np.pi * C * r**2)

    def continuous(self, model, energy, radius, panels=400):
        """Dense Gauss panels in the logarithm of the distance from either end."""
        r, b0, injection = radius * PARSEC, self.config.losses.b0, self.config.injection
        cooling = 1 / (b0 * energy)
        start = {"gaussian": 0, "recchia": 3 * self.diffusion(energy) / C**2}.get(model, r / C)
        if injection.min_energy:
            start = max(start, cooling - 1 / (b0 * injection.min_energy))
        age, at_top = self.config.pulsar.age * YEAR, 1 / (b0 * (injection.max_energy or np.inf))
        end, left_at_end = (age, cooling - age) if age < cooling - at_top else (cooling - at_top, at_top)
        total = self.ballistic(model, energy, radius)
        if end <= start:
            return total
        nodes, weights = np.polynomial.legendre.leggauss(8)
        edges = -110 * np.linspace(1, 0, panels + 1) ** 2
        step = np.diff(edges)[:, None] / 2
        offset = (end - start) / 2 * np.exp(edges[:-1, None] + step * (nodes + 1))
        for tau, lag, left in (
            (start + offset, start - r / C + offset, cooling - start - offset),
            (end - offset, end - r / C - offset, left_at_end + offset),
        ):
            weight, diffusion = self.past(energy, tau, left)
            total += (
                self.source(tau) * weight * self.propagator(model, r, tau, lag, diffusion) * offset * step * weights
            ).sum()
        return total
