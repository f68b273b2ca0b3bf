"""Instrument files of each sort: a ladder with its blank, a corrected run, an unclear table and a refused file."""

from decimal import Decimal

from calibration.chromatograms.changes import Edit, change_peaks
from calibration.chromatograms.models import Change, Chromatogram
from calibration.chromatograms.services import upload_and_read
from demo.stage import Stage
from methods.peaks.synthetic import TruePeak, generate_trace
from methods.readers import writers
from methods.readers.contents import Floats

SOLVENT = TruePeak(55, 60_000, sigma_s=1.5, tail_s=4)
SEPTUM_BLEED = TruePeak(1010, 900, sigma_s=4)
ALKANES_S = {
    "C11": 433,
    "C12": 571,
    "C13": 722,
    "C14": 876,
    "C15": 1026,
    "C16": 1168,
    "C17": 1316,
    "C18": 1460,
    "C19": 1601,
}


def fill(stage: Stage) -> None:
    technician, instrument = stage.people["technician"], stage.instruments["gc_alkanes"]

    def upload(name: str, data: bytes) -> Chromatogram:
        return upload_and_read(data, name, technician, instrument)

    def run(peaks: list[TruePeak], seed: int) -> tuple[Floats, Floats]:
        everything = [SOLVENT, SEPTUM_BLEED, *peaks]
        return generate_trace(everything, duration_s=1750, rate_hz=4, noise=1.5, offset=300, drift=250, seed=seed)

    ladder = [TruePeak(time, 14_000 - 4 * time, sigma_s=2, tail_s=1) for time in ALKANES_S.values()]
    table = [(peak.retention_s, peak.area, peak.area // 5, name) for name, peak in zip(ALKANES_S, ladder, strict=True)]
    sample = [TruePeak(time, stage.chance.uniform(800, 6000), sigma_s=2, tail_s=1) for time in ALKANES_S.values()]
    sample += [TruePeak(1172.5, 1500, sigma_s=2), TruePeak(665, 700, sigma_s=2)]

    with stage.at(stage.moment(2, 9)):
        blank = upload("холостой опыт.cdf", writers.andi(*run([], 1), "µV", "Хлороформ")).signals.get()
        standard = upload("смесь C11–C19.txt", writers.labsolutions(*run(ladder, 2), table, "Смесь алканов"))
        extract = upload("экстракт.cdf", writers.andi(*run(sample, 3), "µV", "Пробный экстракт")).signals.get()
        upload("таблица из буфера.txt", "Компонент\tПлощадь, мВ·с\nгексадекан\t1,234\n".encode())
        upload("отчёт.pdf", b"%PDF-1.7\n")
    with stage.at(stage.moment(2, 11)):
        change_peaks(technician, extract, Edit(Change.BLANK, other=blank), reason="Пик септы есть и в холостом опыте")
        identify = Edit(Change.IDENTIFY, other=standard.signals.get())
        change_peaks(technician, extract, identify, reason="По временам удерживания смеси алканов")
        hexadecane = [peak.name for peak in extract.peak_set.peaks("own")].index("C16") + 1
        split = Edit(Change.SPLIT, peak=hexadecane, at_s=Decimal("1170.5"))
        change_peaks(technician, extract, split, reason="Плечо на заднем фронте гексадекана")
