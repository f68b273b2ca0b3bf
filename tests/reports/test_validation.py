from decimal import Decimal

import pypdfium2

from methods.core import rounding
from reports.validation.command import main


def text_of(path):
    return " ".join(" ".join(page.get_textpage().get_text_bounded().split()) for page in pypdfium2.PdfDocument(path))


def test_the_record_says_that_all_cases_agree(tmp_path, capsys):
    assert main([str(tmp_path / "record.pdf")]) == 0
    assert ", 0 failed" in capsys.readouterr().out
    assert "Совпали все примеры" in text_of(tmp_path / "record.pdf")


def test_a_wrong_rule_fails_the_record(tmp_path, monkeypatch):
    monkeypatch.setattr(rounding, "round_result", lambda value, uncertainty: (Decimal(1), Decimal(1)))
    assert main([str(tmp_path / "record.pdf")]) == 1
    assert "Применять эту установку для расчётов нельзя" in text_of(tmp_path / "record.pdf")
