"""Word files, read back with python-docx."""

import io

import numpy as np
import pandas as pd
import pytest

from pdhellinger import report

docx = pytest.importorskip("docx")


def written(styler):
    styler.to_docx(file := io.BytesIO())
    return docx.Document(file)


def texts(table):
    return [[cell.text for cell in row.cells] for row in table.rows]


@pytest.fixture
def table_one():
    frame = pd.DataFrame(
        {"arm": ["a", "b"] * 40, "age": np.arange(80) / 2, "sex": list("ffmm") * 20}
    )
    return frame.hdep.summary(by="arm", show=["overall", "smd"])


def test_a_table_one_has_its_cells_header_indents_rules_and_footnotes(table_one, tmp_path):
    table_one.to_docx(tmp_path / "table.docx")
    document = docx.Document(str(tmp_path / "table.docx"))
    (table,) = document.tables
    header, *body = texts(table)
    assert header == ["Variable", "Overall", "a", "b", "SMD"]
    expected = table_one.data.iloc[:, :4].map(str.strip)
    assert [row[:4] for row in body] == expected.values.tolist()
    repeats = [bool(row._tr.xpath("w:trPr/w:tblHeader")) for row in table.rows]
    assert repeats == [True] + [False] * 5
    indents = [row.cells[0].paragraphs[0].paragraph_format.left_indent for row in table.rows]
    assert list(map(bool, indents)) == [False] * 4 + [True] * 2
    rules = [len(row.cells[0]._tc.xpath("w:tcPr/w:tcBorders/*")) for row in table.rows]
    assert rules == [2, 0, 0, 0, 0, 1]
    caption, *notes = (paragraph.text for paragraph in document.paragraphs)
    assert caption == "Characteristics by arm." and notes[0].startswith("SMD: ")


def test_text_stays_text(awkward, awkward_names):
    styler = report(awkward.iloc[::9].assign(note="<w:p/> & \x00")).set_caption("</w:t>{PAGE}")
    document = written(styler)
    cells = {text for table in document.tables for row in texts(table) for text in row}
    assert set(awkward_names) <= cells
    paragraphs = [paragraph.text for paragraph in document.paragraphs]
    assert paragraphs[0] == "</w:t>{PAGE}" and paragraphs[-1] == r"<w:p/> & \x00"


@pytest.mark.parametrize("layout", ["long", "wide"])
def test_every_estimate_is_written_with_its_shading(table, layout):
    document = written(report(table, layout=layout, intervals=False))
    (own,) = document.tables
    cells = {text.rstrip("*") for row in texts(own) for text in row}
    assert {f"{value:.2f}" for value in table["estimate"].dropna()} <= cells
    assert len(own._tbl.xpath(".//w:shd")) == 8
    assert document.paragraphs[-1].runs[0].font.superscript


def test_a_wide_table_turns_the_page_and_then_continues(make_table):
    document = written(report(make_table(["g"], [f"x{k}" for k in range(70)]), layout="wide"))
    page = document.sections[0]
    assert page.page_width > page.page_height
    assert sum(len(table.columns) - 1 for table in document.tables) == 70


def test_it_joins_an_open_document_and_refuses_a_text_file(table_one):
    document = docx.Document()
    document.add_paragraph("Results")
    table_one.hide(["smd"], axis="columns").to_docx(document)
    assert document.paragraphs[0].text == "Results" and len(document.tables[0].columns) == 4
    assert not any("SMD" in paragraph.text for paragraph in document.paragraphs)
    with pytest.raises(TypeError, match="bytes"):
        table_one.to_docx(io.StringIO())
