"""Each deck is one braced bay of five rods. Forces are from a separate stiffness calculation."""

from pathlib import Path

import numpy as np
import pytest

import om_truss as ot

DECKS = Path(__file__).with_name("decks")


def changed(name, *edits):
    text = (DECKS / name).read_text()
    for old, new in edits:
        assert old in text
        text = text.replace(old, new)
    Path(name).write_text(text)
    return ot.load(name, units="mm")


@pytest.mark.parametrize(
    ("name", "forces"),
    [
        ("continuation_apart.bdf", [-35455, 35045, 17508, 44319, -38181]),
        ("ctube.bdf", [-21477, 18523, 13893, 26846, -23154]),
        ("subcom.bdf", [-30945, 38155, -7008, 38681, -38319]),
        ("sol105.bdf", [-8964, 4370, -6723, 11204, -15462]),
        ("solver_params.dat", [-12908, 11092, 8319, 16134, -13866]),
        ("nastran95.dat", [-13557, 15776, -10168, 16947, -19720]),
    ],
)
def test_forces(name, forces):
    analysis = ot.analyze(ot.load(DECKS / name, units="mm"))
    assert analysis.force[-1] == pytest.approx(forces, abs=0.5)
    assert analysis.truss.modes == 0


def test_a_continuation_before_its_card():
    analysis = ot.analyze(changed("continuation_before.bdf"))
    assert analysis.ratios == pytest.approx({"compression": 1.130, "tension": 0.986}, abs=5e-4)
    assert "nothing limits tension in MAT1 2" in " ".join(analysis.truss.notices)


def test_a_lost_continuation_gets_a_notice():
    truss = changed("subcom.bdf", ("+M1     160.    160.\n", ""))
    assert "check that none is lost: +M1 on line" in " ".join(truss.notices)


def test_an_end_in_an_included_file_names_what_it_hides():
    [notice] = [n for n in ot.load(DECKS / "included_end.bdf", units="mm").notices if "END" in n]
    assert "included_end_mesh.blk, line 17" in notice and "FORCE on line 8" in notice


def test_solver_settings_share_one_notice():
    [notice] = [n for n in changed("solver_params.dat").notices if "PARAM" in n]
    assert "SOLLIB" in notice and "DEBUG" in notice


def test_a_deck_of_nastran_95_may_end_in_inp():
    Path("bay.inp").write_bytes((DECKS / "nastran95.dat").read_bytes())
    assert ot.load("bay.inp", units="mm").materials[0].modulus == 2.1e5


def test_a_tube_has_a_radius_of_gyration():
    tube, bar = (group.start for group in changed("ctube.bdf").groups)
    assert (tube.area, bar.area) == pytest.approx((453.39, 314.16), abs=5e-3)
    assert tube.shape.sizes == (48.3, 3.2)
    assert (tube.radius, bar.radius) == pytest.approx((15.985, 5), abs=5e-4)


@pytest.mark.parametrize(
    ("control", "factors"),
    [("SUBSEQ 1.35,\n 1.5", [1.35, 1.5]), ("SUBSEQ = 1.\nSUBCOM 4\nSUBSEQ = -2.", [0, -2])],
)
def test_the_factors_of_a_subcom_end_at_the_last_subcase(control, factors):
    truss = changed("subcom.bdf", ("SUBSEQ = 1.35, 1.5", control))
    assert truss.combinations[-1].factors.tolist() == factors


def test_a_sizing_deck_is_a_ready_problem():
    truss = changed("sol200.bdf")
    start = ot.analyze(truss)
    assert start.mass == pytest.approx(0.0443525)
    assert start.ratios["compression"] == pytest.approx(0.516, abs=5e-4)
    assert start.ratios["displacement"] == pytest.approx(0.673, abs=5e-4)
    chord, web = truss.groups
    assert (chord.name, web.name) == ("CHORD", "WEB")
    designs = (ot.Design.of([a, b], []) for a in chord.catalog for b in web.catalog)
    passing = [a for a in (ot.analyze(truss, design) for design in designs) if a.feasible]
    assert min(passing, key=lambda a: a.mass).design.area.tolist() == [300, 400]


CHORD, WEB = (f"{name}.    150.    800.            7" for name in ("CHORD   600", "WEB     500"))
LIST = "DDVAL   7       150.    200.    250.    300.    400.    500.    600.\n        800."
RELATION = "DVPREL1 11      PROD    1       A\n        1       1."
END = "DOPTPRM DESMAX  30"


@pytest.mark.parametrize(
    ("edits", "start", "bounds"),
    [
        ([(LIST, "DDVAL,7\n,100.,THRU,1000.,BY,200.")], 600, (300, 700)),
        (
            [
                (CHORD, "CHORD   3.      1.      5."),
                (RELATION, "DVPREL1,11,PROD,1,4,,900.,50.\n,1,200."),
            ],
            650,
            (250, 900),
        ),
        (
            [(CHORD, "CHORD   .5      .25     2."), (RELATION, "DVPREL1,11,PROD,1,A\n,1,PVAL")],
            300,
            (150, 1200),
        ),
        ([(CHORD, "CHORD   600.")], 600, (0.6, 6e5)),
        ([(WEB, "WEB     500.    200.    700."), (END, "DLINK,1,2,,,1,1.")], 600, (200, 600)),
    ],
)
def test_the_areas_that_a_variable_allows(edits, start, bounds):
    group = changed("sol200.bdf", *edits).groups[0]
    assert (group.start.area, *group.bounds) == pytest.approx((start, *bounds))


def test_linked_properties_are_one_group():
    [group] = changed("sol200.bdf", (END, "DLINK,1,2,,,1,1.")).groups
    assert len(group.members) == 5


def test_the_wall_of_a_tube_may_vary():
    edits = [
        ("PROD    1       1       600.", "PTUBE,1,1,50.,4."),
        (CHORD, "T       3.      2.      40."),
    ]
    edits += [
        ("CROD    1", "CTUBE   1"),
        ("CROD    2", "CTUBE   2"),
        ("   1\n        2\n", "   2\n"),
    ]
    group = changed("sol200.bdf", *edits, (RELATION, "DVPREL1,11,PTUBE,1,T\n,1,1.")).groups[0]
    assert np.array([group.start.area, *group.bounds]) / np.pi == pytest.approx([141, 96, 625])


def test_limits_on_frequencies_and_a_variable_that_moves_a_node():
    cards = (
        "EIGRL,5,,,3\nDRESP1,23,F,FREQ,,,1\nDRESP1,24,L,EIGN,,,2\nDCONSTR,31,23,40.\n"
        f"DCONSTR,31,24,,{(200 * np.pi) ** 2}\nDESVAR,3,H,1.,.5,2.\nDVGRID,3,4,,1500.,0.,1.,0."
    )
    modes = "SUBCASE 2\nANALYSIS = MODES\nMETHOD = 5\nDESSUB = 31\nBEGIN BULK"
    truss = changed("sol200.bdf", (END, cards), ("BEGIN BULK", modes))
    first, second = truss.limits.frequency
    assert (first.mode, first.minimum, second.mode) == (1, 40, 2)
    assert second.maximum == pytest.approx(100)
    assert ot.Design([1, 1], [1, 1], [2]).positions(truss)[3].tolist() == [2000, 3000, 0]


def test_each_subcase_keeps_its_kind_of_limit_and_the_tighter_stress_holds():
    second = "SUBCASE 2\nLOAD = 10\nDESSUB = 31\nBEGIN BULK"
    edits = ("DCONSTR 30      22      -3. ", "DCONSTR 31      22      -9. "), ("BEGIN BULK", second)
    truss = changed("sol200.bdf", *edits)
    assert [(c.strength, c.service) for c in truss.combinations] == [(True, False), (False, True)]
    assert truss.limits.displacement[0].maximum == 3
    group = changed("sol200.bdf", ("7.85-9", "7.85-9\n,100.,200.")).groups[0]
    assert (group.tension, group.compression) == (100, 120)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("(MIN)", "(MAX)", r"DESOBJ\(MAX\) is not supported"),
        ("(MIN) = 20", " = 22", "must be WEIGHT or VOLUME"),
        ("7.85-9", "", "needs RHO"),
        ("DESSUB = 30", "DESSUB = 31", "no DCONSTR in set 31"),
        (RELATION, "DVPREL1,11,PROD,1,J\n,1,1.", "PROD J cannot vary"),
        (RELATION, "DVPREL1,11,PROD,1,A\n,1,1.,2,1.", "one design variable, not 2"),
        (RELATION, "DVPREL1,11,PROD,1,A\n,2,2.", "need one area"),
        (END, "DLINK,1,2,,,2,1.", "to itself"),
        (END, "DESVAR,3,H,1.,.5,2.\nDVGRID,3,4,,9.,0.,1.\nFORCE1,10,3,5.,1,4", "would not follow"),
        (END, "DESVAR,3,H,1.,.5,2.\nDVGRID,3,5,,9.,0.,1.\nGRID,5,,4.+3\nCROD,6,1,3,5", "AUTOSPC"),
        (END, "DRESP2,40,B,1", "DRESP2 is not supported"),
        ("STRESS  PROD", "FORCE   PROD", "limit on FORCE is not supported"),
        ("PROD            2", "PROD            4", "only item 2"),
        ("-120.", "  10.", "LALLOW below zero"),
        (LIST, "DDVAL,7,1.,THRU,1.+9,BY,1.", "within 20,000 values"),
    ],
)
def test_a_design_model_that_cannot_be_honoured_is_refused(old, new, words):
    with pytest.raises(ot.InputError, match=words):
        changed("sol200.bdf", (old, new))
