from dataclasses import dataclass

from pcfgfast._model.pickling import with_defaults_for_old_pickles


def test_a_field_that_an_old_pickle_lacks_gets_its_default():
    @with_defaults_for_old_pickles
    @dataclass(frozen=True, slots=True)
    class Grown:
        old: int
        new: str = "default"

    value = object.__new__(Grown)
    value.__setstate__([7])
    assert value == Grown(7, "default")
