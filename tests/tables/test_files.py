"""Files and frames as tables, and columns that are asked for later."""

import pickle

import pandas as pd
import pytest

from sbt_errors import InputError
from sbt_tables import limits, spelling
from sbt_tables.columns import Columns
from sbt_tables.files import encodings
from sbt_tables.files.frames import Frame
from sbt_tables.reader import read_table

WANTED = [["name"], ["size"]]


@pytest.mark.parametrize(
    ("words", "encoding"),
    [("41°25'S", "cp950"), ("アイコ", "cp932"), ("41°25'S", "cp1252"), ("Bob’s", "cp1252"), ("41°S 10°W", "cp1252")],
    ids=ascii,
)
def test_the_second_byte_of_a_character_may_be_ascii(words, encoding):
    text = f"name,size\n{words},3000\n"
    assert encodings.decode(text.encode(encoding), "input.csv")[0] == text


def test_a_frame_may_have_binary_columns_and_padded_text():
    frame = pd.DataFrame({"name": [b"a\0\0", b"b\0"], "size": [1, 2], "stamp": [bytes(7) + b"\n", b'\x01"\xff']})
    table = read_table(Frame.of(frame), WANTED)
    assert table.texts(0).tolist() == ["a", "b"] and table.numbers(1).tolist() == [1, 2]
    assert table.distinct(2) == 2


def test_only_rows_of_data_count_towards_the_limit(save, monkeypatch):
    monkeypatch.setattr(limits, "ROWS", 3)
    text = "A title\nname,size\na,1\nb,2\nc,4\n"
    assert len(read_table(save(text + "\n"), WANTED).grid) == 3
    with pytest.raises(InputError, match="has 4 rows, and the limit is 3"):
        read_table(save(text + "d,5\n"), WANTED)


def test_kept_columns_are_read_as_the_table_would_read_them(save):
    table = read_table(save("name;Size\nOak;1,5\noak ;NA\n07;2\n"), WANTED)
    columns = pickle.loads(pickle.dumps(Columns(table)))
    assert columns.heading("SIZE", "the formula") == "Size"
    assert [columns.is_numeric(heading) for heading in columns.headings] == [False, True]
    assert columns.numbers("Size").dropna().to_dict() == {2: 1.5, 4: 2}
    assert columns.levels("name", spelling.is_missing).tolist() == ["Oak", "Oak", "7"]
    with pytest.raises(InputError, match=r"no column 'sise', which the formula names\. The nearest is 'Size'"):
        columns.heading("sise", "the formula")
