import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from mts_aco_planner.files.decimals import count_words, parse_decimals

NUMBERS = st.from_regex(r"-?[0-9]{1,10}(\.[0-9]{0,12})?(e-?[0-9])?", fullmatch=True)


@settings(derandomize=True, deadline=None, max_examples=150)
@given(st.lists(NUMBERS | st.text("0123456789.-+/", min_size=1, max_size=4), min_size=1, max_size=4))
@example(["1.2.3", "45"])
@example([".-5"])
@example(["-0.25", ".5", "7.", "+1.5"])
def test_decimals_are_read_as_python_reads_them(words):
    assert count_words("  ".join(words)) == len(words)
    for separator in (None, ","):
        text = (separator or "  ").join(words)
        try:
            expected = [float(word) for word in words]
        except ValueError:
            with pytest.raises(ValueError, match="convert"):
                parse_decimals(text, separator)
        else:
            assert parse_decimals(text, separator).tolist() == expected
