import math
import pickle

import numpy as np
import pytest

import lifedist as ld

INF = math.inf


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ld.Data([]), "no data"),
        (lambda: ld.Data([1, math.nan, 3]), r"time\[1\] is nan; a time cannot be missing"),
        (lambda: ld.Data([1, None, 3]), r"time\[1\] is nan"),
        (lambda: ld.Data(np.ma.masked_equal([1, 9], 9)), r"time\[1\] is nan"),
        (lambda: ld.Data([1, 2, -3, -4]), r"time\[2\] is -3; .* negative.* 1 more row"),
        (lambda: ld.Data([1, INF]), r"time\[1\] is inf; .*right-censored"),
        (lambda: ld.Data([0, 2]), r"time\[0\] is 0; .*left-censored"),
        (lambda: ld.Data(["1", "2"]), r"time\[0\] is the text .1.; it must be a number"),
        (lambda: ld.Data([1 + 2j]), "must be a real number"),
        (lambda: ld.Data([[1, 1], [2, 0]]), "one column"),
        (lambda: ld.Data([1, 2], count=[1]), "count has 1 values but time has 2"),
        (lambda: ld.Data([1, 2], count=[1, 0.5]), r"count\[1\] is 0.5"),
        (lambda: ld.Data([1, 2], count=[0, 0]), "every count is 0"),
        (lambda: ld.Data([1, 2], entry=[0, 3]), r"entry\[1\] is 3"),
        (lambda: ld.Data.right_censored([1, 2], [1, 2]), r"event\[1\] is 2.*subtract 1"),
        (lambda: ld.Data.right_censored([1, 2], [1]), "event has 1 values"),
        (lambda: ld.Data.intervals([1, 5], [2, 4]), r"upper\[1\] is 4"),
        (lambda: ld.Data.intervals([1, 5], [2, math.nan]), r"upper\[1\] is nan.*give inf"),
        (lambda: ld.Data.records([1, 3, 2]), r"values\[2\] is 2, after 3"),
    ],
)
def test_bad_data_are_refused_with_the_row_and_the_cause(make, message):
    with pytest.raises(ld.DataError, match=message):
        make()


def test_data_keep_their_own_copy_and_survive_pickling():
    times = np.array([3.0, 5.0, 8.0])
    data = ld.Data.right_censored(times, [True, False, True], count=[1, 4, 2])
    times[0] = data.lower[1] = -1
    for copy in (data, pickle.loads(pickle.dumps(data))):
        assert (copy.lower.tolist(), copy.upper.tolist()) == ([3, 5, 8], [3, INF, 8])
        assert (len(copy), copy.n, copy.n_events) == (3, 7, 3)
    assert "4 right-censored" in repr(data)


def test_a_bad_value_in_a_file_is_named_by_its_line(tmp_path):
    (tmp_path / "a.csv").write_text("time,event\n5,1\n-2,1\n")
    with pytest.raises(ld.DataError, match=r'line 3, column "time" is -2'):
        ld.read(tmp_path / "a.csv")
