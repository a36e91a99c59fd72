import pytest

from simcred.schemas._results import Condition
from simcred.tasks.rendering._format import capital, chance, digits_for, ranges, shorten


def condition(mean, half_width, delta):
    values = {"live_mean": mean, "sim_mean": mean, "difference": 0, "interval": (-half_width, half_width)}
    rest = {"factors": {}, "n_live": 2, "n_sim": 2, "power": None, "basis": "", "source": ""}
    return Condition(**values, **rest, delta=delta, verdict="pass")


@pytest.mark.parametrize(
    ("mean", "half_width", "delta", "shown", "multiplier"),
    [
        (27.1234, 2.3, 5, "27.1", ""),
        (0.59259, 0.19, 0.05, "0.593", ""),
        (-12345.678, 250, 500, "−12,346", ""),
        (-0.001, 2.3, 5, "0.0", ""),
        (4.56789e9, 2e7, 1e8, "4.568", "×10⁹"),
        (4.56789e-7, 2e-8, 1e-7, "457", "×10⁻⁹"),
    ],
)
def test_digits_suit_the_precision(mean, half_width, delta, shown, multiplier):
    (digits,) = digits_for([condition(mean, half_width, delta)])
    assert (digits.of(mean), digits.multiplier) == (shown, multiplier)


def test_row_numbers_are_grouped_and_the_rest_counted():
    assert ranges([9, 2, 5, 6, 7, 8, 14, 15]) == "2, 5 to 9, 14 and 15"
    assert ranges([1, 3, 5, 7, 8, 9], most=2) == "1, 3 and 4 more"


def test_words():
    assert [chance(p) for p in (0.9999, 0.8, 0.0001, None)] == [">99%", "80%", "<1%", "–"]
    assert [capital(text) for text in ("miss distance", "pH level")] == ["Miss distance", "pH level"]
    assert shorten("one two three four", 15) == "one two three…"
