"""The chapters of a paper on swordfish by weight, north of the equator, in areas that have names."""

import re

import cells
import figures
import pytest
from matplotlib.text import Text
from support import SMALL_GAM

DATA = {"species": "swordfish", "catch_unit": "kg", "areas": "all", "months": "all", "positive_latitudes": "north"}
SMALL = {"gam": SMALL_GAM, "trees": {"bags": 5, "replicates": 1}, "model": {"constant": 10}, "backtest": {"folds": 2}}
CHAPTERS = ["data", "model", "gam", "field", "structures", "tweedie", "trees"]
OF_BLUEFIN = re.compile(r"bluefin|SBT|°S|[Ff]ish per|Published|number of fish|statistical area")


@pytest.mark.slow
@pytest.mark.parametrize("name", CHAPTERS)
def test_no_chapter_speaks_of_southern_bluefin(rows, save, monkeypatch, name):
    labels, check = [], figures.check

    def read_labels(figure, *others):
        picture = check(figure, *others)
        labels.extend(text.get_text() for text in figure.findobj(Text))
        return picture

    monkeypatch.setattr(figures, "check", read_labels)
    northern = rows.assign(area=rows["area"].map(lambda area: "West" if area > 7 else "East"), catch=50 * rows["catch"])
    page = cells.run(name, save(northern), data=DATA, **SMALL)
    static = [cell.source for cell in cells.script_of(name).notebook.cells if cell.cell_type == "markdown"]
    headings = [heading for table in page.of("table") for heading in table["headings"]]
    text = " ".join([page.text, *labels, *headings, *(source for source in static if "{%" not in source)])
    assert labels and OF_BLUEFIN.findall(text) == []
    assert name != "data" or ("the weight in kg of swordfish" in text and "Kg per 1,000 hooks" not in text)
