import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dpcore.base.errors import InputError
from dpcore.io.text import decode, parse_json


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_every_encoding_gives_the_same_text(encoding):
    assert decode("Zürich;–0,5;°C\r\nSüd;1\r".encode(encoding)) == "Zürich;–0,5;°C\nSüd;1\n"


def test_a_cyrillic_code_page_is_recognised():
    text = "name;inertia\nСеверная область;1\nЮжная станция;2\n"
    assert decode(text.encode("cp1251")) == text


def test_binary_data_is_not_text():
    with pytest.raises(InputError, match="binary"):
        decode(bytes(range(1, 200)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"a": 1,\n "\\u0061": 2}', "line 2, column 2: the key 'a' appears twice"),
        ('{"a": NaN}', "column 7: NaN is not allowed"),
        ("[" * 10_000, "nested more than 32"),
        ('{"a": [1, 2,]}', "comma stands before a closing bracket"),
        ("{'a': 1}", "double quotes"),
        ('{"a": [1', "ends too early"),
        ('{"a": 1 "b": 2}', "a comma was expected"),
        ("[" + "0," * 2_000_001, "2,000,000 values"),
        (" ", "empty"),
    ],
    ids=lambda value: value[:20],
)
def test_wrong_json_names_the_place_and_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        parse_json(text)


words = st.text('ab"\\:[]{}, N', max_size=6)


@given(st.recursive(st.integers() | words, lambda inner: st.lists(inner) | st.dictionaries(words, inner), max_leaves=8))
def test_valid_json_reads_as_the_standard_parser_reads_it(document):
    assert parse_json(json.dumps(document)) == document
