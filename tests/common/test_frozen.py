from dataclasses import asdict, field, replace

from pixelbridge.common.frozen import frozen, frozen_unique


@frozen
class Cue:
    number: int
    note: str = field(default="", compare=False, repr=False)


@frozen
class TimedCue(Cue):
    pass


@frozen_unique
class Desk:
    name: str


def test_values_of_one_class_are_equal_by_the_fields_that_count():
    assert Cue(1, "go") == Cue(1) != Cue(2)
    assert Cue(1) != TimedCue(1) and Cue(1) != 1
    assert len({Cue(1, "go"), Cue(1), TimedCue(1), Desk("a"), Desk("a")}) == 4


def test_they_are_dataclasses_and_keep_a_hidden_field_out_of_their_text():
    assert asdict(replace(Cue(1, "go"), number=2)) == {"number": 2, "note": "go"}
    assert repr(TimedCue(1, "secret")) == "TimedCue(number=1)"
