from types import SimpleNamespace

import pandas as pd
import pytest
from markdown_it import MarkdownIt

from sbt_errors import BuildError
from sbt_publish.notebooks import layout
from sbt_publish.notebooks.templates import fill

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
        ("{{ lats }}", "'lats' is not defined. Did you mean 'last'"),
        ("{% if last < 0 %}{{ shar }}{% endif %}", "'shar' is not defined. Did you mean 'share'"),
        ("{% if last < 0 %}{{ share | percnt }}{% endif %}", "'percnt' is not defined. Did you mean 'percent'"),
        ("{% if last < 0 %}{{ [share] | map('percnt') | listing }}{% endif %}", "'percnt'"),
        ("{% if last < 0 %}{{ share is nmber }}{% endif %}", "'nmber'"),
        ("{% if last < 0 %}{{ fit.powr }}{% endif %}", "'powr' is not defined. Did you mean 'power'"),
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


def test_count_is_jinjas_own_without_a_noun():
    template = "{{ [4, 5] | count }}, {{ 1200 | count('set') }}, {{ [4] | count('area') }}"
    assert fill(template, {}) == "2, 1,200 sets, 1 area"


AS_WRITTEN = {
    "comment": "In @ it fell.\n% Say {{ gone }} and {% if\nIt then rose.",
    "html comment": "In @ it fell.\n<!-- {{ gone }}\n\n  more -->\nIt then rose.",
    "code": "In @:\n\n```r\nf <- function(x) {{ x }}\n\n\n    y  <- 1\n# note\nz\n```\n\nAfter.",
    "tildes": "In @:\n\n~~~\na\n\nb\nc {#\n~~~",
    "code in a directive": "````{note}\nIn @:\n```\n{{ x }}\n```\n````",
    "indented code": "In @:\n\n+ a\n\n      x = 1\n      y = 2",
    "list paragraphs": "1. In @\n   it fell.\n\n   A second\n   one.\n\n   - Nested\n     - Deeper\n2. Next",
    "table": "| Year | Note |\n|---|---|\n| @ | a |",
    "table without bars": "Year | Note\n--- | ---\n@ | a",
    "csv table": ":::{csv-table}\n:header: a, b\n\n@, 1\n2022, 2\n:::",
    "list table": "```{list-table}\n* - @\n  - b\n\n* - c\n  - d\n```",
    "maths": r"In @, $\frac{{a}}{b} + x^{{2}}$ and $\newcommand{\f}[1]{#1}$ hold.",
    "equation": "$$\na = \\frac{{b}}{c} \\\\\nd = @\n$$ (eq-a)",
    "align": "\\begin{align}\na &= {{b}} % note\nc &= @\n\\end{align}",
    "attributes": "{#my-id}\nIn @ it is [so]{#so}, and {%} is text.",
    "target and heading": "(sec-a)=\n## In @\nText.",
    "underlined heading": "In @\n---\nText.",
    "hard breaks": "In @  \nit fell.\n\nIn @\\\nit rose.",
    "quotation": "> In @\n> it fell.\n>\n> Again.",
    "definition": "Year\n: @",
    "footnotes": "[^a]: In @.\n[^b]: Later.\n\n    More.",
    "spaces in code": "In @, `a  =  1`.",
}


@pytest.mark.parametrize("kind", AS_WRITTEN)
def test_nothing_but_the_value_changes(kind):
    text = AS_WRITTEN[kind]
    assert fill(text.replace("@", "{{ last }}"), VARIABLES, at="a.md:1") == text.replace("@", "2021")
    assert not layout.is_template(text) and layout.is_template(text.replace("@", "{{ last }}"))


@pytest.mark.parametrize(
    ("template", "filled"),
    [
        ("A.\n\n{% if last %}\n    Indented\n    by habit.\n{% endif %}", "A.\n\nIndented by habit."),
        ("- A\n\n  {% if last %}\n  Within.\n  {% endif %}\n- B", "- A\n\n  Within.\n- B"),
        ("A.\n\n{% if last %}\n## Heading\n\nText.\n{% endif %}", "A.\n\n## Heading\n\nText."),
        ("It is\n{{ 1 }}. Then\n  {%- if last %}, more{% endif %}.", "It is 1. Then, more."),
        ("A{# a note\n\nto myself #} b {% raw %}{{ c }}{% endraw %}.", "A b {{ c }}."),
        (r"$p = {{ share | percent }}$, $\frac{{{ last }}}{2}$, ${{last}}$", r"$p = 12\%$, $\frac{2021}{2}$, $2021$"),
        (r"$I_{{ last }}^{{ 10 }} + \frac{{ last }}{{ 12 }}$", r"$I_{2021}^{10} + \frac{2021}{12}$"),
        (r"$b={{n|number}}, c={{(n+1)|spelt}}, x^{{n}}$", "$b=3.00, c=four, x^{{n}}$"),
        ("From $5 to {{n|spelt}} or $6 {#a note#}.", "From $5 to three or $6 ."),
        ("See `{{ file }}.csv` and {{ file }}.", r"See `a_b.csv` and a\_b."),
        ("{{ [last,\n    share] | length }} values.", "2 values."),
    ],
)
def test_tags_leave_nothing_behind(template, filled):
    assert fill(template, VARIABLES | {"file": "a_b", "n": 3}, at="a.md:1") == filled


def test_filled_paragraphs_keep_their_layout_in_another_template():
    inner = fill("One.\n\n- A\n  - B", {})
    assert fill("{{ inner }}\n\nEnd.", {"inner": inner}) == f"{inner}\n\nEnd."


@pytest.mark.parametrize(
    "fault", ["{{ lats }}", "{{ 1 / 0 }}", "{{ last last }}", "{{ fit.part.sd.x }}", "{% endif %}"]
)
def test_an_error_names_its_line(fault):
    with pytest.raises(BuildError, match=r"^notebooks/a\.md:17: "):
        fill(f"\nOne\n\n\n```\ncode\n```\n{{{{ last }}}}\n{fault}\nThe end.\n", VARIABLES, at="notebooks/a.md:10")


def test_a_method_that_is_not_called_is_an_error():
    with pytest.raises(BuildError, match="'mean' is a function"):
        fill("It is {{ values.mean }}.", {"values": pd.Series([1.0])})


def test_a_value_keeps_a_space_at_either_end():
    assert fill('The index{{ " or its trend" }} and {{ "fleet’s " }}catch', {}) == (
        "The index or its trend and fleet’s catch"
    )
