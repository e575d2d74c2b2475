"""The index beside other series, other fleets and an earlier build."""
