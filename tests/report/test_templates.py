"""A user's templates take the place of ours; and a report is written whole or not at all."""

import pytest
from support.reports import Page, fit_with, study_report

import factorpanel as fp
from factorpanel.report import publish


@pytest.fixture
def write(tmp_path):
    def written(templates):
        for name, text in templates.items():
            (tmp_path / name).write_text(text, encoding="utf-8")
        publish.write_study(study_report({"A": fit_with(1, 0.1)}), tmp_path / "out", tmp_path)
        return lambda name: (tmp_path / "out" / name).read_text(encoding="utf-8")

    return written


def test_templates_replace_or_extend_ours(write):
    read = write(
        {
            "style.css": "body { color: teal; }",
            "table.tex": "HOUSE STYLE << table.title | tex >>",
            "report.tex": '<% extends "factorpanel/report.tex" %>'
            r"<% block preamble %>\usepackage{mathptmx}<% endblock %>",
        }
    )
    assert "color: teal" in read("report.html")
    assert "Charter" not in read("report.html")
    assert read("tables/estimates.tex") == "HOUSE STYLE Estimates"
    assert "HOUSE STYLE Estimates" in [
        a.get("data-latex") for _, a in Page(read("report.html")).tags
    ]
    assert r"\usepackage{mathptmx}" in read("report.tex")
    assert r"\input{tables/estimates.tex}" in read("report.tex")


@pytest.mark.parametrize(
    ("template", "message"),
    [
        ("\n{% if %}", "report.html has a mistake on line 2"),
        ("{{ documnet.title }}", "'documnet' is undefined"),
        ("{{ document.__class__.__init__.__globals__ }}", "unsafe"),
    ],
)
def test_a_bad_template_is_named_and_nothing_is_written(write, tmp_path, template, message):
    with pytest.raises(fp.FactorPanelError, match=message):
        write({"report.html": template})
    assert not (tmp_path / "out").exists()


def test_tables_of_an_earlier_run_do_not_linger(write, tmp_path):
    (tmp_path / "out" / "tables").mkdir(parents=True)
    (stale := tmp_path / "out" / "tables" / "old.tex").write_text("0.123")
    write({})
    assert not stale.exists()
