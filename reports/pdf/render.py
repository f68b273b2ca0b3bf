"""Lay out HTML with the product's own style and fonts, and write it as PDF/A-3b."""

import re
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from typing import Any
from urllib.request import urlopen

import weasyprint
from weasyprint.text.fonts import FontConfiguration
from weasyprint.urls import URLFetcher, URLFetcherResponse

from reports.pdf.fonts import WEIGHTS, font_folder
from reports.pdf.places import keep_spanned_rows_together, locate_results
from reports.proof.schema import FILE_NAME, Document, write_document

_VARIANT = "pdf/a-3b"
_SPACE_BEFORE_UNIT = re.compile(r"(?<=\d) (?=%|°C|кПа\b|Гц\b)")


class OwnAssetsOnly(URLFetcher):
    """Nothing that a document says can make the worker open a file or an address."""

    def __init__(self) -> None:
        self._fail_on_errors = True  # the base class would also build a TLS context, which is slow and never used

    def fetch(self, url: str, headers: Any = None) -> URLFetcherResponse:
        scheme, _, name = url.partition(":")
        if scheme == "font" and name in WEIGHTS:
            return URLFetcherResponse(url, (font_folder() / name).read_bytes())
        if scheme == "data":
            with urlopen(url) as inline:
                return URLFetcherResponse(url, inline.read(), inline.headers)
        raise ValueError(f"a document may not load {url}")


@cache
def _style() -> tuple[weasyprint.CSS, FontConfiguration]:
    fonts = FontConfiguration()
    text = Path(__file__).with_name("document.css").read_text(encoding="utf-8")
    return weasyprint.CSS(string=text, font_config=fonts, url_fetcher=OwnAssetsOnly()), fonts


def warm_up() -> None:
    render_pdf("<p>Проба <b>пера</b></p>")


def render_pdf(html: str, evidence: Document | None = None) -> bytes:
    """With `evidence`, note in it where each result came to lie, and embed it."""
    style, fonts = _style()
    source = weasyprint.HTML(string=_SPACE_BEFORE_UNIT.sub("\u00a0", html), url_fetcher=OwnAssetsOnly())
    keep_spanned_rows_together(source.etree_element)
    layout = source.render(font_config=fonts, stylesheets=[style], pdf_variant=_VARIANT)
    if evidence is not None:
        locate_results(source.etree_element, layout.pages, evidence.results)
        now = datetime.now(UTC)
        attachment = weasyprint.Attachment(
            string=write_document(evidence).encode(),
            url_fetcher=OwnAssetsOnly(),
            name=FILE_NAME,
            description="Исходные данные и расчёты",
            relationship="Data",
            created=now,
            modified=now,
        )
        layout.metadata.attachments.append(attachment)
    return layout.write_pdf(pdf_variant=_VARIANT)
