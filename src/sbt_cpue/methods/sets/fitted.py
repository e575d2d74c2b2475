"""The fitted model of single sets, and what can be asked of it."""

from collections.abc import Iterator, Sequence
from functools import cached_property, partial

import numpy as np
import pandas as pd

from sbt_cpue import words
from sbt_cpue.common import continuous
from sbt_cpue.index import area
from sbt_cpue.index.domain import derived_domain
from sbt_cpue.methods.model import Check, FittedModel, digest
from sbt_cpue.methods.sets import checks, effects, names, terms
from sbt_cpue.methods.sets.parts import POSITIVE, PRESENCE, TWEEDIE, Parts
from sbt_cpue.methods.sets.reference import Coordinates, Reference
from sbt_cpue.methods.sets.specification import SetsModel
from sbt_cpue.methods.sets.steps import Steps
from sbt_cpue.observations.places import Placed
from sbt_cpue.observations.table import CELL
from sbt_errors import InputError, attempt, quietly, warn
from sbt_solvers.design import Array
from sbt_solvers.formula.syntax import fault
from sbt_solvers.formula.terms import Formula, FormulaTerm

_NOT_FROM_THE_CATCH = (*names.PLACE_AND_TIME, "fleet", "vessel", "vessel_year", "hooks")


class SetsFit(FittedModel):
    """The fitted model of single sets. It predicts for the reference values, with the effects of vessels at zero."""

    method = "sets"
    estimate_is_plug_in = True

    def __init__(self, rows: pd.DataFrame, model: SetsModel) -> None:
        super().__init__(rows, model)
        if not (rows["catch"] > 0).any():
            raise InputError("Nothing was caught, so the model of single sets has no index. Check the column of catch.")
        self.knots = {names.column_for(name, rows, model.roles) or name: at for name, at in model.knots.items()}
        by_calendar = 0 < max(self.knots.get("month", [0])) <= 13  # such knots cannot mean months that count on
        coordinates = Coordinates(continuous.western_edge(rows["lon"]), 1 if by_calendar else model.first_month)
        sets = coordinates(rows.assign(vessel=rows["vessel"].where(rows["vessel"] != -1)) if "vessel" in rows else rows)

        self.formulas, of_terms = terms.formulas_of(model, sets)
        """By part, the terms that were fitted."""
        terms.check_knots(self.knots, self.formulas.values())
        self.sets, self.missing, of_sets = terms.complete_sets(sets, self.formulas.values())
        """The fitted sets, with the variables as a formula has them; and the number of the others by year."""
        for note in dict.fromkeys([*of_terms, *of_sets]):
            self.note(note)
        formulas = list(self.formulas.values())
        self.reference = Reference.learn(self.sets, coordinates, formulas, model.reference, model.roles, model.fleets)
        self.parts = self._fit_or_refuse()
        self.has_effort_term = "hooks" in self.formula.columns
        for note in effects.notes(self):
            self.note(note)

    @property
    def variables(self) -> tuple[str, ...]:
        """The square and its month, and the fleet if any are chosen."""
        return (*CELL, "fleet") if self.specification.fleets and "fleet" in self.rows else tuple(CELL)

    @property
    def formula(self) -> Formula:
        """The formula of the Tweedie model, or of the positive part."""
        return self.formulas[POSITIVE if POSITIVE in self.formulas else TWEEDIE]

    def expected(self, cells: pd.DataFrame) -> Array:
        """Return CPUE at the reference values. For withheld cells, it is scaled to the observed total catch."""
        cpue = self.parts.expected(self.frame(cells))
        return cpue * self._calibration if isinstance(cells, Placed) else cpue

    def draw(self, cells: pd.DataFrame, draws: int, seed: int) -> Iterator[Array]:
        """Draw from the model's own covariance, which `interval_factor` inflates afterwards."""
        return self.parts.draw(self.frame(cells), draws, seed)

    def frame(self, cells: pd.DataFrame) -> pd.DataFrame:
        """Return every variable of the formulas for these cells."""
        return self.reference.at(cells, self.specification.fleets)

    def uncertainty(self, strata: pd.DataFrame) -> tuple[Array, float]:
        """Return the model's standard error of each year's log Constant Squares, and the jackknife ratio.

        The ratio compares the standard errors from deleting each square with those. It is NaN with few squares.
        """
        weights = strata["cs"].to_numpy()
        work = partial(self.parts.variances, self.frame(strata), weights, self.sets)
        model, jackknife = self.cached(f"variances {digest(strata)}", work)
        is_possible = self.squares >= checks.FEWEST_SQUARES and len(model) > 1
        return np.sqrt(model), float(np.sqrt(jackknife.mean() / model.mean())) if is_possible else np.nan

    def interval_factor(self, strata: pd.DataFrame) -> float:
        """Return the jackknife ratio, if there is one and it is above 1."""
        return float(np.fmax(self.uncertainty(strata)[1], 1))

    @cached_property
    def squares(self) -> int:
        """The number of squares with fitted sets."""
        return int(self.sets["square"].nunique())

    @cached_property
    def terms(self) -> pd.DataFrame:
        """By `part` and `term`, the effective degrees of freedom `edf` and any random effect's `sd`."""
        return effects.term_table(self)

    @cached_property
    def coefficients(self) -> pd.DataFrame:
        """The rows of sets_coefficients.csv: the fixed effects that may be published."""
        return effects.coefficients(self)

    @property
    def parameters(self) -> pd.DataFrame:
        """The rows of sets_parameters.csv, for area weights that are derived from the sets."""
        return self.parameters_for(self.domain)

    def parameters_for(self, strata: pd.DataFrame) -> pd.DataFrame:
        """Return the rows of sets_parameters.csv, for an index over these strata."""
        fits = self.parts.fits
        values: dict[str, float | None]
        if TWEEDIE in fits:
            values = {"power": self.parts.power, "edf": fits[TWEEDIE].edf, "dispersion": fits[TWEEDIE].family.scale}
        else:
            values = {f"edf_{name}": fits[name].edf if name in fits else 0 for name in (PRESENCE, POSITIVE)}
            values["residual_variance"] = fits[POSITIVE].family.scale
        values |= {"jackknife_ratio": self.uncertainty(strata)[1], "sets": len(self.sets), "squares": self.squares}
        return pd.DataFrame({"term": list(values), "value": list(values.values())}).dropna()

    @cached_property
    def suspects(self) -> dict[str, str]:
        """The variables that may be made from the catch, each with the evidence."""
        columns = (column for column in self.reference.in_effect if column not in _NOT_FROM_THE_CATCH)
        signs = {one: checks.sign_of_the_catch(self.sets, one, one in self.reference.factors) for one in columns}
        return {column: sign for column, sign in signs.items() if sign}

    def without_suspects(self, strata: pd.DataFrame) -> pd.DataFrame | None:
        """Return point estimates of the indices without the terms of `suspects`; none if there is no such fit."""

        @quietly()
        def work() -> Array:
            return self.refit(self._unsuspected, self.specification.power).expected(self.frame(strata))

        cpue = self.cached(f"without suspects {digest(strata)}", lambda: attempt(work)[0]) if self.suspects else None
        return None if cpue is None else area.plug_in(strata, cpue)

    @property
    def case_without_suspects(self) -> dict[str, object]:
        """The dotted settings of the model without the terms of `suspects`. It is empty if there are none."""
        if not self.suspects:
            return {}
        model, kept = self.specification, self._with_only(self._unsuspected, with_effort=False)
        case: dict[str, object] = {"sets.formula": names.as_text(kept[POSITIVE if POSITIVE in kept else TWEEDIE])}
        if model.presence and PRESENCE in kept:
            case["sets.presence"] = names.as_text(kept[PRESENCE])
        return case

    def refit(self, kept: Sequence[FormulaTerm], power: float | None, with_effort: bool = True) -> Parts:
        """Fit the same sets with only some terms. The presence part keeps its term in log hooks, `with_effort`."""
        return Parts.fit(self._with_only(kept, with_effort), self.sets, power, self.knots)

    @cached_property
    def sequence(self) -> Steps:
        """The models that add the terms one at a time."""
        return Steps(self)

    def steps(self, cells: pd.DataFrame) -> dict[str, Array]:
        """Return the CPUE in each cell as the terms are added in the order of the formula, after year."""
        return self.sequence.predictions(cells)

    def contributions(self) -> pd.DataFrame:
        """Return what each term adds to the log CPUE of each fitted set."""
        return self.sequence.contributions()

    def warn_of_predictions(self, strata: pd.DataFrame) -> None:
        """Warn of a term that is made from the catch, and of intervals that cannot be inflated."""
        for check in self._of_the_index(strata):
            if check.passed is False:
                warn(f"{check.finding} {check.consequence}")

    def checks(self, strata: pd.DataFrame) -> list[Check]:
        """Check the terms, the intervals, the estimates and any smooths."""
        fits = self.parts.fits
        separation = [checks.separation(fits)] if set(fits) != {POSITIVE} else []
        return [*self._of_the_index(strata), *separation, *checks.basis_size(fits, self.sets)]

    def residuals(self, seed: int) -> pd.DataFrame:
        """Return the fitted sets with their `fitted` CPUE and a randomised quantile `residual`."""
        return self._per_set(seed).dropna(subset="residual")

    def fitted(self) -> pd.DataFrame:
        """Return the fitted sets with their `fitted` CPUE, at each set's own vessel and gear."""
        return self.rows.loc[self.sets.index].assign(fitted=self.parts.expected(self.sets, for_index=False))

    def zeros(self) -> pd.DataFrame:
        """Return the zero catches. A presence part fits each year's share of them, so they are checked by area."""
        sets = self._per_set(1)
        keys = ["year", "area"] if PRESENCE in self.formulas and "area" in sets else ["year"]
        return sets[keys].assign(observed=sets["catch"] == 0, expected=sets["zero"])

    def sections(self) -> dict[str, str | pd.DataFrame]:
        """Return the formulas, the terms, the coefficients, the parameters and the reference values."""
        formulas = "\n".join(f"{name}: {names.as_text(formula)}" for name, formula in self.formulas.items())
        return {
            "Formula": formulas,
            "Terms": self.terms,
            "Fixed effects": self.coefficients,
            "Parameters": self.parameters,
            "Reference values": words.listing(effects.reference_values(self)) or "none",
        }

    def _fit_or_refuse(self) -> Parts:
        """A term that would make the index arbitrary is an error. The default formula does without it."""
        work = partial(Parts.fit, self.formulas, self.sets, self.specification.power, self.knots)
        parts = self.cached(f"fit {[*map(str, self.formulas.values())]}", work)
        term = parts.undetermined_term(self.frame(self.domain), self.domain["cs"].to_numpy())
        if term is None:
            return parts
        if len(term.columns) > 1 and term.kind == "fixed" and set(term.columns) & set(names.PLACE_AND_TIME):
            raise fault(
                term.place,
                f"Some combinations of {term.label} have too few sets with catch, so the index cannot be predicted in "
                f'every year. Use a random effect in its place: s({", ".join(term.columns)}, bs="re").',
            )
        if self.specification.formula is not None or term not in self.formula.terms:
            raise terms.confounded(term, "the other terms and the year together determine it")
        self.note(terms.left_out(term))
        self.formulas = {name: one.with_terms(t for t in one.terms if t != term) for name, one in self.formulas.items()}
        return self._fit_or_refuse()

    def _with_only(self, kept: Sequence[FormulaTerm], with_effort: bool) -> dict[str, Formula]:
        formulas = {}
        for name, formula in self.formulas.items():
            own = [term for term in kept if term in formula.terms or terms.is_year_factor(term)]
            effort = [term for term in formula.terms if name == PRESENCE and term.label == "log(hooks)"]
            formulas[name] = formula.with_terms([*own, *effort] if with_effort else own)
        return formulas

    @property
    def _unsuspected(self) -> list[FormulaTerm]:
        """The terms without any of `suspects`, and year if it was only in those with one."""
        kept = [term for term in self.sequence.terms if not set(term.columns) & set(self.suspects)]
        has_year = any("year" in term.columns for term in kept)
        return kept if has_year else [*names.read_formula("year", "sets.formula", (), {}).terms, *kept]

    @cached_property
    def domain(self) -> pd.DataFrame:
        """Every square and month of the fitted sets in every year, with derived area weights."""
        return derived_domain(self.rows.loc[self.sets.index, CELL].drop_duplicates())

    @cached_property
    def _calibration(self) -> float:
        """The observed catch over that which the predictions give in the fitted cells."""
        cells = self.rows.groupby(list(self.variables), as_index=False, observed=True)[["hooks", "catch"]].sum()
        return float(cells["catch"].sum() / (self.expected(cells) @ cells["hooks"] / 1000))

    def _per_set(self, seed: int) -> pd.DataFrame:
        found = self.cached(f"residuals {seed}", partial(self.parts.quantile_residuals, self.sets, seed))
        return self.rows.loc[self.sets.index].assign(**found)

    def _of_the_index(self, strata: pd.DataFrame) -> list[Check]:
        found = []
        if set(self.reference.in_effect) - set(_NOT_FROM_THE_CATCH):
            without = self.without_suspects(strata)
            index = area.plug_in(strata, self.expected(strata))["cs"]
            found.append(checks.from_the_catch(self.suspects, index, None if without is None else without["cs"]))
        return found if self.squares >= checks.FEWEST_SQUARES else [*found, checks.few_squares(self.squares)]
