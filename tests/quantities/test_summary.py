"""An orbit's headline figures, against Skyfield."""

import numpy as np
import pytest

import cicd
from cicd.model.summary import FigureKind
from cicd.quantities.subject import Subject
from cicd.quantities.summary import summarise
from tests import oracle
from tests import samples as s


def figures_of(time_s, states):
    orbit = cicd.Orbit(cicd.Epochs.from_seconds(s.DAY, time_s), states[:, :3], states[:, 3:])
    return {figure.kind: figure for figure in summarise(Subject(orbit))[0]}


def test_the_sunlit_share_and_the_longest_eclipse():
    seconds = np.arange(0, 18_000, 2)
    sunlit = oracle.satellite(seconds, s.states(seconds)).is_sunlit(oracle.planets())
    edges_s = seconds[np.flatnonzero(np.diff(sunlit, prepend=True, append=True))].reshape(-1, 2)
    figures = figures_of(seconds[::30], s.states(seconds[::30]))
    # Skyfield has a round Earth and no penumbra, which makes some ten seconds of each eclipse.
    assert figures[FigureKind.SUNLIT_SHARE].values == (pytest.approx(100 * sunlit.mean(), abs=0.4),)
    assert figures[FigureKind.LONGEST_ECLIPSE].values == (pytest.approx(np.diff(edges_s).max() / 60, abs=0.25),)
    assert not any(figure.partial for figure in figures.values())


def test_a_figure_that_the_rows_cannot_support_is_left_out_or_marked():
    seconds = np.arange(0, 21_600, 30)
    sunlit = oracle.satellite(seconds, s.states(seconds)).is_sunlit(oracle.planets())
    by_day = seconds[sunlit & np.roll(sunlit, 1) & np.roll(sunlit, -1)]
    figures = figures_of(by_day, s.states(by_day))
    assert not figures.keys() & {FigureKind.LONGEST_ECLIPSE, FigureKind.SUNLIT_SHARE}
    assert str(figures[FigureKind.ALTITUDE]).endswith(" km (partial)")
    for time_s in (seconds[(seconds < 9000) | (seconds > 9900)], seconds[:100]):
        figures = figures_of(time_s, s.states(time_s))
        assert (figures[FigureKind.LONGEST_ECLIPSE].partial, figures[FigureKind.SUNLIT_SHARE].partial) == (True, True)
