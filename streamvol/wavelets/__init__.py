"""Wavelet filters, and the causal MODWT of a stream."""

from streamvol.wavelets.modwt import Modwt

__all__ = ["Modwt"]
