"""Streaming jump detectors. docs/methods.md says which to use when."""

from streamvol.detectors.adjusted import JumpAdjusted
from streamvol.detectors.base import DetectedJump
from streamvol.detectors.counts import JumpCounts
from streamvol.detectors.fan_wang import FanWang
from streamvol.detectors.threshold import Threshold
from streamvol.detectors.xue_gencay import XueGencay

__all__ = ["DetectedJump", "FanWang", "JumpAdjusted", "JumpCounts", "Threshold", "XueGencay"]
