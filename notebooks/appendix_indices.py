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
gam = None

# %%
from sbt_cpue.analysis import Analysis
from sbt_cpue.publish.chapter import Chapter
from sbt_cpue.studies import headline, index_table

chapter = Chapter(data=data, weights=weights, model=model, index=index, gam=gam)
analysis = Analysis(chapter.settings)
stated = headline.Headline(analysis)

# %%
if stated.method != "mixed":
    table, caption, columns = index_table.printed(stated)
    chapter.table(
        "tab-headline", table, f"{caption} That series is the paper’s headline.", columns, numbers="headline.csv"
    )

# %%
chapter.table("tab-index", *index_table.printed(headline.as_index(analysis)), numbers="indices.csv")
