"""Bland and Altman's plot shows the result's own numbers."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import pyagree as pa
from crossval.cases.scores import PEAK_FLOW

FLOW = PEAK_FLOW.xs(1, axis=1, level=1)


def drawn(figure):
    assert figure._repr_png_().startswith(b"\x89PNG")
    return figure.axes[0]


def test_points_lines_and_bands():
    limits = pa.limits_of_agreement(FLOW)
    ax = drawn(pa.plot.bland_altman(limits))
    points = {((a + b) / 2, a - b) for a, b in FLOW.to_numpy()}
    assert set(map(tuple, ax.collections[0].get_offsets())) == points
    assert [x.get_ydata()[0] for x in ax.lines] == [0, limits.upper, limits.bias, limits.lower]
    bands = [x.get_patch_transform().transform(x.get_path().vertices)[:, 1] for x in ax.patches]
    expected = np.array([limits.upper_ci, limits.bias_ci, limits.lower_ci])
    assert np.array([(y.min(), y.max()) for y in bands]) == pytest.approx(expected)


def test_proportional_bias_gets_its_line():
    scaled = FLOW * [1.5, 1]
    x, y = drawn(pa.plot.bland_altman(scaled)).lines[-1].get_data()
    line = np.polyfit(scaled.mean(axis=1), scaled["large"] - scaled["mini"], 1)
    assert y == pytest.approx(np.polyval(line, x))


def test_names_are_not_read_as_mathematics():
    ax = drawn(pa.plot.bland_altman(FLOW.set_axis([r"$\nocommand", "b$"], axis=1)))
    assert ax.get_ylabel() == r"\$\nocommand minus b\$"


def test_coinciding_pairs_make_a_larger_point():
    ax = drawn(pa.plot.bland_altman(pa.Table([[6, 2], [0, 4]], [1, 2])))
    areas = ax.collections[0].get_sizes()
    assert areas / areas.min() == pytest.approx([3, 1, 2])


def test_given_axes_equal_scores_and_a_wrong_result():
    ax = Figure().add_subplot()
    assert pa.plot.bland_altman({"a": [1, 2, 3], "b": [1, 2, 3]}, ax) is ax.figure
    with pytest.raises(pa.PyagreeError, match="result of limits_of_agreement"):
        pa.plot.bland_altman(pa.icc(FLOW))
