"""Workbooks, Parquet and JSON Lines, whatever the file is called. Other libraries write the files."""

import datetime
import io
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlwt
from odf import opendocument, table, text

ROWS = [
    ["Range 4 trials"],
    [],
    ["Site", "Shot", "Miss"],
    [None, None, "(ft)"],
    ["007", 1, 12.5],
    [None, 2, " 3.25"],
    ["North", 3, 1.234],
    ["North", 4, None],
    [],
    ["Average", None, 5.66],
]
MERGES = [(4, 0, 5, 0)]
KEYS = {"levels": ["007", "North"], "response": {"unit": "ft"}}


def saved(save):
    stream = io.BytesIO()
    save(stream)
    return stream.getvalue()


def xlsx(sheets, merges=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    for top, left, bottom, right in merges:
        sheet.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    return saved(book.save)


def xls(sheets, merges=()):
    book = xlwt.Workbook()
    for title, rows in sheets.items():
        sheet = book.add_sheet(title, cell_overwrite_ok=True)
        for i, row in enumerate(rows):
            for j, value in enumerate(row):
                sheet.write(i, j, value)
    for top, left, bottom, right in merges:
        sheet.merge(top, bottom, left, right)
    return saved(book.save)


def ods(sheets, merges=()):
    book = opendocument.OpenDocumentSpreadsheet()
    spans = {
        (t, le): {"numberrowsspanned": b - t + 1, "numbercolumnsspanned": r - le + 1}
        for t, le, b, r in merges
    }
    for title, rows in sheets.items():
        book.spreadsheet.addElement(sheet := table.Table(name=title))
        for i, row in enumerate(rows):
            sheet.addElement(line := table.TableRow())
            for j, value in enumerate(row or [None]):
                kind = (
                    {"valuetype": "string"}
                    if isinstance(value, str)
                    else {"valuetype": "float", "value": value}
                )
                line.addElement(
                    cell := table.TableCell(**({} if value is None else kind), **spans.get((i, j), {}))
                )
                if value is not None:
                    cell.addElement(text.P(text=str(value)))
    return saved(book.write)


def edited(content, member, old, new):
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(stream, "w") as target:
        assert old in source.read(member)
        for name in source.namelist():
            target.writestr(
                name, source.read(name).replace(old, new) if name == member else source.read(name)
            )
    return stream.getvalue()


every_format = pytest.mark.parametrize("write", [xlsx, xls, ods])


@every_format
def test_a_working_sheet(bench, write):
    content = write({"Notes": [["Nothing here"]], "Shots": ROWS}, MERGES)
    assert bench.runs(content, **KEYS) == [("007", 12.5), ("007", 3.25), ("North", 1.234)]
    dataset = bench.live(content, **KEYS)
    assert sorted(row for item in dataset.left_out for row in item.rows) == [1, 4, 8, 10]
    assert dataset.files[0].how_read[0] == "workbook, sheet 'Shots'"


@every_format
def test_an_empty_level_is_filled_only_by_a_merge(bench, write):
    assert "row 6: Site is empty" in bench.refusal(write({"Shots": ROWS}), **KEYS)


@every_format
def test_a_merged_response_is_one_run(bench, write):
    content = write({"S": [["shot", "miss"], [1, 5], [2, None], [3, 6]]}, [(1, 1, 2, 1)])
    assert bench.values(content) == [5, 6]


@every_format
def test_sheet_and_cells(bench, write):
    content = write(
        {"Day 1": [["miss"], [1]], "Day 2": [[], [None, "miss", "miss"], [None, 2, 3], [None, 4, 5]]}
    )
    assert "'Day 1', 'Day 2'. Under `data.live`, name one with `sheet`" in bench.refusal(content)
    assert "Did you mean 'Day 2'?" in bench.refusal(content, live={"sheet": "Dey 2"})
    assert "more than one column: B, C" in bench.refusal(content, live={"sheet": "Day 2"})
    assert bench.values(content, live={"sheet": "day 2", "cells": "$C$2:$C$4"}) == [3, 5]


def test_two_tiers_of_headers(bench):
    rows = [["Site", "Shot", "Result"], [None, None, "Miss"], ["North", 1, 2.5]]
    assert bench.runs(xlsx({"S": rows}, [(0, 0, 1, 0), (0, 1, 1, 1)]), **KEYS) == [("North", 2.5)]


def test_a_header_merged_over_two_columns_is_refused(bench):
    assert "more than one column" in bench.refusal(xlsx({"S": [["miss"], [1, 2]]}, [(0, 0, 0, 1)]))


def test_formulas_give_their_cached_values(bench):
    content = xlsx({"S": [["miss"], [2], ["=A2*3"]]})
    assert "row 3: miss is '#FORMULA!': a formula that was saved without its value" in bench.refusal(content)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        empty = b"<v></v>" if b"<v></v>" in archive.read("xl/worksheets/sheet1.xml") else b"<v />"
    assert bench.values(edited(content, "xl/worksheets/sheet1.xml", empty, b"<v>6</v>")) == [2, 6]


def test_error_cells(bench):
    content = xlsx({"S": [["miss", "other"], [2, "#REF!"], ["#N/A"], ["#DIV/0!"]]})
    assert bench.refusal(content).startswith("live.csv, row 4: miss is '#DIV/0!', a spreadsheet error.")
    assert bench.values(content, live={"missing": "#DIV/0!"}) == [2]


def test_an_error_cell_in_an_ods_file_is_not_its_stored_zero(bench):
    marked = b'office:value="0" xmlns:calcext="urn:calcext" calcext:value-type="error"'
    content = edited(ods({"S": [["miss"], [2], [0]]}), "content.xml", b'office:value="0"', marked)
    assert "a spreadsheet error" in bench.refusal(edited(content, "content.xml", b">0<", b">#DIV/0!<"))


def test_an_error_cell_in_an_xls_file_is_not_empty(bench):
    book = xlwt.Workbook()
    sheet = book.add_sheet("S")
    sheet.write(0, 0, "miss")
    sheet.row(1).set_cell_error(0, "#DIV/0!")
    sheet.write(2, 0, 2)
    assert "row 2: miss is '#DIV/0!', a spreadsheet error" in bench.refusal(saved(book.save))


def formatted_xlsx(header, number_format):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["A2"] = header, 0.07
    book.active["A2"].number_format = number_format
    return saved(book.save)


def formatted_xls(header, number_format):
    book = xlwt.Workbook()
    sheet = book.add_sheet("S")
    sheet.write(0, 0, header)
    sheet.write(1, 0, 0.07, xlwt.easyxf(num_format_str=number_format))
    return saved(book.save)


@pytest.mark.parametrize("write", [formatted_xlsx, formatted_xls])
@pytest.mark.parametrize(
    ("header", "number_format", "unit", "expected"),
    [
        ("miss", "0%", "%", 7),
        ("miss (%)", "0.0%", None, 7),
        ("miss", "0%", None, 0.07),
        ("miss", '0.00"%"', "%", 0.07),
        ("miss", "0.00", "%", 0.07),
    ],
)
def test_a_percentage_is_read_in_the_plans_unit(bench, write, header, number_format, unit, expected):
    assert bench.values(write(header, number_format), response={"unit": unit} if unit else {}) == [expected]


def test_a_percentage_as_a_level_in_an_ods_file(bench):
    content = ods({"S": [["site", "miss"], [0.5, "4"]]})
    content = edited(content, "content.xml", b'value-type="float"', b'value-type="percentage"')
    assert bench.runs(content, levels=["50%", "100%"]) == [("50%", 4)]


def test_a_hidden_sheet_is_read_only_by_name(bench):
    book = openpyxl.load_workbook(io.BytesIO(xlsx({"New": [["mis dist"], [4]], "Old": [["miss"], [99]]})))
    book["Old"].sheet_state = "hidden"
    assert "'Old', is hidden" in bench.refusal(saved(book.save))
    assert bench.values(saved(book.save), live={"sheet": "Old"}) == [99]


def test_a_number_stored_as_text_is_not_a_thousandth_of_its_neighbours(bench):
    assert "`decimal: comma`" in bench.refusal(xlsx({"S": [["miss"], [1250], [1300], ["1.234"]]}))


def test_a_parquet_files_evenly_spaced_index_is_a_column(bench):
    frame = pd.DataFrame({"miss": [1.0, 2.0]}, index=pd.RangeIndex(2020, 2024, 2, name="year"))
    dataset = bench.read(saved(frame.to_parquet), "year,miss\n2022,5\n2020,6\n", match_by="year")
    assert dataset.matched_live_row.tolist() == [1, 0]


def test_json_keys_may_change_case_between_lines(bench):
    assert bench.values('{"miss": 1}\n{"Miss": 2}\n') == [1, 2]


def test_typed_cells(bench):
    live = xlsx({"S": [["day", "site", "hit"], [datetime.datetime(2024, 3, 1), 7, True]]})
    keys = {"levels": ["007"], "responses": {"hit": {"distribution": "binary", "delta": 0.1}}}
    dataset = bench.read(live, "day,hit\n2024-02-29,1\n1 March 2024,0\n", match_by="day", **keys)
    assert dataset.live.responses["hit"].value.tolist() == [1]
    assert (dataset.sim.responses["hit"].value.tolist(), dataset.matched_live_row.tolist()) == ([0], [0])


def test_a_number_that_became_a_date_is_refused(bench):
    assert "'2024-05-01', not a number" in bench.refusal(xlsx({"S": [["miss"], [datetime.date(2024, 5, 1)]]}))


@every_format
def test_a_workbook_cut_short(bench, write):
    assert "not a workbook that can be read" in bench.refusal(write({"S": ROWS})[:700])


def test_parquet(bench):
    frame = pd.DataFrame({"site": pd.Categorical(["007", "North", "North"]), "miss": [0.1, None, 5.3]})
    content = saved(frame.astype({"miss": "float32"}).assign(track=[[1], [], [2]]).to_parquet)
    assert bench.runs(content, **KEYS) == [("007", 0.1), ("North", 5.3)]
    assert "The Parquet file cannot be read" in bench.refusal(content[:-20], **KEYS)


def test_json_lines(bench):
    content = '{"site": "007", "out": {"miss": 0.1}}\n\n'
    content += '{"out": {"miss": "2"}, "site": "North"}\n{"site": "North"}\n'
    keys = KEYS | {"live": {"columns": {"miss": "out.miss"}}}
    assert bench.runs(content, **keys) == [("007", 0.1), ("North", 2)]
    assert bench.live(content, **keys).left_out[0].rows == (4,)
    assert bench.values('[{"miss": 1},\n {"miss": null}, {"miss": 2}]') == [1, 2]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('{"miss": 2', "not valid JSON"),
        ('{"miss": 2, "miss": 3}', "repeated"),
        ('{"miss": [2]}', "not a number"),
    ],
)
def test_bad_json_lines(bench, line, words):
    message = bench.refusal('{"miss": 1}\n' + line)
    assert "row 2" in message and words in message
