import pytest
from fontTools.ttLib import TTFont
from matplotlib import font_manager

from sbt_publish.figures import fonts


@pytest.mark.parametrize(("family", "missing"), [(".LastResort", "水"), ("Last Resort", "水"), ("Mincho", "")])
def test_a_last_resort_font_hides_no_missing_character(tmp_path, monkeypatch, family, missing):
    font = TTFont(font_manager.findfont("DejaVu Sans Display"))
    for table in font["cmap"].tables:
        if table.isUnicode():
            table.cmap[ord("水")] = font.getGlyphOrder()[-1]
    for name in font["name"].names:
        if name.nameID in (1, 16):
            name.string = family
    font.save(tmp_path / "system.ttf")
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [str(tmp_path / "system.ttf")])
    monkeypatch.setattr(fonts, "_search", fonts._search.__wrapped__)  # past the cache
    assert fonts.fallbacks("Tuna 水")[1] == missing
