import re

import pytest
from selenium.webdriver import ActionChains, Keys

import verify
from tests.reports.conftest import HOSTILE
from tests.reports.programs import PAPERS, chromium, resize
from verify.reports import outline, plots
from verify.reports.page import render


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with chromium(tmp_path_factory.mktemp("profile")) as found:
        yield found


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a report's page. In the end nothing must have been fetched or logged."""

    def open_page(report, width=1000):
        (tmp_path / "report.html").write_text(render(report), encoding="utf-8")
        resize(browser, width)
        browser.get((tmp_path / "report.html").as_uri())
        return browser

    yield open_page
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []
    assert browser.get_log("browser") == []


def visible(page, selector):
    return page.execute_script(
        "return [...document.querySelectorAll(arguments[0])].filter(e => e.checkVisibility())", selector
    )


def sticks_out(page, selector):
    script = "return [...document.querySelectorAll(arguments[0])].filter(e => e.scrollWidth > e.clientWidth + 1)"
    return page.execute_script(f"{script}.map(e => e.textContent)", selector)


def test_the_filter_shows_one_verdict_by_mouse_or_by_keyboard(opened, manuscript):
    page, counts = opened(manuscript), outline.tally(manuscript)
    assert len(visible(page, ".claim")) == len(manuscript)
    for kind in ("skipped", "proved"):
        page.find_element("id", f"only-{kind}").click()
        assert len(visible(page, ".claim")) == len(visible(page, f".claim.{kind}")) == counts[kind]
    ActionChains(page).send_keys(Keys.ARROW_LEFT).perform()
    assert len(visible(page, ".claim")) == len(manuscript)


def test_a_manuscript_shows_its_links_in_place_and_steps_through_its_findings(opened, manuscript):
    page = opened(manuscript)
    assert "The stationary law is" in page.find_element("css selector", ".manuscript").text
    assert len(visible(page, ".manuscript math .sign.refuted")) == 3
    page.find_element("css selector", "a.first").click()
    for line in (claim.line for claim in manuscript if claim.verdict == "refuted"):
        (current,) = visible(page, ".finding:target")
        assert f"manuscript.tex:{line}" in current.text
        for link in current.find_elements("css selector", "a[rel=next]"):
            link.click()
    resize(page, 375)
    assert not sticks_out(page, "html")


@pytest.mark.parametrize("suffix", [".tex", ".md"])
def test_a_manuscripts_own_text_stays_text(opened, tmp_path, suffix):
    text = f"{HOSTILE[0]} [a](javascript:b) ![c](d.png) \\emph{{<b>}} $\\text{{{HOSTILE[0]}}} = {{$ $$1 + 1 = 3$$"
    (tmp_path / f"draft{suffix}").write_text(text)
    page = opened(verify.audit(tmp_path / f"draft{suffix}", jobs=1))
    assert not page.find_elements("css selector", "script, img, a:not([href^='#'])")
    assert "<script>" in page.find_element("css selector", ".manuscript").text


def test_a_derivation_unfolds_by_keyboard_and_in_print(opened):
    page = opened(verify.audit("pinotsi-zazanis/sigma", jobs=1))
    assert not visible(page, "li")
    page.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
    printed = visible(page, "li")
    page.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": ""})
    page.find_element("tag name", "summary").send_keys(Keys.ENTER)
    assert visible(page, "li") == printed != []


@pytest.mark.parametrize("paper", PAPERS)
def test_a_papers_page_is_typeset_and_fits_a_desk_and_a_phone(paper, opened, report_of):
    report = report_of(paper)
    page = opened(report)
    page.execute_script("document.querySelectorAll('details').forEach(e => e.open = true)")
    assert not visible(page, "pre, merror")
    assert len(visible(page, "figure")) == sum(verdict.curve is not None for verdict in report)
    assert not sticks_out(page, "html, .formula")
    resize(page, 375)
    assert not sticks_out(page, "html")


def test_users_text_stays_text(opened, hostile):
    page = opened(hostile, width=375)
    assert not page.find_elements("css selector", "script, img")
    assert [label.text for label in visible(page, "h3 b")][:3] == HOSTILE[:3]
    assert not sticks_out(page, "html")


def test_outsized_formulas_do_not_widen_the_page(opened, outsized):
    assert not sticks_out(opened(outsized, width=375), "html")


def test_markup_is_escaped_on_the_page_and_in_jupyter(hostile):
    for html in (render(hostile), hostile._repr_html_(), hostile.claims[0]._repr_html_()):
        assert not re.search(b"<script|<img", html.encode("utf-8"))
        assert "&lt;script&gt;" in html


def test_a_refuted_verdict_shows_its_formula_and_its_plot_in_jupyter(manuscript):
    html = next(verdict for verdict in manuscript if verdict.verdict == "refuted")._repr_html_()
    assert "<mfrac>" in html
    assert "<svg" in html


def test_the_rings_mark_the_counterexample_on_the_axes():
    plot = plots.plot({"at": 2.0, "whole": True, "rows": [(0.0, 0.0, 0.0), (2.0, 1.0, 4.0), (4.0, 2.0, 3.0)]})
    across, up = ({text: place for place, text in ticks} for ticks in (plot.across, plot.up))
    assert plot.marks == [(across["2"], up["1"]), (across["2"], up["4"])]


@pytest.mark.parametrize(
    "rows",
    [
        [(1.0, 0.0, 0.0)],
        [(1.0, 1.0, 1.0 + 1e-15)],
        [(1.0, 5e-324, 1e-310), (2.0, -1e308, 1e308)],
        [(1.0, 1e-200, 1e100), (2.0, 1e-100, 1.0)],
    ],
)
def test_a_plot_stays_in_its_frame(rows):
    plot = plots.plot({"at": 1.0, "whole": False, "rows": rows})
    left, right, top, bottom = plot.frame
    assert all(left <= x <= right and top <= y <= bottom for side in plot.sides for x, y in side)
    assert len({text for _, text in plot.up}) == len(plot.up) > 1
