"""Past a limit, a refusal: from one child process with capped memory and processor time."""

import json
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest
from helpers import write_plan

from simcred.schemas._limits import MAX_CONDITIONS, MAX_FILE_BYTES

CHILD = """
import json, resource, sys
from simcred import load_plan
from simcred._errors import InputError
from simcred.tasks.reading._check import check_data
from simcred.tasks.reading._read import read_source

resource.setrlimit(resource.RLIMIT_DATA, (2_000_000_000,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (40, 40))
messages = {}
for name, path in json.loads(sys.argv[1]).items():
    try:
        plan = load_plan(path)
        check_data(plan, read_source(plan, "live"), read_source(plan, "sim"))
    except InputError as error:
        messages[name] = str(error)
print(json.dumps(messages))
"""
RESPONSES = {"y": {"distribution": "symmetric", "delta": 1}}


def large_file(path):
    with path.open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)


def far_cell(path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "y", 1
    book.save(path)


def packed_workbook(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/workbook.xml", "<workbook/>")
        with archive.open("xl/worksheets/sheet1.xml", "w") as sheet:
            for _ in range(501):
                sheet.write(b" " * 1_000_000)


def repeated_string(path):
    with zipfile.ZipFile(path, "w") as archive:
        link = '<Relationship Id="a" Target="worksheets/s.xml" Type="http://example.invalid/worksheet"/>'
        kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument"
        root = f'<Relationship Id="b" Target="xl/workbook.xml" Type="{kind}"/>'
        archive.writestr("_rels/.rels", f"<Relationships>{root}</Relationships>")
        archive.writestr("xl/_rels/workbook.xml.rels", f"<Relationships>{link}</Relationships>")
        archive.writestr(
            "xl/workbook.xml",
            '<workbook xmlns:r="urn:r"><sheets><sheet name="S" r:id="a"/></sheets></workbook>',
        )
        archive.writestr("xl/sharedStrings.xml", f"<sst><si><t>{'x' * 1_000_000}</t></si></sst>")
        rows = '<row><c t="s"><v>0</v></c></row>' * 5000
        archive.writestr("xl/worksheets/s.xml", f"<worksheet><sheetData>{rows}</sheetData></worksheet>")


def repeated_rows(path):
    cell = (
        '<table:table-cell office:value-type="float" office:value="1" table:number-columns-repeated="999"/>'
    )
    row = f'<table:table-row table:number-rows-repeated="999999">{cell}</table:table-row>'
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("content.xml", f'<table:table table:name="S">{row}</table:table>')


def packed_parquet(path):
    column = pa.DictionaryArray.from_arrays(np.zeros(5000, dtype=np.int32), ["x" * 500_000])
    pyarrow.parquet.write_table(pa.table({"y": column}), path, store_schema=False, write_statistics=False)


def text(content):
    return lambda path: path.write_text(content, encoding="utf-8")


DATA = {
    "file size": (large_file, "limit of 1,000,000,000"),
    "columns": (text("y" + ",x" * 500_000 + "\n1\n"), "the limit is 16,384"),
    "columns in a row": (text("y,x\n" + "1,2\n" * 2000 + "1," * 500_000), "the limit is 16,384"),
    "columns by spaces": (text("y" + " x" * 500_000 + "\n1\n"), "the limit is 16,384"),
    "ragged cells": (text("y,x\n" + "1,2\n" * 50_000 + "1," * 16_000), "cells"),
    "json keys": (text("".join(f'{{"k{i}": 1}}\n' for i in range(20_000))), "the limit is 16,384"),
    "json nesting": (text('{"y": ' * 100_000), "not valid JSON"),
    "far cell": (far_cell, "the limit is 20,000,000 cells"),
    "packed workbook": (packed_workbook, "unpacks to more than"),
    "repeated string": (repeated_string, "unpacks to more than"),
    "repeated rows": (repeated_rows, "the limit is 20,000,000 cells"),
    "packed parquet": (packed_parquet, "unpacks to"),
}
LAUGHS = "a0: &a0 [x]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(12))
PLANS = {
    "plan size": ("#" * 1_000_001, "limit of 1,000,000 bytes"),
    "resamples": ("resamples: 1000000000000", "100000"),
    "nesting": ("a: " + "[" * 100_000, "nested more than 20 deep"),
    "alias to itself": ("a: &a [*a]", "nested more than 20 deep"),
    "aliases": (LAUGHS, "once its aliases are expanded"),
    "long aliases": (f"a: &a {'x' * 50_000}\nb: [{'*a, ' * 1000}]", "repeat too much text"),
}


@pytest.fixture(scope="module")
def messages(tmp_path_factory):
    pytest.importorskip("resource", reason="this system cannot cap a process's memory")
    plans = {}
    for name in (*DATA, *PLANS):
        folder = tmp_path_factory.mktemp("limit")
        plans[name] = write_plan(folder, responses=RESPONSES, data={"sim": "sim"})
        if name in DATA:
            DATA[name][0](folder / "sim")
        else:
            text(PLANS[name][0])(plans[name])
    folder = tmp_path_factory.mktemp("limit")
    text("x,y,z\n" + "".join(f"{i},1,2\n" for i in range(100_000)))(folder / "runs")
    data = {"live": "runs", "sim": {"path": "runs", "columns": {"y": "z"}}}
    plans["conditions"] = write_plan(
        folder, factors={"x": {"range": [0, 1e6]}}, responses=RESPONSES, data=data
    )
    command = [sys.executable, "-c", CHILD, json.dumps(plans, default=str)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize("name", [*DATA, *PLANS])
def test_past_a_limit(messages, name):
    assert (DATA | PLANS)[name][1] in messages[name]


def test_conditions(bench, messages):
    assert "100,000 conditions; the limit is 20,000" in messages["conditions"]
    frame = pd.DataFrame({"x": np.linspace(0, 1, MAX_CONDITIONS + 1), "miss": 1.0})
    message = bench.refusal(frame, factors={"x": {"range": [0, 1]}})
    assert "20,001 conditions; the limit is 20,000" in message and "`bins`" in message
    assert len(bench.values(frame[1:], factors={"x": {"range": [0, 1]}})) == MAX_CONDITIONS
    assert len(bench.values(frame, factors={"x": {"range": [0, 1], "bins": [0, 0.5, 1]}})) == len(frame)
