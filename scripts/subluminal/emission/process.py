"""The released import path of `radiation.process`."""

from subluminal.radiation.process import EmissionProcess, Medium, PhotonField, SumOfProcesses

__all__ = ["EmissionProcess", "Medium", "PhotonField", "SumOfProcesses"]
