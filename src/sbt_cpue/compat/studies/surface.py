"""The maps of a model of single cells, with their sentences."""

from collections.abc import Mapping

import pandas as pd

from sbt_cpue import words
from sbt_cpue.studies.diagnostics import distribution


class Surface(distribution.Surface):
    """With sentences."""

    def describe_index(self, indices: Mapping[str, pd.DataFrame]) -> str:
        """The last value of Constant Squares under each method of `headline.beside`, this one first."""
        last = self.index.years[-1]
        values = [
            f"{words.estimate(*table.loc[last, ['estimate', 'lower', 'upper']])} for {words.method(method)}"
            for method, table in indices.items()
            if last in table.index
        ]
        return f"In {last} Constant Squares, with its 95% interval, is {words.listing(values)}."

    def describe_distribution(self) -> str:
        """The centre and the area occupied in the first and the last year with fish."""
        table = self.distribution.pivot(index="year", columns="measure", values="estimate")
        return " ".join(
            f"In {year} the stock’s centre of gravity is at {words.longitude(row['longitude'], '.0f')}, "
            f"{row['latitude']:.1f}°S, and it occupies {words.percent(row['occupied'])} of the domain."
            for year, row in table.iloc[sorted({0, len(table) - 1})].iterrows()
        )
