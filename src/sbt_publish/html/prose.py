"""MyST's parser, with `% insert:` lines and comments, and made to tell prices from maths and `<5 kg>` from HTML."""

import html
import re
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

from docutils import nodes
from lxml.html.defs import tags
from markdown_it.rules_inline import StateInline
from markdown_it.token import Token
from markdown_it.tree import SyntaxTreeNode
from myst_parser.config.main import merge_file_level, read_topmatter
from myst_parser.mdit_to_docutils.sphinx_ import SphinxRenderer
from myst_parser.parsers.mdit import create_md_parser
from myst_parser.parsers.sphinx_ import MystParser
from sphinx.util import logging

from sbt_publish.html.directives import book_of
from sbt_publish.notebooks import blocks

EXTENSIONS = {
    "amsmath", "attrs_block", "attrs_inline", "colon_fence", "deflist", "dollarmath", "fieldlist", "html_admonition",
    "linkify", "smartquotes", "strikethrough", "substitution", "tasklist",
}  # fmt: skip
_LOG = logging.getLogger(__name__)
_TAGS = tags | {
    "main",
    "picture",
    "mi",
    "mn",
    "mo",
    "mrow",
    "msub",
    "msup",
    "msubsup",
    "mfrac",
    "msqrt",
    "mtext",
    "nobr",
}
_GROUP = r"(?:(?!\\right|\\end|\\\\)[^{}&]|\{(?:[^{}]|\{[^{}]*\})*\})*"  # up to the end of a TeX group
# TeX that MathJax or pandoc cannot read, and what both can.
_TEX: dict[str, Any] = {
    rf"\\(rm|bf|it|sf|tt|cal)(?![a-zA-Z])\s*({_GROUP})": r"\\math\1{\2}",
    rf"(?:^|(?<=\{{))({_GROUP}?)\\over(?![a-zA-Z])({_GROUP})": r"\\frac{\1}{\2}",
    r"\\(begin|end)\{(equation|displaymath)\*?\}|\\label\{[^}]*\}|\\(nonumber|notag)\b": "",
    r"\\(begin|end)\{(align|flalign|eqnarray)\*?\}": r"\\\1{aligned}",
    r"\\(begin|end)\{(gather|multline)\*?\}": r"\\\1{gathered}",
    r"&\s*=\s*&": "&=",
    r"\\tag\{([^}]*)\}": r"\\qquad\\text{(\1)}",
    r"\d+(\{,\}\d+)+(\.\d+)?": lambda number: f"\\text{{{number[0].replace('{,}', ',')}}}",
    r"\\bm\b": r"\\boldsymbol",
    r"\\(hbox|textnormal)\b": r"\\text",
    r"\\emph\b": r"\\textit",
    r"\\degree\b": r"^{\\circ}",
    r"(?<=\d)( ?)%": r"\1\\%",  # TeX would drop the rest of the line
    r"\n\s*\n(?=\s*$)|^\s+": "",
}


class Parser(MystParser):
    """Reads every page of the book."""

    supported = ("cpue",)  # type: ignore[misc]

    def parse(self, inputstring: str, document: nodes.document) -> None:
        """As MyST does, with one more rule and the book's own renderer."""
        env = document.settings.env
        config = env.myst_config
        if env.docname in book_of(env).layout.origins:  # its lines are not those of the file that Sphinx opened
            document["source"] = document.reporter.source = str(Path(env.srcdir, f"{env.docname}.md"))
        if topmatter := read_topmatter(inputstring):
            config = merge_file_level(config, topmatter, lambda _, text: _LOG.warning(text, location=document))
        parser = create_md_parser(config, _Renderer)
        parser.inline.ruler.before("math_inline", "price", _price)
        parser.inline.ruler.before("escape", "bracketed_maths", _bracketed_maths)
        parser.options["document"] = document
        try:
            parser.render(inputstring)
        except KeyError:  # MyST's own fault, at reStructuredText's unnamed footnotes
            _LOG.warning("MyST cannot read this page. Write its {eval-rst} blocks as Markdown.", location=document)
        for node in formulas(document):
            node[:] = [nodes.Text(_plain_tex(node.astext()))]


def formulas(document: nodes.document) -> list[nodes.Element]:
    """A page's maths, inline and displayed."""
    return [*document.findall(nodes.math), *document.findall(nodes.math_block)]


class _Renderer(SphinxRenderer):
    _comment: Path | None = None
    """The comment that is being read."""

    def run_directive(
        self, name: str, first_line: str, content: str, *more: Any, **options: Any
    ) -> list[nodes.Element]:
        """A figure or a table brings its comment, and follows the setting `exhibits`."""
        book = book_of(self.sphinx_env)
        comments, choices = book.comments, book.contents.choices
        above = [node for node in self.current_node.children[-1:] if isinstance(node, nodes.target)]  # (label)=
        given = {blocks.label_of(name, first_line, content), *(label for node in above for label in node["names"])}
        if name in blocks.EXHIBITS and given & book.contents.withheld.keys():
            return []
        made = super().run_directive(name, first_line, content, *more, **options)
        for exhibit in [node for node in made if isinstance(node, nodes.figure | nodes.table)]:
            labels = [name for node in (*above, exhibit) for name in node["names"] if name not in comments.labels]
            comments.labels.update(labels)
            for caption in filter(None, (choices.get(label, {}).get("caption") for label in labels)):
                self._set_caption(exhibit, caption)
            for path in (comments.files[label] for label in labels if label in comments.files):
                made.append(box := nodes.container(classes=["exhibit-comment"]))
                with self._reading(path), self.current_node_context(box):
                    # After an empty line, so that nothing is dropped as front matter.
                    self.nested_render_text("\n" + comments.text(path), -1)
        return made

    def _set_caption(self, exhibit: nodes.figure | nodes.table, text: str) -> None:
        kind = nodes.caption if isinstance(exhibit, nodes.figure) else nodes.title
        caption = next((child for child in exhibit.children if isinstance(child, kind)), None)
        if caption is None:
            exhibit.insert(int(kind is nodes.caption), caption := kind())
        caption.clear()
        with self.current_node_context(caption):
            self.nested_render_text(" ".join(text.split()), exhibit.line or 0, inline=True)

    @contextmanager
    def _reading(self, comment: Path) -> Iterator[None]:
        """As a file of its own: faults name it, links start from it, and its definitions are not the page's."""
        source, reporter, page = self.document["source"], vars(self.reporter).copy(), self._comment
        shared = {key: self.md_env.pop(key, None) for key in ("footnotes", "references", "relative-docs")}
        self._comment, self.document["source"] = comment, str(comment)
        vars(self.reporter).update(source=str(comment), get_source_and_line=lambda line=None: (str(comment), line))
        folder = Path(self.sphinx_env.doc2path(self.sphinx_env.docname)).parent
        self.md_env["relative-docs"] = ("../", folder, comment.parent)
        try:
            yield
        finally:
            self._comment, self.document["source"] = page, source
            vars(self.reporter).pop("get_source_and_line")
            vars(self.reporter).update(reporter)
            for key, value in shared.items():
                self.md_env.pop(key, None)
                if value is not None:
                    self.md_env[key] = value

    def _render_tokens(self, tokens: list[Token]) -> None:
        if self._comment:  # two comments on one page may each have a [^1]
            for token in (token for block in tokens for token in (block, *(block.children or ()))):
                if token.type in ("footnote_ref", "footnote_reference_open"):
                    token.meta |= {"label": f"{self._comment.stem}-{token.meta['label']}", "comment": self._comment}
        super()._render_tokens(tokens)

    def render_footnote_reference(self, token: SyntaxTreeNode) -> None:
        with self._reading(token.meta["comment"]) if "comment" in token.meta else nullcontext():
            super().render_footnote_reference(token)

    def render_hr(self, token: SyntaxTreeNode) -> None:
        if isinstance(self.current_node, nodes.section | nodes.document):
            super().render_hr(token)
        else:  # where docutils allows no transition
            self.current_node.append(nodes.raw("", "<hr>", format="html"))

    def render_link_url(self, token: SyntaxTreeNode, conversion: Any = None) -> None:
        super().render_link_url(token, conversion)
        link: Any = self.current_node[-1]
        link["refuri"] = html.unescape(link["refuri"])  # MyST escapes it, and so would Sphinx

    def render_myst_line_comment(self, token: SyntaxTreeNode) -> None:
        for name in re.findall(r"^ *insert: *(\w+)\s*$", token.content, re.M):
            self.nested_render_text(book_of(self.sphinx_env).layout.insert(name), token.map[0] if token.map else 0)

    def render_html_block(self, token: SyntaxTreeNode) -> None:
        token.token.content = re.sub(r"(?s)<!--.*?-->", "", token.content)  # type: ignore[union-attr]
        tag = re.fullmatch(r"</?([\w-]+)(\s[^=>]*\w)?[^>]*>\s*", token.content)
        # A browser would hide `<NA>`, and the middle of `a<b and c>d`.
        if tag and (tag[1].lower() not in _TAGS or (len(tag[1]) == 1 and tag[2] and "=" not in tag[0])):
            self.current_node.append(nodes.Text(token.content))
        else:
            super().render_html_block(token)

    def render_math_block(self, token: Any) -> None:
        if label := re.search(r"\\label\{([^}]*)\}", token.content):
            token.token.info = label[1]
        elif token.type == "amsmath" and token.meta["numbered"] != "*":
            token.token.info = f"{self.sphinx_env.docname}-{self.sphinx_env.new_serialno('equation')}"
        else:
            return super().render_math_block(token)
        return self.render_math_block_label(token)

    render_amsmath = render_math_block


def _price(state: StateInline, silent: bool) -> bool:
    """A dollar sign is text if what lies between it and the next one reads as prose."""
    match = re.compile(r"\$([^$\\]+)\$(\d?)").match(state.src, state.pos)
    if not match or re.fullmatch(r"\s\S+\s", between := match[1]):
        return False
    is_amount = between[0].isdigit() and (match[2] or between[-1] in " \n(")
    if not (is_amount or re.search(r"(^|[\w.,;)])\s+[A-Za-z]{2,}[,.;)]?\s+([\w(]|$)", between)):
        return False
    if not silent:
        state.pending += "$"
    state.pos += 1
    return True


def _bracketed_maths(state: StateInline, silent: bool) -> bool:
    r"""`\(x^2\)` and `\[x^2\]` are maths. Without any TeX inside, they are escaped brackets."""
    match = re.compile(r"\\\((.+?)\\\)|\\\[(.+?)\\\]", re.S).match(state.src, state.pos, state.posMax)
    if not match or not re.search(r"[\\^_=]", re.sub(r"\\[\W_]", "", match[1] or match[2])):
        return False
    if not silent:
        state.push("math_inline" if match[1] else "math_inline_double", "math", 0).content = match[1] or match[2]
    state.pos = match.end()
    return True


def _plain_tex(tex: str) -> str:
    for pattern, replacement in _TEX.items():
        while (changed := re.sub(pattern, replacement, tex)) != tex:
            tex = changed
    return tex
