# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
#   sbt_cpue:
#     release: 0.3.0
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
from sbt_cpue.publish.chapter import Chapter
from sbt_cpue.studies.index import Headline, index_of

# %%
chapter = Chapter(data=data, weights=weights, model=model, index=index)
analysis = Analysis(chapter.settings)
headline = Headline(analysis)


# %%
def tabulate(label, one, file):
    """A method's four indices, to the decimals that their median standard error bears."""
    rows = one.indices
    decimals = max(words.places((rows["cv"] * rows["estimate"].abs()).median()), 2)
    columns = {"year": ("Year", "d")}
    for kind, heading in {"cs": "CS", "vs": "VS", "w0.8": "w0.8", "w0.5": "w0.5"}.items():
        columns[f"estimate_{kind}"] = (heading, f".{decimals}f")
        columns[f"cv_{kind}"] = ("CV", ".0%")
        if kind == one.series:
            columns[f"lower_{kind}"] = ("Lower", f".{decimals}f")
            columns[f"upper_{kind}"] = ("Upper", f".{decimals}f")
    table = rows.pivot(index="year", columns="series")
    table.columns = table.columns.map("_".join)
    caption = chapter.fill("""
    The four indices of {{ one.method | method }} and their coefficients of variation. Each has mean 1 over
    {{ one.years | period }}. Lower and upper are the ends of the 95% interval of {{ one.series | name }}.
    {% if one.is_widened %}Intervals and coefficients of variation are widened by the replay.{% endif %}
    {% if one.method != "mixed" %}That series is the paper’s headline.{% endif %}
    """)
    chapter.table(label, table, caption, columns, numbers=file)


# %%
if headline.method == "mixed":
    tabulate("tab-index", headline, "indices.csv")
else:
    tabulate("tab-headline", headline, "headline.csv")
    tabulate("tab-index", index_of("mixed", analysis), "indices.csv")
