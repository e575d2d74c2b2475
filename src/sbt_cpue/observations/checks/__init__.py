"""What can be implausible in the selected observations. A check changes no row."""

from sbt_cpue.observations.checks.rows import spelt_in_two_ways as spelt_in_two_ways
