"""Seeded ticks from named models, with the true integrated variance and jumps beside them."""

from replay.simulation.run import MODELS, Simulation, simulate

__all__ = ["MODELS", "Simulation", "simulate"]
