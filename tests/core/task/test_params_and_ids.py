import pytest
from hypothesis import given
from hypothesis import strategies as st

from cogbat_core.errors import CogbatError
from cogbat_core.ids import find_name, label_id, similar_ids, subject_id
from cogbat_core.io.values import format_value
from cogbat_core.task.column import Column
from cogbat_core.task.params import ParameterError, parameters
from cogbat_core.task.registry import find_task, task_ids


@pytest.mark.parametrize(
    ("task", "values", "message"),
    [
        ("PVT", {"blocks": 0}, "blocks cannot be '0'; use a whole number from 1 to 1000."),
        ("PVT", {"blocks": 1.5}, "blocks cannot be '1.5'"),
        ("PVT", {"blocks": True}, "blocks cannot be 'true'"),
        ("PVT", {"blocks": [1]}, "blocks cannot be"),
        ("PVT", {"seed": -1}, "seed cannot be '-1'"),
        ("PVT", {"delay_to": "nan"}, "use a number from 0 to 3600 s."),
        ("PVT", {"max_response_time": "1,000"}, "max_response_time cannot be '1,000'"),
        ("PVT", {"mouse": "maybe"}, "use true or false"),
        ("PVT", {"block_durations": 5}, "did you mean block_duration?"),
        ("PVT", {"blocks": 1, "Blocks": 2}, "blocks is given twice"),
        ("PVT", {"delay_from": 5, "delay_to": 4}, "delay_to (4) is below delay_from (5)"),
        ("PVT", {"delay_step": 3}, "in whole steps"),
        ("PVT", {"keyboard": False, "mouse": False}, "turn one on"),
        ("PVT", {"background": 255}, "hides the target"),
        ("NBack", {"trials": 5}, "targets (18) is above trials (5)"),
        ("DSPAN", {"max_timeout": 5}, "max_timeout (5) is below min_timeout (10)"),
        ("DSPAN", {"max_digits": 2}, "below initial_digits"),
        ("Stroop", {"red_key": "G"}, "red_key and green_key are both 'g'"),
        ("Stroop", {"red_key": "", "blue_key": "", "green_key": ""}, "at least two"),
        ("Stroop", {"red_key": "?"}, "use one letter"),
        ("Stroop", {"background": "#ff0"}, "like #336699"),
        ("Stroop", {"background": "#ffdd00"}, "hides the yellow ink"),
        ("Stroop", {"word_text": "R2D2"}, "use letters only"),
        ("Stroop", {"symbol_text": "\U000f0001"}, "no font on this computer can draw"),
        ("Stroop", {"symbol_text": "XXXX"}, "use signs and no letters"),
        ("Stroop", {"symbol_text": " "}, "use signs and no letters"),
        ("FourChoice", {"keys": "dfjj"}, "give four different keys"),
        ("FourChoice", {"keys": "dfJ!"}, "use one letter"),
        ("GramReason", {"true_key": "F"}, "true_key and false_key are both 'f'"),
        ("Match", {"delays": [0, 0]}, "from 1 to 5 different times above 0"),
        ("Match", {"delays": "1 2 3 4 5 6"}, "from 1 to 5 different times"),
        ("Match", {"delays": [1, -2]}, "delays cannot hold -2"),
        ("Match", {"delays": [1, 2, 3]}, "trials (20) is not a multiple of the 3 delays; try 21."),
        ("Match", {"flips": 37}, "above the number of squares"),
        ("POMS", {"keyboard": False, "mouse": False}, "turn one on"),
        ("TwoChoice", {"image_tag": "../x"}, "image_tag"),
        ("TwoChoice", {"run_type": "trial"}, "use practice or test"),
        ("VisVig", {"brightness_1": 64}, "hides the target"),
        ("VisVig", {"width_1": 44}, "does not fit the field's outer ring"),
        ("VisVig", {"block_duration": 52}, "raise it to 53"),
        ("VisVig", {"targets": 2, "ratio_1": 0, "ratio_2": 0}, "both 0"),
        ("External", {"command": ["run.BAT"]}, "needs a shell"),
        ("External", {"command": ["x", "{Subject}"]}, "nothing to put in {Subject}"),
    ],
)
def test_bad_parameters_name_themselves_and_the_fix(task, values, message):
    with pytest.raises(ParameterError) as error:
        find_task(task).parse(values)
    assert message in str(error.value)


def test_values_as_people_type_them():
    params = find_task("pvt").parse({"Delay-Step": " 0,5 ", "blocks": 2.0, "mouse": "no"})
    assert (params.delay_step, params.blocks, params.mouse) == (0.5, 2, False)
    assert params.changes() == "blocks=2, delay_step=0.5 s, mouse=false"
    assert find_task("stroop").parse({"red_key": 1}).red_key == "1"
    assert find_task("visvig").parse({"mode": "PreTest"}).mode == "pre-test"


@pytest.mark.parametrize(
    ("raw", "delays"),
    [
        ("1 5", (1, 5)),
        ("1, 5", (1, 5)),
        ("1,5", (1.5,)),
        ("1,0,5", (1, 0, 5)),
        ("1,5; 2", (1.5, 2)),
    ],
)
def test_lists_as_people_type_them(raw, delays):
    assert find_task("Match").parse({"delays": raw}).delays == delays


@given(st.sampled_from(task_ids()), st.data())
def test_any_values_are_refused_plainly_or_survive_being_written_out(task_id, data):
    task = find_task(task_id)
    names = st.sampled_from([parameter.name for parameter in parameters(task.params)])
    anything = st.one_of(st.text(max_size=4), st.integers(), st.floats(), st.booleans())
    try:
        params = task.parse(data.draw(st.dictionaries(names, anything, max_size=2)))
    except ParameterError as error:
        is_ok = "\n" not in str(error)
    else:
        raw = {
            name: list(map(format_value, value))
            if isinstance(value, tuple)
            else format_value(value)
            for name, value in params.settings().items()
        }
        is_ok = task.parse(raw) == params
    assert is_ok


def test_a_column_takes_only_its_own_kind():
    assert Column("X", float, "").stored(float("nan")) is None
    assert str(Column("X", float, "").stored(-1e-9)) == "0.0"
    with pytest.raises(TypeError, match="X takes int"):
        Column("X", int, "").stored(1.5)
    with pytest.raises(TypeError, match="no column 'Tpyo'"):
        find_task("PVT").stored({"Tpyo": 1})


@pytest.mark.parametrize(
    ("raw", "expected"),
    [("S01 ", "S01"), ("007", "007"), ("1E3", "1E3"), ("NA", "NA"), ("Zoe\u0308测试", "Zoë测试")],
)
def test_usable_subject_ids(raw, expected):
    assert subject_id(raw) == expected


@pytest.mark.parametrize(
    "raw", ["", " ", "S01.", "CON", "com1", "a/b", "a\\b", "..", "a b", "a-b", "=1", "x" * 65]
)
def test_unusable_subject_ids(raw):
    with pytest.raises(CogbatError, match="subject ID"):
        subject_id(raw)


def test_experiment_ids_may_hold_separators_within():
    assert label_id("Sleep study_2-b.1", "experiment ID") == "Sleep study_2-b.1"
    for raw in ("Exp.", "-Exp", "../Exp", "nul.x"):
        with pytest.raises(CogbatError):
            label_id(raw, "experiment ID")


def test_ids_that_are_the_same_or_look_alike():
    assert find_name("ab01", ["X", "AB01"]) == "AB01"
    assert similar_ids("7", ["007", "70", "7", "S7"]) == ["007"]
    assert similar_ids("S100", ["S10", "s0100"]) == ["s0100"]
