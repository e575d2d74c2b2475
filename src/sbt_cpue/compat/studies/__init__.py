"""The modules that 0.1.0 and 0.2.0 had in `sbt_cpue.studies`."""
