"""Figures in few colours, from the drawing to the PDF."""

import io

import numpy as np
import pytest
import typst
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image
from pypdf import PdfReader

from sbt_publish.figures import palette
from sbt_publish.print import wrapping


def png(image, **options):
    image.save(stream := io.BytesIO(), "png", **options)
    return stream.getvalue()


@pytest.fixture(scope="module")
def drawn():
    figure = Figure(figsize=(5, 2), dpi=200)
    lines, squares = figure.subplots(1, 2)
    lines.plot(np.random.default_rng(1).normal(size=(40, 4)))
    lines.grid(color="0.95", linewidth=0.4)
    squares.pcolormesh(np.arange(256).reshape(16, 16))
    (canvas := FigureCanvasAgg(figure)).draw()
    return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def test_a_figure_keeps_its_white_its_faint_lines_and_its_colour_scale_in_half_the_bytes(drawn):
    small = palette.reduced(drawn)
    before, after = np.asarray(drawn, int), np.asarray(small.convert("RGB"), int)
    moved = np.abs(after - before).max(axis=2)
    assert len(png(small)) < len(png(drawn)) / 2
    assert moved.max() <= 32
    assert moved[(before == 255).all(axis=2)].max() == 0
    assert moved[(before == 242).all(axis=2)].max() <= 3
    assert moved[60:340, 560:890].max() <= 3


def test_a_picture_of_too_many_colours_keeps_them_all():
    picture = Image.fromarray(np.random.default_rng(1).integers(256, size=(30, 30, 3), dtype=np.uint8))
    picture = picture.resize((120, 120), Image.Resampling.NEAREST)
    assert palette.reduced(picture).tobytes() == picture.tobytes()


@pytest.mark.parametrize("colours", [256, 17])
def test_the_pdf_holds_the_same_pixels_with_their_palette(drawn, tmp_path, colours):
    small = drawn.quantize(colours)
    (tmp_path / "figure.pdf").write_bytes(wrapping.as_pdf(png(small)))
    (tmp_path / "paper.typ").write_text('#image("figure.pdf", alt: "A figure")')
    pdf = typst.compile(str(tmp_path / "paper.typ"), ignore_system_fonts=True)
    (found,) = PdfReader(io.BytesIO(pdf)).pages[0].images
    assert found.image.convert("RGB").tobytes() == small.convert("RGB").tobytes()
    assert b"/Indexed" in pdf


def test_other_pictures_are_left_to_typst(drawn):
    assert wrapping.as_pdf(png(drawn)) is None
    assert wrapping.as_pdf(png(drawn.quantize(99), transparency=0)) is None
    assert wrapping.as_pdf(png(drawn.quantize(16))) is None
