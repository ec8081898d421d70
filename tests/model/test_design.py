import pickle

import pytest
from parsing.triangle import changed, truss

import om_truss as ot


def design(found, area=5, rise=3):
    return ot.Design.from_dict(found, {"sizing": {"rafters": area}, "layout": {"rise": rise}})


def test_the_start_is_the_largest_section_as_drawn():
    start = ot.Design.start(truss())
    assert (start.area.tolist(), start.layout.tolist()) == ([10, 4], [3])


def test_layout_moves_the_nodes():
    found = truss(layout={"rise": {"bounds": [0, 9], "start": 1, "moves": {"apex.x": -0.5}}})
    assert design(found, rise=4).positions(found)[2].tolist() == [2.5, 3]


@pytest.mark.parametrize(
    ("area", "rise", "words"),
    [(6, 3, "off the catalogue"), (5, 5.5, "outside its bounds"), (5, 3.2, "off the grid")],
)
def test_values_that_the_model_does_not_allow_are_faults(area, rise, words):
    found = ot.Truss.from_dict(changed("layout/rise/step", 0.5))
    [fault] = design(found, area, rise).faults(found)
    assert words in fault


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ({"sizing": {"rafters": 5}}, "layout.rise: is missing"),
        ({"sizing": {"rafter": 5}, "layout": {"rise": 3}}, "did you mean 'rafters'"),
        ({"sizing": {"rafters": 5}, "layout": {"rise": 3}, "units": {"area": "mm2"}}, "is mm2"),
    ],
)
def test_a_design_for_another_model_is_refused(data, words):
    with pytest.raises(ot.InputError, match=words):
        ot.Design.from_dict(truss(), data)


def test_unnamed_rows_of_one_area_survive_a_result():
    found = truss(
        catalogs={"stock": [{"area": 5, "r": 0.02}, {"area": 5, "r": 0.03}]},
        sizing={"all": {"members": ["up", "down", "tie"], "catalog": "stock"}},
        limits={"slenderness": 300},
    )
    for radius in (0.02, 0.03):
        result = ot.Design([5], [radius], [3]).to_dict(found)
        assert ot.Design.from_dict(found, result).radius.tolist() == [radius]


def test_a_truss_stays_read_only_through_pickling():
    with pytest.raises(ValueError, match="read-only"):
        pickle.loads(pickle.dumps(truss())).coordinates[0, 0] = 1
