from types import SimpleNamespace

import pandas as pd
import pytest
from markdown_it import MarkdownIt

from sbt_cpue.errors import BuildError
from sbt_cpue.publish.templates import fill

VARIABLES = {"last": 2021, "share": 0.123, "fit": SimpleNamespace(power=1.5, part=SimpleNamespace(sd=1))}


def test_lines_are_joined_and_only_a_blank_line_of_the_template_starts_a_paragraph():
    template = """
    In {{ last }} it is
    {% if share > 1 %}over {% endif %}
    {{ share | percent }}.

    {% if share > 1 %}Nothing.{% endif %}

    The end.
    """
    assert fill(template, VARIABLES) == "In 2021 it is 12%.\n\nThe end."


def test_a_list_and_an_equation_keep_their_lines():
    assert fill("{% for n in (1, 2) %}\n- Item {{ n }}\n{% endfor %}", {}) == "- Item 1\n- Item 2"
    assert fill("$$\nc = {{ c }}\n$$ (eq-c)", {"c": -0.25}) == "$$\nc = -0.25\n$$ (eq-c)"


@pytest.mark.parametrize(
    ("template", "said"),
    [
        ("{{ lats }}", "'lats'. Did you mean 'last'"),
        ("{% if last < 0 %}{{ shar }}{% endif %}", "'shar'. Did you mean 'share'"),
        ("{% if last < 0 %}{{ share | percnt }}{% endif %}", "'percnt'. Did you mean 'percent'"),
        ("{% if last < 0 %}{{ [share] | map('percnt') | listing }}{% endif %}", "'percnt'"),
        ("{% if last < 0 %}{{ share is nmber }}{% endif %}", "'nmber'"),
        ("{% if last < 0 %}{{ fit.powr }}{% endif %}", "'powr'. Did you mean 'power'"),
        ("{% for n in [] %}{{ fit.part.ds }}{% endfor %}", "'ds'"),
        ("{% if last %}Open", "endif"),
        ("{{ table.absent }}", "absent"),
        ("{{ missing }}", "is None"),
    ],
)
def test_a_misspelt_name_is_an_error_even_in_a_branch_that_is_not_reached(template, said):
    with pytest.raises(BuildError, match=f"In the text that starts .*{said}"):
        fill(template, VARIABLES | {"table": pd.DataFrame({"a": [1]}), "missing": None})


def test_what_may_depend_on_the_data_is_no_error_in_a_branch_that_is_not_reached():
    variables = {"fit": None, "table": pd.DataFrame({"a": [1]})}
    assert fill("A{% if fit %}{{ fit.power }}{{ table.b }}{% endif %}.", variables) == "A."


@pytest.mark.parametrize(
    "text", ["*a* _b_ `c`", "$5 and $6", "<b>&amp;", "1. One", "- dash", "# no", "[a](b)", "% gone", "{{ last }}", "\\"]
)
@pytest.mark.parametrize("form", ["name", "[name] | listing", "[name] | join(' ')"])
def test_a_users_text_stays_text(text, form):
    tokens = MarkdownIt().parse(fill("{{ " + form + " }}", {"name": text}))
    assert [token.type for token in tokens] == ["paragraph_open", "inline", "paragraph_close"]
    assert [(child.type, child.content) for child in tokens[1].children] == [("text", text)]


def test_filled_text_is_not_escaped_again():
    inner = fill("*{{ name }}*", {"name": "a_b"})
    assert fill("{{ inner }} {{ [inner] | listing | capital }}", {"inner": inner}) == r"*a\_b* *a\_b*"
