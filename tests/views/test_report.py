"""The report, in a real browser with the network off."""

import shutil

import pytest
from runs import bracket

import om_truss as ot

MARKUP = "</script><b id=injected>&amp;"


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    path = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if path is None:
        pytest.skip("there is no chromium on the PATH")
    with api.sync_playwright() as playwright:
        try:
            browser = playwright.chromium.launch(executable_path=path)
        except api.Error as error:
            pytest.skip(f"{path} does not start: {error.message.splitlines()[0]}")
        yield browser
        browser.close()


@pytest.fixture
def show(browser, tmp_path):
    page = browser.new_page(offline=True, viewport={"width": 1200, "height": 1400})
    page.set_default_timeout(10_000)
    trouble = []
    page.on("pageerror", trouble.append)
    page.on("console", trouble.append)
    page.on("request", lambda request: request.is_navigation_request() or trouble.append(request))

    def show(runs):
        page.goto(ot.write_report(runs, tmp_path / "report.html").as_uri())
        return page

    yield show
    page.close()
    assert not trouble


def picture(page):
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return page.locator("canvas").last.evaluate("canvas => canvas.toDataURL()")


def point_between(page, first, second):
    """The tip that shows halfway between two nodes of the optimised truss."""
    picture(page)
    screen = page.locator(".viewer").evaluate("root => root.viewer.panels.at(-1).screen")
    x, y = ((screen[first][axis] + screen[second][axis]) / 2 for axis in (0, 1))
    page.locator("canvas").last.hover(position={"x": x, "y": y})
    return page.locator(".tip").inner_text()


def test_verdict_comes_first_and_pointing_names_a_member(show):
    page = show(bracket.STORED)
    assert page.locator("section").first.inner_text().startswith("Admissible")
    assert f"{bracket.MASS:.2f}" in page.locator(".verdict").inner_text()
    assert "Not checked: connections" in page.locator(".verdict").inner_text()
    assert page.locator("h2").all_inner_texts() == [
        "Governing limits",
        "The truss",
        "Convergence",
        "Member schedule",
        "Layout (m)",
        "Published results",
    ]
    assert f"{bracket.START_MASS:g} kg" in page.locator("figcaption").first.inner_text()
    tip = point_between(page, 1, 2)
    assert tip.startswith("member tie\n") and f"force {bracket.TIE_FORCE:.2f} kN" in tip
    assert "reaction (50, 0) kN" in point_between(page, 0, 0)

    pictures = {picture(page)}
    for name in ("loads", "deflected", "names", "buckling"):
        page.locator(f"[name={name}]").click()
        pictures.add(picture(page))
    page.select_option("[name=colour]", "stress")
    assert len(pictures | {picture(page)}) == 6


def test_names_stay_text(show, database):
    model = bracket.model(tie=MARKUP, name=MARKUP, loading=MARKUP, tip=MARKUP)
    model.update(description=MARKUP, reference=[{"source": MARKUP, "mass": 1, "note": MARKUP}])

    def rename(message):
        bracket.state(message["header"])["truss"] = model
        message["header"]["options"]["method"] = MARKUP

    bracket.edit(database, "start", rename)
    bracket.edit(database, "final", lambda message: bracket.state(message).update(area=[10, 4]))
    page = show([database, database, bracket.STORED])
    assert page.locator("#injected").count() == 0
    assert page.locator("h1").all_inner_texts() == [MARKUP, "bracket"]
    page = show(database)
    assert page.locator(".verdict").inner_text().startswith("NOT admissible")
    tip = point_between(page, 1, 2)
    assert tip.startswith(f"member {MARKUP}\n") and "over its limit" in tip
    assert page.locator("#injected").count() == 0


def test_space_truss_turns(show, tmp_path):
    page = show(ot.optimize(ot.load("twenty_five_bar"), out=tmp_path / "run", max_analyses=200))
    before = picture(page)
    box = page.locator("canvas").last.bounding_box()
    page.mouse.move(box["x"] + 20, box["y"] + 100)
    page.mouse.down()
    page.mouse.move(box["x"] + 120, box["y"] + 100)
    page.mouse.up()
    assert picture(page) != before
    page.click("button[value=reset]")
    assert picture(page) == before
    page.click("button[value=front]")
    assert point_between(page, 0, 1).startswith("member 1\n")  # the top bar, along x


def test_removed_member_is_faint_and_the_others_keep_their_sections(show):
    model = bracket.model()
    model["nodes"]["peg"], model["supports"]["peg"] = [0, -3], "xy"
    model["members"]["prop"] = ["peg", "tip"]
    model["catalogs"]["bars"] = [{"name": f"bar {area}", "area": area} for area in (6, 10)]
    prop = {"members": ["prop"], "catalog": "bars", "optional": True}
    model["sizing"] = {"prop": prop, **model["sizing"]}
    page = show(ot.analyze(ot.Truss.from_dict(model), ot.Design([0, 10, 6], [1, 1, 1], [3])))
    assert "bar 6: 6" in point_between(page, 1, 2)
    point_between(page, 3, 2)
    assert page.locator(".tip").is_hidden()
    ink = page.locator(".viewer").evaluate("""root => {
        const { screen, canvas } = root.viewer.panels[0], scale = canvas.width / canvas.clientWidth;
        const [x, y] = [0, 1].map((i) => scale * (0.9 * screen[3][i] + 0.1 * screen[2][i]));
        return [...canvas.getContext("2d").getImageData(x, y, 1, 1).data];
    }""")
    assert min(ink[:3]) > 190 and ink[3] > 0


def test_runs_are_compared_and_only_admissible_ones_count(show, tmp_path):
    _, heavy, unsafe = (bracket.copy_stored(tmp_path / f"seed-{n}") for n in range(3))
    for kind in ("final", "generation"):
        bracket.drop(heavy, kind)
    bracket.edit(unsafe, "final", lambda message: message.update(objective=1.0))
    bracket.edit(unsafe, "final", lambda m: bracket.state(m).update(mass=1.0, area=[2, 2]))
    page = show(tmp_path)
    cells = page.locator("section", has_text="Over the admissible").locator("td").all_inner_texts()
    assert cells[:2] == ["hybrid", "2 of 3"]
    expected = [bracket.MASS, (bracket.MASS + bracket.START_MASS) / 2, bracket.START_MASS]
    assert [float(cell) for cell in cells[2:5]] == pytest.approx(expected, rel=1e-5)


def test_report_never_replaces_a_database(database):
    with pytest.raises(ot.InputError, match=r"must end in \.html"):
        ot.write_report(database, database)
