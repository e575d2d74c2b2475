# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Summary

# %% tags=["parameters"]
chapters = None
data = None
weights = None
model = None
index = None
comparison = None
trees = None
gam = None
backtest = None

# %%
from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.plots import series
from sbt_cpue.publish.chapter import Chapter
from sbt_cpue.studies.summary.stock import Stock
from sbt_cpue.studies.summary.trust import Trust, stated_index

chapter = Chapter(
    chapters=chapters, data=data, weights=weights, model=model, index=index, comparison=comparison, trees=trees,
    gam=gam, backtest=backtest,
)  # fmt: skip
stated = stated_index(Analysis(chapter.settings))

# %%
if stated:
    stock, trust = Stock(stated), Trust(stated)
    chapter.say(*stock.answer(), *trust.revision())
    chapter.figure(
        "fig-headline-index",
        series.one_index(stated.chosen, stated.series),
        f"The {stated.name}, with its 95% interval. It has mean 1 over {words.period(stated.years)}.",
        alt="Line chart of the headline index by year, within its 95% band.",
        numbers=stated.chosen.assign(method=stated.method),
    )
    chapter.say(*stock.terms())
    chapter.say(*trust.agreement())
    chapter.say(*trust.backtest())
    chapter.say(*trust.flags())
    chapter.say(*trust.data())
    chapter.values(**stock.values(), **trust.values())
else:
    chapter.say("This paper works out no area-weighted index of abundance. Its sections give their own results.")
