"""`Scales.solve`, against formulas written in SI units."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import interp1d

import stefanlib as sl

DAY = 86400
POND = sl.Scales(sl.ICE, seed_size=0.05, temperature_drop=10)


def test_thin_ice_follows_the_degree_day_law():
    t, h, k = np.linspace(0, 30 * DAY, 7), 15, sl.ICE.conductivity
    frost = 0.1 + 0.1 * t / t[-1]  # so slight that the ice stores next to no heat
    ice = POND.solve("Fourier", t[-1], heat_transfer=h, ambient=(t, 273.15 - frost))
    cold = 0.1 * t + 0.05 * t**2 / t[-1]
    s = np.sqrt((0.05 + k / h) ** 2 + 2 * k * cold / (920 * 335e3)) - k / h
    flux = -frost / (s / k + 1 / h)
    np.testing.assert_allclose(ice.interface(t), s, rtol=1e-3)
    t, s, flux, frost = t[1:], s[1:], flux[1:], frost[1:]
    np.testing.assert_allclose([ice.mean_flux(t), ice.flux(s / 2, t)], [flux, flux], rtol=2e-3)
    np.testing.assert_allclose(ice.speed(t), -flux / (920 * 335e3), rtol=2e-3)
    np.testing.assert_allclose(ice.temperature(0, t), 273.15 - frost - flux / h, atol=1e-4)
    assert ice.temperature(1.0, DAY) == 273.15


@pytest.mark.parametrize("law", ["Fourier", "MC", "GK"])
def test_the_unit_of_temperature_does_not_matter_once_an_ambient_is_given(law):
    def ambient(t):
        return 1500 - 20 * math.sin(t / 1e-11)

    first, second = (
        sl.Scales(sl.SILICON, 2e-9, drop).solve(
            law, 4e-11, 1e-5, heat_transfer=1e10, ambient=ambient, new_solid="fresh"
        )
        for drop in (173, 5)
    )
    s = first.interface(4e-11)
    assert second.interface(4e-11) == pytest.approx(s, rel=1e-5, abs=0)
    assert first.flux(s, 4e-11) == pytest.approx(second.flux(0.999999 * s, 4e-11), rel=1e-3)


def test_it_reports_its_error_estimate_and_its_end_in_seconds():
    loose, tight = (POND.solve("Fourier", DAY, rtol) for rtol in (1e-3, 1e-9))
    error = abs(loose.interface(DAY) / tight.interface(DAY) - 1)
    assert max(error, tight.error_estimate) < loose.error_estimate <= 1e-3
    assert "ice, Fourier, t_end=86400 s, error_estimate=" in repr(loose)


def test_it_can_be_stored():
    ice = POND.solve("Fourier", DAY, ambient=263.15)
    assert pickle.loads(pickle.dumps(ice)).interface(DAY) == ice.interface(DAY)
    assert ice.dimensionless.problem.ambient == pytest.approx(-1)


@pytest.mark.parametrize(
    "settings, message",
    [
        ({"ambient": -10}, "ambient must be in kelvin.*Celsius"),
        ({"ambient": lambda t: -10}, "ambient must be in kelvin"),
        ({"ambient": ([0, DAY], [260, 275])}, "273.15 K; it reaches 275"),
        ({"ambient": ([0, 3600], [260, 260])}, "stops at t = 3600, short of t_end = 86400"),
        ({"heat_transfer": -1}, "heat_transfer must be"),
        ({"new_solid": "old"}, "new_solid must be"),
    ],
)
def test_refusals_speak_si(settings, message):
    with pytest.raises(ValueError, match=message):
        POND.solve("Fourier", DAY, **settings)


def test_times_in_messages_are_seconds():
    with pytest.raises(ValueError, match="t = 172800 is beyond t_end = 86400"):
        POND.solve("Fourier", DAY).interface(2 * DAY)
    scales = sl.Scales(sl.SILICON, 2e-9, 1500)
    impact = 2e-9 / math.sqrt(sl.SILICON.diffusivity / sl.SILICON.relaxation_time)
    with pytest.raises(sl.SupersonicError, match=f"{impact:.4g} s"):
        scales.solve("MC", 1e-10)


@pytest.mark.parametrize("seed, drop, remedy", [(0, 10, "tiny seed"), (1, -10, "liquid's prop")])
def test_a_classical_problem_without_a_scale_is_told_what_will_serve(seed, drop, remedy):
    with pytest.raises(ValueError, match=remedy):
        sl.Scales(sl.ICE, seed, drop)


def test_the_advice_for_a_negative_drop_gives_melting():
    with pytest.raises(ValueError, match=r"take 2 \* melting_point - temperature.*sign"):
        sl.Scales(sl.ICE, 0.01, -10)
    water = sl.Material("water", 0.56, 4200, 1000, 273.15, 335e3)
    melt = sl.Scales(water, 0.01, 10).solve("Fourier", DAY)
    assert 2 * 273.15 - melt.temperature(0, DAY) == pytest.approx(283.15)
    assert -melt.flux(0, DAY) == pytest.approx(0.56 * 10 / melt.interface(DAY), rel=0.03)


def test_an_ambient_function_is_never_asked_beyond_t_end():
    air = interp1d([0, DAY / 2, DAY], [265, 260, 268])
    assert POND.solve("Fourier", DAY, ambient=air).interface(DAY) == pytest.approx(0.121084, 1e-5)
    for seed in np.linspace(0.01, 1, 200):
        scales = sl.Scales(sl.ICE, seed, 10)
        at_end = scales.problem("Fourier", ambient=air).ambient(DAY / scales.time)
        assert at_end == pytest.approx(-0.515)


def test_kelvin_in_single_precision_are_followed():
    ice = POND.solve("Fourier", DAY, ambient=lambda t: np.float32(263 + 3 * math.sin(t / 1e4)))
    t = np.linspace(0, DAY, 50)
    np.testing.assert_allclose(ice.temperature(0, t), 263 + 3 * np.sin(t / 1e4), atol=1e-4)


@pytest.mark.parametrize("form", [lambda *table: table, interp1d])
def test_thick_ice_outlasts_a_mild_day_but_not_a_hot_one(form):
    def winter(warmest):
        air = 273.15 + np.array([-14, -16, -15, -12, warmest, -10, -13])
        ambient = form(DAY * np.arange(7), air)
        return sl.Scales(sl.ICE, 0.6, 10).solve(
            "Fourier", 6 * DAY, heat_transfer=4, ambient=ambient
        )

    assert winter(1).interface(6 * DAY) == pytest.approx(0.6284, abs=1e-4)
    with pytest.raises(sl.MeltingError, match=r"melt at the wall.*3.24e\+05 s"):
        winter(19)


@pytest.mark.parametrize(
    "slip, name", [({"relaxation_time": 20}, "gamma"), ({"mean_free_path": 1e-3}, "eta")]
)
def test_a_slip_of_units_is_queried(slip, name):
    with pytest.warns(sl.AccuracyWarning, match=f"supported range: {name} = .*Check the units"):
        sl.Scales(replace(sl.SILICON, **slip), 2e-9, 173).solve("GK", 1e-27)
