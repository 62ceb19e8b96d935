"""The methods that the paper compares itself with. Each writes the points in terms of one another."""

from tsc.baselines.base import SelfExpression
from tsc.baselines.lrr import LRR
from tsc.baselines.rssc import RSSC
from tsc.baselines.ssc import SSC

__all__ = ["LRR", "RSSC", "SSC", "SelfExpression"]
