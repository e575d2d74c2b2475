"""The ways to an index. Each is a function of a frame and a frozen specification, and `METHODS` lists them."""

from sbt_cpue.common.methods import METHODS as METHODS
