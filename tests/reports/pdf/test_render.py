from datetime import date
from io import BytesIO
from xml.etree import ElementTree

import pytest
from pyhanko.pdf_utils.reader import PdfFileReader
from weasyprint.urls import FatalURLFetchingError

from reports.pdf.plots import Level, Mark, Series, plot
from reports.pdf.render import render_pdf
from reports.pdf.svg import draw_plot
from reports.proof.schema import Document


def test_a_document_declares_pdf_a_3b_and_its_evidence_as_associated_data():
    root = PdfFileReader(BytesIO(render_pdf("<p>Проба</p>", Document()))).root
    assert b'part="3"' in root["/Metadata"].data and b'conformance="B"' in root["/Metadata"].data
    assert root["/OutputIntents"][0]["/S"] == "/GTS_PDFA1"
    assert {(each.get_object()["/UF"], each.get_object()["/AFRelationship"]) for each in root["/AF"]} == {
        ("evidence.json", "/Data")
    }


def test_a_document_cannot_load_a_file(tmp_path):
    (tmp_path / "own.svg").write_text('<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>')
    with pytest.raises(FatalURLFetchingError):
        render_pdf(f'<img src="{(tmp_path / "own.svg").as_uri()}">')


def test_thinning_a_long_trace_keeps_its_spike():
    signal = [0.0] * 100_000
    signal[54_321] = 9.0
    points = plot([Series(range(100_000), signal)])["series"][0]["points"]
    assert (54_321, 9.0) in points and len(points) < 1500


@pytest.mark.parametrize(
    "series",
    [
        Series([], []),
        Series([1], [5], marker="dot"),
        Series([1, 2, 3], [0, 0, 0]),
        Series([1, 2, 3], [4e-14, None, 5e-14]),
        Series([date(2026, 3, 1)], [1], marker="ring", label="<b>&"),
    ],
)
def test_awkward_series_are_drawn_with_labelled_axes(series):
    svg = draw_plot(plot([series], y_label="ООО «Ёлка» & <b>", levels=[Level(0, "<")], marks=[Mark(1, "&")]))
    texts = [each.text for each in ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")]
    assert "ООО «Ёлка» & <b>" in texts and sum(any(map(str.isdigit, text)) for text in texts) >= 4
