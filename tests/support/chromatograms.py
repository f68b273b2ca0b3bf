"""Generated runs, uploaded and read, and a way to drop files on a page in the browser."""

from itertools import count

from calibration.chromatograms.services import upload_and_read
from methods.peaks.synthetic import TruePeak, generate_trace
from methods.readers import writers

_runs = count(1)


def trace_file(areas, unit="mV", sample_name="", **options):
    """An ANDI file with a peak of each area (retention in seconds → area) and no peak table."""
    peaks = [TruePeak(retention_s, area) for retention_s, area in areas.items()]
    options = {"duration_s": max(areas, default=240) + 60, "rate_hz": 5, "seed": next(_runs), **options}
    return writers.andi(*generate_trace(peaks, **options), unit=unit, sample_name=sample_name)


def table_file(areas, unit="mV·s", names=None):
    return writers.peak_table([(time, area, 1, (names or {}).get(time)) for time, area in areas.items()], unit)


def signal_of(user, data, name="run", instrument=None):
    return upload_and_read(data, name, user, instrument).signals.get()


def drop_files(page, selector, files):
    """`files` are bytes by name."""
    transfer = page.evaluate_handle(
        """files => {
            const transfer = new DataTransfer();
            for (const [name, bytes] of files) transfer.items.add(new File([new Uint8Array(bytes)], name));
            return transfer;
        }""",
        [[name, list(data)] for name, data in files.items()],
    )
    page.locator(selector).first.dispatch_event("drop", {"dataTransfer": transfer})


def paste(page, field_name, text):
    page.locator(f'[name="{field_name}"]').evaluate(
        """(cell, text) => {
            const clipboardData = new DataTransfer();
            clipboardData.setData("text/plain", text);
            cell.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
        }""",
        text,
    )


def drag(page, start_s, end_s):
    """Across the page's viewer."""
    box, viewer = page.locator("canvas").bounding_box(), page.locator("[data-chromatogram]")
    start, end = (box["x"] + viewer.evaluate("(root, at) => root.viewer.plot.x(at)", at) for at in (start_s, end_s))
    page.mouse.move(start, box["y"] + 100)
    page.mouse.down()
    page.mouse.move(end, box["y"] + 100, steps=3)
    page.mouse.up()
