"""The report in a real browser: the system's Chromium, or else Playwright's own."""

import os
import shutil
import warnings

import pytest

from tests.cli.shell import run
from tests.report.samples import STRESS, STRESSED

TIME, COVARIATE = "<script>", "<img src=x onerror=alert(1)>$&寿命"
LONG = "marshall_olkin(exponentiated(transmuted(exponential)))"
QUIET = (
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)
# The share of an image's pixels that are neither white nor transparent.
INK = """image => {
    const canvas = new OffscreenCanvas(300, 200), context = canvas.getContext("2d");
    context.drawImage(image, 0, 0, 300, 200);
    const pixels = context.getImageData(0, 0, 300, 200).data;
    let inked = 0;
    for (let i = 0; i < pixels.length; i += 4) inked += pixels[i + 3] > 0 && pixels[i] < 200;
    return inked / 60000;
}"""

pytestmark = pytest.mark.filterwarnings("always:THE REPORT WAS NOT TESTED")


def unavailable(what):
    message = (
        f"THE REPORT WAS NOT TESTED IN A BROWSER: {what} is missing. Install the playwright "
        "package, and either the system's chromium or `playwright install chromium`."
    )
    if os.environ.get("CI", "").lower() == "true":
        pytest.fail(message, pytrace=False)
    # A skip alone is easily missed; a warning is listed at the end of the run.
    warnings.warn(message, stacklevel=1)
    pytest.skip(message)


@pytest.fixture(scope="module")
def browser():
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        unavailable("Playwright")
    with sync_playwright() as playwright:
        system = shutil.which("chromium") or shutil.which("chromium-browser")
        if not system and not os.path.exists(playwright.chromium.executable_path):
            unavailable("Chromium")
        yield playwright.chromium.launch(executable_path=system, args=QUIET)


@pytest.fixture(scope="module")
def report(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    source, page = folder / "a&amp;b.csv", folder / "out.html"
    rows = (f"{t},{volts}" for t, volts in zip(STRESSED.lower, STRESS, strict=True))
    source.write_text("\n".join([f"{TIME},{COVARIATE}", *rows]), encoding="utf-8")
    code, _, err = run(
        "compare", source, "--time", TIME, "--covariates", COVARIATE, "--report", page,
        "--models", f"weibull,lognormal,lomax,{LONG}", "--title", "</title><b>Pumps",
    )  # fmt: skip
    assert code == 0, err
    return page


@pytest.mark.parametrize("width", [1280, 360], ids=["desktop", "phone"])
def test_the_report_stands_alone_and_shows_everything(browser, report, width):
    page = browser.new_page(viewport={"width": width, "height": 800})
    complaints, requests = [], []
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda what: complaints.append(what))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(report.as_uri(), wait_until="load")

    assert complaints == []
    assert requests == [report.as_uri()]
    assert page.evaluate("document.documentElement.scrollWidth") <= width

    text = page.inner_text("body")
    assert f'column "{TIME}"' in text
    assert COVARIATE in text
    assert "a&amp;b.csv" in text
    assert page.title() == page.inner_text("h1") == "</title><b>Pumps"
    assert page.locator("script, [onerror]").count() == 0

    images = page.locator("img").all()
    assert len(images) == page.locator("figure").count() >= 8 + 3
    for image in images:
        assert image.bounding_box()["width"] > 280
        assert 0.01 < image.evaluate(INK) < 0.5, image.get_attribute("alt")
    page.close()
