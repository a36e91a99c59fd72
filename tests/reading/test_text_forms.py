"""Delimited text as people save it. The expected values are those typed into each file."""

import pytest

from simcred.tasks.reading import _text

LEVELS = ["North", "South Bay"]
RUNS = [("North", 12.5), ("South Bay", -3.25), ("North", 1500.0)]
CLEAN = "site,miss\nNorth,12.5\nSouth Bay,-3.25\nNorth,1500\n"

SAME = {
    "clean": CLEAN,
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "doubled cr": CLEAN.replace("\n", "\r\r\n"),
    "no last newline": CLEAN.rstrip(),
    "dos end mark": CLEAN + "\x1a",
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "padded": CLEAN.replace(",", " , "),
    "sep line": "sep=^\n" + CLEAN.replace(",", "^"),
    "all quoted": '"site","miss"\n"North","12.5"\n"South Bay","-3.25"\n"North","1500"\n',
    "aligned": "site         miss\nNorth        12.5\nSouth Bay   -3.25\nNorth        1500\n",
    "aligned with a hole": (
        "site       wind   miss\nNorth         3   12.5\nSouth Bay        -3.25\nNorth         4   1500\n"
    ),
    "tightly aligned": "site         miss\nNorth        12.5\nSouth_Bay -3.2500\nNorth        1500\n",
    "single spaces": 'site miss\nNorth 12.5\n"South Bay" -3.25\nNorth 1500\n',
    "commented header": "# site miss\nNorth 12.5\nSouth_Bay -3.25\nNorth 1500\n",
    "printed frame": "        site   miss\n0      North   12.5\n1  South Bay  -3.25\n2      North   1500\n",
    "markdown": "|site|miss|\n|---|---|\n|North|12.5|\n|South Bay|-3.25|\n|North|1500|\n",
    "decimal commas": "site;miss\nNorth;12,5\nSouth Bay;-3,25\nNorth;1500\n",
    "quoted decimal commas": 'site,miss\nNorth,"12,5"\nSouth Bay,"-3,25"\nNorth,1500\n',
    "thousands commas": CLEAN.replace("1500", '"1,500.0"'),
    "thousands points": "site;miss\nNorth;12,5\nSouth Bay;-3,25\nNorth;1.500,00\n",
    "thousands spaces": CLEAN.replace("1500", "1\u202f500"),
    "thousands apostrophes": CLEAN.replace("1500", "1'500"),
    "unicode minus": CLEAN.replace("-", "−"),
    "fortran": CLEAN.replace("1500", "1.5D+03").replace("12.5", "+.125E2"),
    "title": 'Range 4, the "B trials\nMiss\n\n' + CLEAN,
    "comments": "# site and miss, by shot\n" + CLEAN.replace("South", "# lunch\n#North,99\nSouth"),
    "empty rows": CLEAN.replace("South", "\n,\nSouth") + ",\n\n",
    "empty columns": ",site,,miss\n,North,,12.5\n,South Bay,,-3.25\n,North,,1500\n",
    "pandas index": ",site,miss\n0,North,12.5\n1,South Bay,-3.25\n2,North,1500\n",
    "r row names": '"site" "miss"\n"1" "North" 12.5\n"2" "South Bay" -3.25\n"3" "North" 1500\n',
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "trailing separators on rows": CLEAN.replace("\n", ",\n").replace("miss,", "miss"),
    "unit row": CLEAN.replace("miss\n", "miss\n,(ft)\n"),
    "bare unit row": CLEAN.replace("miss\n", "miss\n-,feet\n"),
    "unit in header": CLEAN.replace("miss", "Miss [ft]"),
    "unit in cells": CLEAN.replace("12.5", "12.5 ft"),
    "header case": CLEAN.replace("site,miss", " SITE ,Miss"),
    "level spelling": CLEAN.replace("South Bay", "south_bay").replace("North,12", "NORTH,12"),
    "repeated header": CLEAN.replace("South", "site,miss\nSouth"),
    "summary rows": CLEAN + "\nTotal,1509.25\nAverage,503.08\nMax,1500\n",
    "subtotal": CLEAN.replace("North,1500", "Subtotal,9.25\nNorth,1500"),
    "excel subtotal": CLEAN.replace("South", "North Total,12.5\nSouth"),
    "ruled line": CLEAN.replace("miss\n", "miss\n=========\n% by shot\n"),
    "unit after a comma": "Miss, ft;site\n12,5;North\n-3,25;South Bay\n1500;North\n",
    "footnote": CLEAN + "\nSource: range log\n",
    "remarks": 'site,miss,note\nNorth,12.5,"two\nlines"\nSouth Bay,-3.25,average\nNorth,1500,5" shell\n',
    "short rows": "site,miss,note\nNorth,12.5\nSouth Bay,-3.25,gusty\nNorth,1500\n",
    "named runs": "shot,site,miss\n#1,North,12.5\n#2,South Bay,-3.25\n#3,North,1500\n",
}


@pytest.fixture(params=["small", "large"])
def any_size(request, monkeypatch):
    """Large files go through another parser, which must agree."""
    if request.param == "large":
        monkeypatch.setattr(_text, "LARGE", 0)


@pytest.mark.parametrize("form", SAME)
def test_form_gives_the_same_runs(bench, any_size, form):
    assert bench.runs(SAME[form], levels=LEVELS, response={"unit": "ft"}) == RUNS


@pytest.mark.parametrize(
    ("encoding", "level"),
    [
        *[
            (each, "東京 Zürich")
            for each in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ],
        *[("cp1252", "Zürich"), ("cp1250", "Łódź"), ("cp1251", "Москва"), ("cp1253", "Αθήνα")],
        *[("cp932", "東京"), ("gbk", "北京"), ("cp850", "Málaga"), ("mac_roman", "Zürich")],
    ],
)
def test_encodings(bench, encoding, level):
    assert bench.runs(f"site,miss\n{level},1.5\n".encode(encoding), levels=["A", level]) == [(level, 1.5)]


def test_decomposed_accents_and_a_stray_byte(bench):
    content = "site,miss,note\nZu\u0308rich,1,été\nZürich,2,caf".encode() + b"\xe9\n"
    assert bench.runs(content, levels=["Zürich"]) == [("Zürich", 1), ("Zürich", 2)]


def test_stated_encoding_is_used_and_checked(bench):
    content = "site,miss\nŁódź,1\n".encode("cp852")
    assert bench.runs(content, levels=["Łódź"], live={"encoding": "cp852"}) == [("Łódź", 1)]
    message = bench.refusal(content, levels=["Łódź"], live={"encoding": "utf-8"})
    assert "row 2: The text is not utf-8" in message


def test_how_a_file_was_read_is_recorded(bench):
    content = "Essai été\nsite;Écart\n;(ft)\nNorth;1,5\nNorth;\nTotal;1,5\n".encode("cp1252")
    dataset = bench.live(content, levels=LEVELS, live={"columns": {"miss": "Écart"}})
    (file,) = dataset.files
    assert (file.name, file.content, file.rows) == ("live.csv", content, 2)
    assert file.how_read == (
        "cp1252 (inferred) text, separated by semicolons",
        "headers in row 2",
        "decimal commas",
        "miss from the column 'Écart'",
    )
    assert bench.left_out(dataset) == {
        ("live", "The row is above the headers."): [1],
        ("live", "The row gives the units."): [3],
        ("live", "The response is empty."): [5],
        ("live", "The row is a summary row."): [6],
    }


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("miss\n1,5\n2,25\n", [1.5, 2.25]),
        ("run;miss\n1;1,234\n2;2,500\n", [1.234, 2.5]),
        ("run\tmiss\n1\t1.234\n2\t2.500\n", [1.234, 2.5]),
        ('run,miss\n1,"1,234"\n2,987.5\n', [1234, 987.5]),
        ("run;miss\n1;1.234\n2;987,5\n", [1234, 987.5]),
        ("run;wind;miss\n1;0.5;1.234\n", [1.234]),
        ("miss, ft;shot\n1,5;1\n2,5;2\n", [1.5, 2.5]),
        ("Miss\nrun,miss\n1,7.5\n2,8.5\n", [7.5, 8.5]),
        (
            "miss\n0.1\n0.30000000000000004\n5e-324\n123456789.12345679\n",
            [0.1, 0.1 + 0.2, 5e-324, 123456789.12345679],
        ),
    ],
)
def test_numbers(bench, any_size, content, expected):
    assert bench.values(content) == expected


@pytest.mark.parametrize(
    ("content", "by_point", "by_comma"),
    [
        ('run,miss\n1,"1,234"\n', 1234, 1.234),
        ("miss\n1,234\n", 1234, 1.234),
        ("run;miss\n1;1.234\n", 1.234, 1234),
        ("run\tmiss\n1\t1.234\n2\t987\n", 1.234, 1234),
        ("run;miss\n1;1,234\n2;987\n", 1234, 1.234),
        ('version,miss\n2.1,"1,234"\n', 1234, 1.234),
    ],
)
def test_an_open_decimal_mark_is_refused_until_the_plan_settles_it(bench, content, by_point, by_comma):
    assert "`decimal: point` or `decimal: comma`" in bench.refusal(content)
    assert bench.values(content, live={"decimal": "point"})[0] == by_point
    assert bench.values(content, live={"decimal": ","})[0] == by_comma


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("run;miss\n1;1.5\n2;2,5\n3;3.5\n", "row 3: miss is '2,5', with a decimal comma"),
        ("run;miss\n1;1.5\n2;1,234\n3;0.9\n", "row 3: miss is '1,234'"),
        ("run,miss\n1,12,5\n2,13,5\n", "rows 2, 3: The row has more fields"),
        ("run,miss,note\n1,11.5,\n2,12,5,\n", "row 3: 'miss' and the next field may be one number"),
        ("run,miss,\n1,12,5\n2,13,5\n", "rows 2, 3: 'miss' and the next field may be one number"),
        ("run,wind,miss,temp\n1,3,12.5,20\n2,12.5,21\n", "row 3: The row has fewer fields"),
        ("run wind miss\n1 3 12.5\n22222 1.5\n", "row 3: The row has fewer fields"),
        ('run,miss,note\n1,2.5,"open\n2,3.5,\n', "row 2: A quote is not closed"),
        ('run,miss,note\n1,2.5,"open\n2,3.5,\n3,4.5,5"\n', "row 2: A quote opens here"),
        ("miss rate,shot\n1,2\n", "no column 'miss'"),
        ("miss rate\n1\n2\n", "fewer fields"),
        ("miss, ft\n1,5\n2,5\n", "may be one number"),
        ("miss\n10²\n", "not a number"),
        ("miss\n1_000\n", "not a number"),
        ("miss\n1.2.3\n", "not a number"),
        ("miss\n2\n-\n", "`missing`"),
        ("miss\n#DIV/0!\n", "spreadsheet error"),
        ("miss,miss\n1,2\n", "fits more than one column: A, B"),
        ("1,12.5\n2,13.5\n", "no headers"),
        ("run,mis\n1,2\n", "Did you mean 'mis'?"),
        ("", "The file is empty"),
        (b"\x1f\x8b\x08\x00\x00", "compressed"),
        ("<html><table></table></html>", "HTML"),
        (b"run,miss\n1,2\n2,3\n3,4\n4,5\n5,\0\0\0", "zero bytes"),
    ],
)
def test_refusals(bench, any_size, content, words):
    assert words in bench.refusal(content)


@pytest.mark.parametrize("entry", [">30", "< 0.5", "≥30", "no detect", "ND", "30+", "(no detect)", "timeout"])
@pytest.mark.parametrize("layout", ["miss\n{}\n2\n", "run,miss\n1,2\n\n,{}\n", "miss,note\n2,a\n\n{},\n"])
def test_censored_entries_stop_the_run(bench, entry, layout):
    assert f"miss is {entry!r}: a censored value" in bench.refusal(layout.format(entry))


def test_stated_delimiter_header_row_and_cells(bench):
    two_tables = "run;miss\n1;5\n\nrun;miss\n1;6\n2;7\n"
    assert bench.values(two_tables, live={"header_row": 4, "delimiter": ";"}) == [6, 7]
    assert bench.values(two_tables, live={"cells": "A1:B2"}) == [5]
    assert bench.values("miss,miss\n1,2\n3,4\n", live={"cells": "B1:B"}) == [2, 4]
    assert "no column 'miss'" in bench.refusal(two_tables, live={"delimiter": "comma"})


def test_runs_just_below_the_cells_raise_a_caveat(bench):
    assert "table_continues" in dict(bench.live("miss\n1\n2\n3\n", live={"cells": "A1:A3"}).remarks)
    assert not bench.live("miss\n1\n2\n\n3\n", live={"cells": "A1:A3"}).remarks
