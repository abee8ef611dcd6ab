"""The pages as a reader meets them: on a desk, on a phone and on paper."""

import csv

import pytest
from support.reports import SCRIPT, write_hostile_report
from support.workflow import read_estimates

DESKTOP, PHONE, PAPER = 1280, 360, 700
_SIDEWAYS = "document.documentElement.scrollWidth - document.documentElement.clientWidth"
_BROKEN_IMAGES = "[...document.images].filter(image => !image.naturalWidth).length"
_LINKS = "[...document.links].map(link => link.getAttribute('href'))"
# For each column of the table, the spread of its decimal points, in pixels.
_POINTS = """table => {
  const columns = new Map();
  for (const whole of table.querySelectorAll("td span.whole")) {
    const key = whole.parentElement.getBoundingClientRect().left;
    columns.set(key, [...(columns.get(key) ?? []), whole.getBoundingClientRect().right]);
  }
  return [...columns.values()].map(edges => Math.max(...edges) - Math.min(...edges));
}"""


def check_pages(visit, reports, at_least):
    paths = [reports / "index.html", *reports.glob("*/report.html")]
    assert len(paths) >= at_least
    for path in paths:
        with visit(path) as page:
            assert page.evaluate(_BROKEN_IMAGES) == 0, path
            for link in page.evaluate(_LINKS):
                inside = link.startswith("#") and page.locator(f'[id="{link[1:]}"]').count() == 1
                assert inside or (path.parent / link).is_file(), (path, link)
            for width in (DESKTOP, PHONE):
                page.set_viewport_size({"width": width, "height": 800})
                assert page.evaluate(_SIDEWAYS) == 0, (path, width)
            page.set_viewport_size({"width": PAPER, "height": 800})
            page.evaluate("dispatchEvent(new Event('beforeprint'))")
            page.emulate_media(media="print")
            assert page.evaluate(_SIDEWAYS) == 0, (path, "print")
            assert not page.locator("button:visible").count()


def test_study_pages_fit_and_need_no_network(visit, bundled_run):
    check_pages(visit, bundled_run / "reports", 4)


def test_simulation_pages_fit_and_need_no_network(visit, simulation_run):
    check_pages(visit, simulation_run / "reports", 6)


@pytest.mark.parametrize("width", [DESKTOP, PHONE])
def test_the_buttons_copy_latex_and_save_csv(visit, bundled_run, width):
    folder = bundled_run / "reports" / "cigarettes"
    with visit(folder / "report.html", width) as page:
        table = page.locator("#tab-estimates")
        assert max(table.evaluate(_POINTS)) < 1
        table.get_by_role("button", name="Copy LaTeX").click()
        table.get_by_text("Copied").wait_for()
        copied = page.evaluate("navigator.clipboard.readText()")
        assert copied == (folder / "tables" / "estimates.tex").read_text(encoding="utf-8")
        with page.expect_download() as download:
            table.get_by_role("button", name="Save CSV").click()
        assert download.value.suggested_filename == "cigarettes-estimates.csv"
        saved = download.value.path().read_text(encoding="utf-8-sig")
    prices = next(row for row in csv.reader(saved.splitlines()) if row[0] == "Log real price")
    estimates = read_estimates(bundled_run, "cigarettes").items()
    assert prices[1:] == [f"{float(r['estimate']):.4f}" for k, r in estimates if "price" in k[1]]


def test_markup_in_labels_is_shown_and_never_runs(visit, tmp_path):
    check_pages(visit, write_hostile_report(tmp_path), 2)
    for name in ("index.html", "demo/report.html"):
        with visit(tmp_path / name) as page:
            assert SCRIPT in page.inner_text("body")
            assert page.evaluate("window.ran") is None


@pytest.mark.parametrize("html", ['<img src="other.png">', "<script>missing()</script>"])
def test_a_request_or_an_error_would_be_noticed(visit, tmp_path, html):
    (tmp_path / "page.html").write_text(html)
    with pytest.raises(AssertionError), visit(tmp_path / "page.html"):
        pass
