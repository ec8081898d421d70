import io

import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from runs import bracket
from trusses import full_truss

import om_truss as ot
from om_truss.views import scene


def axes(**options):
    return Figure((4, 3)).add_subplot(**options)


def members(ax):
    """The bracket's lines by length: the strut, then the tie."""
    [lines] = [item for item in ax.collections if item.get_gid() == "members"]
    drawn = zip(lines.get_segments(), lines.get_linewidths(), lines.get_colors(), strict=True)
    return sorted(drawn, key=lambda line: np.linalg.norm(line[0][1] - line[0][0]))


def test_members_stand_at_the_optimum_with_widths_like_diameters():
    ax = ot.plot_truss(ot.read_run(bracket.STORED), axes())
    (_, strut_width, _), (tie, tie_width, _) = members(ax)
    assert tie == pytest.approx(np.array([[0, bracket.HEIGHT], [4, 0]]), abs=1e-4)
    assert tie_width / strut_width == pytest.approx(np.sqrt(6 / 10))
    assert ax.get_title().endswith("kg, admissible")


def test_pictures_can_share_a_scale_of_widths():
    run = ot.read_run(bracket.STORED)
    before, after = (members(ot.plot_truss(s, axes(), largest_area=16)) for s in (run.start, run))
    assert after[0][1] / before[0][1] == pytest.approx(np.sqrt(10 / 16))


@pytest.mark.parametrize(("sharex", "sharey"), [(True, False), (False, True), (True, True)])
def test_shared_axes_show_the_whole_truss(sharex, sharey):
    truss, figure = ot.load("roof_truss"), Figure((6, 6))
    for ax in figure.subplots(1, 2, sharex=sharex, sharey=sharey):
        ot.plot_truss(ot.analyze(truss), ax)
    figure.savefig(io.BytesIO())
    assert all(ax.viewLim.contains(*node) for ax in figure.axes[:2] for node in truss.coordinates)


def test_the_legend_covers_no_line():
    ax = ot.plot_convergence(bracket.STORED, axes())
    ax.figure.draw_without_rendering()
    highest = max(np.nanmax(line.get_ydata()) for line in ax.lines)
    assert ax.transData.transform((0, highest))[1] < ax.get_legend().get_window_extent().y0


def test_only_a_member_over_its_limit_is_red():
    truss = ot.Truss.from_dict(bracket.model())
    for height, red in ((2.4, [False, False]), (2.39999, [True, False])):
        ax = ot.plot_truss(ot.analyze(truss, ot.Design([10, 6], [1, 1], [height])), axes())
        assert [to_hex(colour) == scene.EXCEEDED for *_, colour in members(ax)] == red
        assert ("NOT admissible" in ax.get_title()) == any(red)


def test_deflected_shape_is_the_stated_multiple_of_the_displacement():
    ax = ot.plot_truss(ot.Truss.from_dict(bracket.model()), axes(), deflected=True)
    factor = float(ax.get_title().split()[-1])
    by_virtual_work = np.array([-40 * 4, -(40**2 * 4 + 50**2 * 5) / 30]) / (20_000 * 16)
    tip = ax.collections[0].get_segments()[0][1]
    assert tip == pytest.approx(np.array([4, 0]) + factor * by_virtual_work)


def test_arrows_follow_the_combination_and_rollers_their_normal():
    model = bracket.model()
    model["members"]["post"] = ["foot", "head"]
    model["sizing"]["tie"]["members"].append("post")
    model["supports"]["head"] = {"normal": [3, 4]}
    model["combinations"] = {"uplift": {"factors": {"hoist": -0.5}}}
    analysis = ot.analyze(ot.Truss.from_dict(model))
    [arrow] = scene.arrows(analysis, 0)
    assert arrow.force == [0, 15] and arrow.head[1] > arrow.tail[1]
    pin, roller = scene.supports(analysis)
    assert pin.pinned and not roller.pinned
    assert np.abs(roller.side) == pytest.approx([0.6, 0.8])


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("projection", [None, "3d"])
def test_any_truss_is_drawn_on_either_kind_of_axes(dimension, projection):
    truss = ot.Truss.from_dict({**full_truss(0, dimension), "name": r"$\oops$"})
    ax = axes(projection=projection)
    assert ot.plot_truss(truss, ax, loading="uplift", deflected=True, member_names=True) is ax
    ax.figure.savefig(io.BytesIO(), dpi=30)


def test_convergence_is_dotted_until_a_design_is_admissible(database):
    def spoil(message):
        if message["generation"] == 1:
            message.update(feasible=False, objective=30.0)
            bracket.state(message).update(mass=30.0)

    bracket.edit(database, "generation", spoil)
    ax = ot.plot_convergence([database, bracket.STORED], axes(), labels=[r"_$\a$", "b"])
    solid, dotted = ax.lines[:2]
    assert np.nanmin(solid.get_ydata()) == pytest.approx(bracket.MASS, rel=1e-5)
    assert dotted.get_linestyle() == ":" and np.nanmax(dotted.get_ydata()) == 30
    legend = [text.get_text() for text in ax.get_legend().get_texts()]
    assert legend[:4] == [r"_$\a$", "b", "not admissible", "lightest result cited, 56"]
    assert ax.get_ylabel() == "best mass (kg)"
    ax.figure.savefig(io.BytesIO(), dpi=30)


def test_mistakes_are_named(database):
    with pytest.raises(ot.InputError, match=r"no 'hoists'.*hoist"):
        ot.plot_truss(ot.read_run(database), axes(), loading="hoists")
    with pytest.raises(ot.InputError, match="not a str"):
        ot.plot_truss("bracket", axes())
    with pytest.raises(ot.InputError, match="2 for 1 runs"):
        ot.plot_convergence(database, axes(), labels=["a", "b"])
    bracket.edit(database, "start", lambda m: m["header"].update(objective="cost", maximize=True))
    with pytest.raises(ot.InputError, match="different objectives"):
        ot.plot_convergence([database, bracket.STORED], axes())
