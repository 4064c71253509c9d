import codecs
from pathlib import Path

import pytest

from runners.config.yaml_text import parse_yaml, read_yaml
from tests.studies import refusal

TEXT = "data:\n  name: Côte d'Ivoire  # née\nyears: 3\n"


def read(content):
    Path("study.yaml").write_bytes(content)
    return read_yaml(Path("study.yaml"), "study.yaml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_a_file_reads_the_same_however_it_is_saved(encoding, end):
    document = read(TEXT.replace("\n", end).encode(encoding))
    assert document.value == {"data": {"name": "Côte d'Ivoire"}, "years": 3}
    assert document.lines["years"] == 3
    assert bool(document.warnings) == (encoding == "cp1252")


def test_scalars_mean_what_they_look_like():
    text = "{a: 1e-3, b: no, c: 010, d: 12:30, e: −2, f: 2019-01-01, 01: TRUE, 2018:\u00a0~}"
    assert parse_yaml(text, "x").value == {
        **{"a": 0.001, "b": "no", "c": "010", "d": "12:30", "e": -2, "f": "2019-01-01"},
        **{"01": True, "2018": None},
    }


def test_anchors_and_merges_work():
    assert parse_yaml("a: &x {p: 1, q: 2}\nb: {<<: *x, q: 3}", "x").value["b"] == {"p": 1, "q": 3}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\na: 2", 'line 2: "a" is on line 1 too'),
        ("a:\n\tb: 1", "spaces, not tabs"),
        ("a: {scale: 0,5}", "decimal comma"),
        ("a: {scale:0.5}", "space after the colon"),
        ('a: "C:\\Users\\me.csv"', "Windows path"),
        ('a: "C:\\new\\table.csv"', "swallow backslashes"),
        ("a: “x”", "curly quotes"),
        ("a: [*-rural]", "starts with a star"),
        ("a: !!python/name:os.getcwd", "has no meaning"),
        ("a: &a [*a]", "nested at most"),
        ("a: [1", "line 1"),
    ],
)
def test_what_would_be_misread_is_refused(text, message):
    assert message in refusal(parse_yaml, text, "study.yaml")


def test_a_file_that_is_no_study_is_refused():
    assert "not a study file" in refusal(read, b"PK\x03\x04\x00\x00" + bytes(range(256)))
    assert "at most 2,000,000 bytes" in refusal(read, codecs.BOM_UTF8 + b"#" * 2_000_000)
