"""The earlier name of the table of observations."""

from sbt_cpue.observations.table import Observations

CatchEffort = Observations
