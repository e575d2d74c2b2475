"""Keeps the layout of a template's Markdown while Jinja fills it.

Tags leave spaces and empty lines behind, which Markdown would take for layout. So what the author typed is written
as control characters beforehand (`marked`), and whatever white space is left afterwards can be dropped (`restored`).
"""

import re
from collections.abc import Iterator

_BLANK, _SPACE, _TAB, _BRACE, _AS_TYPED = "\0", "\1", "\2", "\3", "\4"
_IN_CODE, _IN_MATHS, _END = "\5", "\6", "\7"  # around a value
_HIDE = str.maketrans({" ": _SPACE, "\t": _TAB, "{": _BRACE})
_SHOW = str.maketrans({_SPACE: " ", _TAB: "\t", _BRACE: "{", _AS_TYPED: None})

_STATEMENT = r"\{%[-+]?\s*[a-z].*?%\}"
# One letter in double braces may be TeX, as in \frac{{a}}{b} and x^{{n}}.
_EXPRESSION = r"-?\s.*?|[A-Za-z_][\w.\[][^{}\\]*|[^{}\\\n]*\|\s*[a-z]{3}[^{}\\]*"
# What is a tag even within maths, where {{a}} and {#1} are TeX; with the white space that a minus sign removes.
_TAG = re.compile(
    r"(?:(?<=\S)[ \t]*\n?[ \t]*(?=\{[{%]-))?"
    rf"(?:{_STATEMENT}|\{{#-?\s.*?#\}}|(?P<value>\{{\{{(?:{_EXPRESSION})\}}\}}))"
    r"(?:(?<=-[%}]\})[ \t]*\n?[ \t]*(?=\S))?",
    re.S,
)
_RAW = re.compile(r"\{%-?\s*raw\s*-?%\}(.*?)\{%-?\s*endraw\s*-?%\}", re.S)
_COMMENT = re.compile(r"<!--(?s:.*?)-->|^[ \t]*%(?!\}).*", re.M)
# Not {#label .class}, which is MyST's, or {#1}, which is TeX's.
_JINJA_COMMENT = r"\{#(?![\w:.-]+(?:\s[^{}#]*)?\})(?:(?!\{#).)*?#\}"
_EMPTY = r"\{#-? \n* -?#\}"
_SPAN = re.compile(
    r"(?P<maths>\{math\}`[^`]+`|(?P<fence>```+|:::+)\{math\}.*?(?P=fence)|\$\$.*?\$\$|(?<!\\)\$(?:(?!\n\n).)+?\$"
    r"|\\\(.*?\\\)|\\\[.*?\\\]|\\begin\{(?P<name>[\w*]+)\}.*?\\end\{(?P=name)\})"
    r"|(?<!`)(?P<ticks>``?)(?!`)(?:(?!\n\n).)+?(?P=ticks)",
    re.S,
)
_FENCE = re.compile(r"[ \t>]*(?:[-*+] +|\d+[.)] +)?(`{3,}|~{3,}|:{3,}) *([^`]*)$")
_OF_CODE = re.compile(r"(?!\{)|\{(code|code-block|sourcecode)\}")
_HEADING = re.compile(r" {0,3}#{1,6} ")
_TARGET = re.compile(r"\(\S+\)=\s*$")
# A line that is more than the continuation of a paragraph.
_SPECIAL = re.compile(
    r"[-*+:~] |[#|%>]|<[a-zA-Z!/]|\$\$|\\\[|\[[^\]]+\]:|\(\S+\)=$|\{[#.].*\}$|[-=_*|: ]+$|.*(\\$|<!--|-->)"
)
_HOLDS_BLANK_LINES = re.compile(r"```|~~~|:::|\\begin\{|<(pre|table)\b")


def marked(template: str) -> str:
    """The source for Jinja, with every line where it was. Comments and blocks of code are not filled."""
    lines = _without_comments(template, _JINJA_COMMENT).split("\n")
    text = "\n".join(
        _verbatim(line) if place == "code" else line for line, place in zip(lines, _places(lines), strict=True)
    )
    text = _COMMENT.sub(lambda found: _verbatim(found[0]), text)
    text = _RAW.sub(lambda found: found[1].replace("{", _BRACE), text)
    tags: list[str] = []

    def set_aside(tag: re.Match[str]) -> str:
        tags.append(tag[0])
        return f"\x0e{'v' if tag['value'] else 's'}{len(tags) - 1}\x0f"

    text = _SPAN.sub(_marked_span, _TAG.sub(set_aside, text))
    text = re.sub(r"\{(?=#|%(?![-+]?\s*[a-z]))", _BRACE, text)
    text = re.sub(r"^[ \t]*$", _BLANK, text, flags=re.M)
    text = re.sub(r"^[ \t]+|(?<=\S)  +$", lambda found: found[0].translate(_HIDE), text, flags=re.M)
    text = re.sub(r"^((?:\x0es\d+\x0f)*\d+[.)] )", rf"\1{_AS_TYPED}", text, flags=re.M)
    return re.sub(r"\x0e[vs](\d+)\x0f", lambda found: tags[int(found[1])], text)


def restored(filled: str) -> str:
    """The Markdown, from what Jinja made of a `marked` template. The lines of a plain paragraph are joined."""
    filled = re.sub(f"{_IN_CODE}(.*?){_END}", lambda found: re.sub(r"\\(\W|_)", r"\1", found[1]), filled)
    filled = re.sub(f"{_IN_MATHS}(.*?){_END}", lambda found: re.sub(r"(?<!\\)%", r"\\%", found[1]), filled)
    filled = re.sub(f"[{_IN_CODE}{_IN_MATHS}{_END}]", "", filled)
    may_join = not _HOLDS_BLANK_LINES.search(filled.translate(_SHOW))
    blocks: list[str] = []
    in_list = False
    for block in filled.split(_BLANK):
        lines = [re.sub(rf"^([{_SPACE}{_TAB}]*) +|(?<= ) +| +$", r"\1", line) for line in block.split("\n")]
        bare = [text for line in lines if (text := line.strip(f"{_SPACE}{_TAB} "))]
        if not bare:
            continue
        # Text may also be indented to show that it lies within a condition.
        is_indented = next(line for line in lines if line.strip(_SPACE + _TAB)).startswith((_SPACE, _TAB))
        is_laid_out = is_indented and (in_list or block.startswith(("\n" + _SPACE, "\n" + _TAB)))
        in_list = is_laid_out or bool(re.match(r"\d+[.)] ", bare[0])) or any(map(_is_special, bare))
        if may_join and not in_list and not any(re.search(f"[^{_SPACE}]{_SPACE}{{2,}}$", line) for line in lines):
            blocks.append(" ".join(bare))
        else:
            blocks.append("\n".join(line for line in lines if line.strip(_SPACE + _TAB)))
    return "\n\n".join(blocks).translate(_SHOW)


def protected(markdown: str) -> str:
    """Finished Markdown, in the form in which it passes through another template unchanged."""
    return _verbatim(markdown) if "\n" in markdown else markdown


def emptied(markdown: str) -> str:
    """Return the text with nothing inside its comments, and with every line where it was."""
    return _without_comments(markdown, rf"{_JINJA_COMMENT}|<!--.*?-->|^[ \t]*%(?![}} ]*(?:\}}|insert:))[^\n]*")


def plain(markdown: str) -> str:
    """Return an `emptied` text that is no template, without the marks of its Jinja comments."""
    return re.sub(rf"(?m)^{_EMPTY}\n| ?{_EMPTY}", "", markdown)


def faults(markdown: str, has_templates: bool) -> Iterator[tuple[int, str]]:
    """Yield what looks like a tag or a cell and will be printed as typed, with the number of the lines above it."""
    lines = emptied(markdown).split("\n")
    for number, (line, place) in enumerate(zip(lines, _places(lines), strict=True)):
        if place != "code" and re.match(r"(?i)[^`]*[`~:]{3} *\{code-cell\}", line):
            yield number, "this cell is not run, because it lies within a list or another block. Move it out."
    source = marked("\n".join(lines))
    for number, line in enumerate(re.sub(r"(?<!`)`[^`\n]+`(?!`)", "", source).split("\n")):
        if _AS_TYPED in line:
            continue
        if re.search(rf"{_BRACE}#(?![\w:.-]+(\s[^{{}}#]*)?\}})", line):
            yield number, "this comment has no end within its cell, so it is printed. End it with #}"
        for tex in re.findall(rf"{_BRACE}{{2}}([^{_BRACE}{{}}\\]*[A-Za-z][^{_BRACE}{{}}\\]*)\}}\}}", line):
            if has_templates:
                yield number, f"{{{{{tex}}}}} in maths is read as TeX. To fill in a value, write {{{{ {tex} }}}}."


def is_template(markdown: str) -> bool:
    """Whether there is anything for Jinja to fill."""
    return bool(re.search(r"\{[{%]", markdown) and (re.search(r"\{[{%]", marked(markdown)) or _RAW.search(markdown)))


def sections(markdown: str) -> Iterator[tuple[int, str]]:
    """The text, cut before each heading that lies in no block or condition; and how many lines precede each part."""
    lines = markdown.split("\n")
    cuts = [0]
    if not re.search(r"\{%-?\s*(set|macro|with|filter|raw)\b", markdown):  # which must stay with what follows them
        source = marked(markdown).split("\n")
        depth = 0
        for number, (line, place) in enumerate(zip(source, _places(lines), strict=True)):
            if _HEADING.match(line) and not place and not depth:
                cuts.append(_with_targets(lines, number))
            depth += len(re.findall(r"\{%[-+]?\s*(if|for)\b", line)) - len(re.findall(r"\{%[-+]?\s*end", line))
    for start, end in zip(cuts, [*cuts[1:], len(lines)], strict=True):
        if (text := "\n".join(lines[start:end])).strip():
            yield start + len(text) - len(text.lstrip("\n")), text.strip("\n")


def _with_targets(lines: list[str], heading: int) -> int:
    """The line on which a heading starts, if labels such as `(sec-data)=` count as part of it."""
    start = heading
    for number in reversed(range(heading)):
        if _TARGET.match(lines[number]):
            start = number
        elif lines[number].strip():
            break
    return start


def _places(lines: list[str]) -> Iterator[str]:
    """Of each line, whether it lies in a block of `code`, in a `directive`, or in neither."""
    opened: list[tuple[str, str]] = []
    for line in lines:
        fence = _FENCE.match(re.sub(_STATEMENT, "", line))
        if fence and opened and fence[1].startswith(opened[-1][0]) and not fence[2].strip():
            opened.pop()
            fence = None
        yield (place := opened[-1][1] if opened else "")
        if fence and place != "code":
            is_code = _OF_CODE.match(fence[2]) and (fence[1][0] != ":" or fence[2].startswith("{"))
            opened.append((fence[1], "code" if is_code else "directive"))


def _without_comments(markdown: str, comment: str) -> str:
    """Comments keep their marks and their lines. What only looks like one, in code or in a raw block, is left alone."""
    lines = markdown.split("\n")
    masked = "\n".join(
        "x" * len(line) if place == "code" else line for line, place in zip(lines, _places(lines), strict=True)
    )
    pattern = rf"(?P<comment>{comment})|(?<!`)`[^`\n]+`(?!`)|{_RAW.pattern}"
    for found in reversed(list(re.finditer(pattern, masked, re.M | re.S))):
        if text := found["comment"]:
            opening, closing = re.match(r"\{#-?|<!--|[ \t]*%", text), re.search(r"(-?#\}|-->)\Z", text)
            assert opening
            inside = " " + "\n" * text.count("\n") + f" {closing[0]}" if closing and "%" not in opening[0] else ""
            markdown = markdown[: found.start()] + opening[0] + inside + markdown[found.end() :]
    return markdown


def _verbatim(text: str) -> str:
    return "\n".join(line + _AS_TYPED for line in text.translate(_HIDE).split("\n"))


def _marked_span(span: re.Match[str]) -> str:
    """In maths a per cent sign needs a backslash, and in code a backslash would be printed."""
    start = _IN_MATHS if span["maths"] else _IN_CODE
    text = span[0]
    if span["maths"]:  # where TeX takes an argument, it would take only the first character of a value
        text = re.sub(r"([_^] *|\\[A-Za-z]+|[}\]]|(?<=\x0f))(\x0ev\d+\x0f)", r"\1{\2}", text)
    text = re.sub(r"\x0ev\d+\x0f", rf"{start}\g<0>{_END}", text)
    if span["maths"]:
        return text.replace("{", _BRACE)
    return re.sub("  +", lambda spaces: spaces[0].translate(_HIDE), text)


def _is_special(line: str) -> bool:
    return _AS_TYPED in line or bool(_SPECIAL.match(line.translate(_SHOW)))
