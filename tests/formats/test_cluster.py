"""Cluster orbit files, made from the specification's layout."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests import samples as s

STATE = s.states([0], radius_km=25_000, eccentricity=0.66, inclination_deg=89)[0]
COEFFICIENTS = np.array([[-1.5, 2, 3, 0.001, 0, 0], [4, -5, 6, 0, 0.002, 0], [0.7, 0.8, -0.9, 0, 0, 0.003]])


def cluster_file(coefficients=COEFFICIENTS, spans=((400.0, 400.5), (400.5, 401.0))):
    """Blocks of one orbit whose perigee is at the start of day 400."""
    axis_km = 25_000 / (1 - 0.66)
    text = ""
    for start, end in spans:
        count = len(coefficients)
        state = s.coast(STATE, [0.0, (start - 400) * 86400 + 1e-9])[-1]
        text += "  1  P  2001-01-01T00:00:00Z  2001-02-04T00:00:00Z  2001-02-04T12:00:00Z\n"
        text += (
            f"201{start:12.6f}{end:12.6f}{start:15.9f}{100:11.3f}{axis_km:13.5f}{np.sqrt(axis_km**3 / s.MU):13.5f}\n"
        )
        for record_id, values in [
            (300 + count, state),
            *((11 * i + count, row) for i, row in enumerate(coefficients, 1)),
        ]:
            text += (
                f"{record_id:3d}"
                + "".join(f"{v:11.3f}" for v in values[:3])
                + "".join(f"{v:11.7f}" for v in values[3:])
            )
            text += f"{np.linalg.norm(state[:3]):11.3f}\n" if record_id >= 300 else "\n"
    return text


def with_packet_headers(text):
    blocks = [("  1  P" + block).encode() for block in text.split("  1  P")[1:]]
    return b"".join(
        b"\x3d\x0a\x00\x0a\x0d\x00\x00\x00\x01" + len(block).to_bytes(3, "big") + b"\n\0\0" + block for block in blocks
    )


@pytest.mark.parametrize("pack", [str, with_packet_headers])
def test_the_state_is_two_body_motion_plus_the_series(pack, read):
    orbit = read(pack(cluster_file()))
    time_s = (orbit.epochs.day - 51544 - 400) * 86400 + orbit.epochs.seconds
    x = np.where(time_s < 43200, time_s, time_s - 43200)[:, None] / 21600 - 1
    expected = s.coast(STATE, time_s) + COEFFICIENTS[0] + COEFFICIENTS[1] * x + COEFFICIENTS[2] * (2 * x**2 - 1)
    assert (time_s[0], time_s[-1], orbit.object_name) == (0, 86400, "CLUSTER-1")
    assert_allclose(orbit.position_km, expected[:, :3], atol=0.02)  # The file's own rounding, over half a day.
    assert_allclose(orbit.velocity_km_s, expected[:, 3:], atol=2e-6)
    assert np.diff(time_s)[0] < 200 < np.diff(time_s)[-1] <= 601


def test_one_row_of_coefficients_adds_nothing(read):
    assert read(cluster_file(COEFFICIENTS[:1])).position_km.tolist() == read(cluster_file([])).position_km.tolist()


def test_nothing_is_evaluated_between_blocks(read):
    orbit = read(cluster_file(spans=((400.0, 400.25), (400.5, 401.0))))
    assert not ((orbit.epochs.seconds > 21600) & (orbit.epochs.seconds < 43200)).any()
    assert len(orbit.breaks) == 1


def test_a_cut_file_is_an_error(check):
    assert check(cluster_file()[:-20]).findings[0].line == 12
    assert check(with_packet_headers(cluster_file())[:-20]).verdict == "error"
