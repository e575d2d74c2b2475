# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# (sec-appendix-indices)=
# # The indices by year

# %% tags=["parameters"]
data = None
weights = None
model = None
index = None

# %%
from sbt_cpue import words
from sbt_cpue.analysis import Analysis
from sbt_cpue.indices.series import by_year
from sbt_cpue.publish.chapter import Chapter

chapter = Chapter(data=data, weights=weights, model=model, index=index)
analysis = Analysis(chapter.settings)
chosen = chapter.settings.index.series

# %%
estimates, interval = by_year(analysis.indices), analysis.indices.query("series == @chosen").set_index("year")
table = estimates.join(by_year(analysis.indices, values="cv").add_suffix("_cv")).join(interval[["lower", "upper"]])
columns = {"year": "Year"}
for name in estimates:
    short = name.upper() if name.isalpha() else name
    columns |= {name: (short, ".3f"), f"{name}_cv": ("CV", ".3f")}
    columns |= {"lower": ("Lower", ".3f"), "upper": ("Upper", ".3f")} if name == chosen else {}
chapter.table(
    "tab-index",
    table,
    f"The four indices and their coefficients of variation. Each has mean 1 over {words.period(analysis.years)}. "
    f"Lower and upper are the ends of the 95% interval of {words.name(chosen)}.",
    columns,
    numbers="indices.csv",
)
