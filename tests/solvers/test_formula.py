"""The parser of formulas: what people paste, where each fault is marked, and properties of any text."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sbt_solvers.formula.parser import parse
from sbt_solvers.formula.syntax import FormulaError

SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=100)
NAMES = st.sampled_from(["x", "z", "sea.temp", "深さ", "`two words`", "`1st`", "c", "k", "s"])
VARIABLES = NAMES | st.builds(str.format, st.sampled_from(["factor( {} )", "log( {} )", "log( {} + 0.5 )"]), NAMES)
SMOOTHS = st.builds(
    "{}( {} {} )".format,
    st.sampled_from(["s", "te", "ti"]),
    st.lists(NAMES, min_size=1, max_size=3, unique=True).map(" , ".join),
    st.sampled_from(["", ", k = 5L", ", bs = 'tp' , k = c( 4 )", ", k = - 1"]),
)
PRODUCTS = st.recursive(
    VARIABLES, lambda inner: st.builds("( {} {} {} )".format, inner, st.sampled_from("+:*"), inner), max_leaves=4
)
FORMULAS = st.lists(SMOOTHS | PRODUCTS, min_size=1, max_size=4).map(lambda terms: "y ~ " + " + ".join(terms))
PIECES = [*"()~+-*:/^,=`'\"#|\n .1", "s(", "te(", "log(", "c(", "offset(", "factor(", "x", "k=", "bs=", '"re"', "1e99"]


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("y~a*b", "y ~ a + b + a:b"),
        ("y ~ (a + b):c + b:a + a:b", "y ~ a:c + b:c + b:a"),
        ("y ~ 0 + as.factor(a) - 1", "y ~ factor(a)"),
        ("y ~ a +  # first\r\n\tmgcv::s(x, k = 5L, bs = 'cr')\n", 'y ~ a + s(x, bs="cr", k=5)'),
        ("y ~ te(x, m, k=c(5,4), bs=c(“cr”,“cc”))", 'y ~ te(x, m, bs=c("cr", "cc"), k=c(5, 4))'),
        ('y ~ s(bs="re", a, `b c`, k=3)', 'y ~ s(a, `b c`, bs="re")'),
        ("y ~ offset(log(n / 1000)) + log(1 + x)", "y ~ log(x + 1) + offset(log(n * 0.001))"),
        ("a + s(x, k=-1)", "~ a + s(x)"),
    ],
)
def test_what_people_paste(text, meaning):
    assert str(parse(text)) == meaning


@pytest.mark.parametrize(
    ("text", "message", "marked"),
    [
        ("y ~ a + s(x, by = a)", "'by=' is not available", "by = a"),
        ("y ~ a +\n  facter(b)", "line 2, character 3.*Did you mean 'factor'", "facter(b)"),
        ("y ~ poly(x, 2)", r"use s\(x\)", "poly(x, 2)"),
        ('y ~ s(x, bs="ps")', "tp, cr, cs, cc, re", '"ps"'),
        ('y ~ s(x, z, bs="cr")', "for one variable", '"cr"'),
        ("y ~ te(x, z, k=c(3, 4, 5))", "each of the 2", "c(3, 4, 5)"),
        ("y ~ s(x, k=n)", "Give a number", "n"),
        ("y ~ s(x, k=4.5)", "whole number", "4.5"),
        ("y ~ a + (1 | b)", "random effect", "|"),
        ("y ~ a * s(x)", "cannot be joined", "s(x)"),
        ("y ~ a - b", "operator '-'", "a - b"),
        ("y ~ a b", "operator or a comma is missing", "b"),
        ("y ~ a + + * b", "is missing", "*"),
        ("y ~ s(x", "never closed", "("),
        ("y ~ a, data = d", "formula alone", ","),
        ("y ~ system('ls')", "function 'system' is not available", "system('ls')"),
        ("y ~ " + "(" * 13 + "a" + ")" * 13, "limit is 12", "("),
        ("y ~ " + "-" * 300 + "a", "limit is 200", "-"),
        ("y ~ a*b*c*d*e*f*g*h", "limit is 60", "a*b*c*d*e*f"),
        ("y ~ " + "a" * 3997, "limit is 4,000", "a"),
    ],
    ids=lambda value: value[:30],
)
def test_a_fault_is_named_and_marked(text, message, marked):
    with pytest.raises(FormulaError, match=message) as error:
        parse(text)
    line, marks = str(error.value).splitlines()[1:]
    assert line[marks.index("^") : len(marks)] == marked


@SEEDED
@given(FORMULAS)
def test_a_formula_means_the_same_as_its_own_text(text):
    assert parse(str(parse(text))) == parse(text)


@SEEDED
@given(FORMULAS, st.sampled_from(["", "\n", "\t ", " # a remark, with ( and '\n", "\u00a0"]))
def test_spaces_and_comments_change_nothing(text, gap):
    text = text.replace("two words", "two_words")
    assert parse(text.replace(" ", gap)) == parse(text)


@SEEDED
@given(FORMULAS, st.integers(0, 60), st.lists(st.sampled_from(PIECES) | st.characters(), max_size=8).map("".join))
def test_damaged_text_is_read_or_refused_with_a_mark(text, at, damage):
    for damaged in (damage, text[:at] + damage + text[at + 1 :]):
        try:
            formula = parse(damaged)
        except FormulaError as error:
            assert str(error).endswith("^")
        else:
            assert parse(str(formula)) == formula
