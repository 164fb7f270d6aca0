import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.spatial import ConvexHull

from hydro_xl.river.case.power_records import EfficiencyPower, HillChart
from hydro_xl.river.curves.curve import polynomial
from hydro_xl.river.curves.of_records import power_mw
from hydro_xl.river.fitting.hill_chart import fit_hill_chart
from hydro_xl.river.fitting.hull import hull_sides
from hydro_xl.river.fitting.least_squares import Region, UndeterminedError, fit_surface, is_concave
from hydro_xl.river.fitting.level_polynomials import fit_rising_curve, worst_error_m
from hydro_xl.river.fitting.piecewise import break_points_m3s, piecewise_family
from hydro_xl.river.fitting.site import Site
from tests.rivers import PAPER_SURFACE

PAPER = PAPER_SURFACE["coefficients_kw"]
VOLUME, FLOW = (
    grid.ravel() for grid in np.meshgrid(np.linspace(1.5, 2.8, 5), np.linspace(32, 75, 6))
)
REGION = Region((32, 75), (1.5, 2.8))
HILL = (0.27, 0.012, 0.012, 4e-5, -1.3e-4, -1.2e-4)
SITE = Site((32, 75), (1.5, 2.8), polynomial([100, 4.0]), polynomial([55, 0.01]))


def surface_kw(c, volume=VOLUME, flow=FLOW):
    return c[0] * flow * volume**2 + c[1] * flow * volume + c[2] * flow + c[3] * flow**2 + c[4]


def hill_chart(**options):
    head = 49 + 4 * (VOLUME - 1.5)
    curve = EfficiencyPower(kind="efficiency", coefficients=HILL, head_loss=0.0)
    efficiency = power_mw(curve, FLOW, head) / (9.81e-3 * FLOW * head)
    return HillChart(
        flow_m3s=FLOW.tolist(), net_head_m=head.tolist(), efficiency=efficiency.tolist(), **options
    )


def test_known_coefficients_are_recovered():
    curve, binds = fit_surface(VOLUME, FLOW, surface_kw(PAPER), REGION)
    assert curve.coefficients_kw == pytest.approx(PAPER, rel=1e-8)
    assert not binds


@pytest.mark.parametrize(
    "true", [(0, 40, 564, -4.66, -7646), (20, -30, 700, -4, -7000), (-30, 170, 300, 0.5, -2000)]
)
def test_where_concavity_binds_the_fit_is_the_best_concave_one(true):
    power = surface_kw(true)
    curve, binds = fit_surface(VOLUME, FLOW, power, REGION)
    assert binds
    assert is_concave(curve.coefficients_kw, REGION)
    assert not is_concave(true, REGION)
    c1, c2, _, c4, _ = curve.coefficients_kw
    for volume, flow in zip(np.linspace(1.5, 2.8, 50), np.linspace(75, 32, 50), strict=True):
        cross = 2 * c1 * volume + c2
        assert np.linalg.eigvalsh([[2 * c4, cross], [cross, 2 * c1 * flow]]).max() <= 1e-9

    def misfit(c):
        return np.mean((surface_kw(c) - power) ** 2)

    corners = {
        "type": "ineq",
        "fun": lambda c: [
            -c[0],
            -c[3],
            *(4 * c[0] * c[3] * 32 - (2 * c[0] * v + c[1]) ** 2 for v in (1.5, 2.8)),
        ],
    }
    rival = minimize(
        lambda c: misfit(c) / 1e4,
        PAPER,
        method="SLSQP",
        constraints=corners,
        options={"maxiter": 2000, "ftol": 1e-12},
    )
    assert misfit(curve.coefficients_kw) <= misfit(rival.x) * 1.001


def test_concavity_is_held_beyond_the_samples():
    wide = Region((32, 75), (0.1, 2.8))
    curve, binds = fit_surface(VOLUME, FLOW, surface_kw(PAPER), wide)
    assert binds
    assert is_concave(curve.coefficients_kw, wide)


def test_a_large_reservoir_fits_as_well():
    volume = 10_000 + 10 * VOLUME
    assert (
        fit_hill_chart(
            HillChart(
                flow_m3s=FLOW.tolist(),
                volume_hm3=volume.tolist(),
                power_kw=surface_kw(PAPER).tolist(),
            ),
            Site(),
        ).chosen.relative_deviation
        < 1e-6
    )


@pytest.mark.parametrize("kept", [VOLUME < 2, FLOW == 32, np.arange(30) % 7 == 0])
def test_samples_that_cannot_determine_a_surface_are_refused(kept):
    with pytest.raises(UndeterminedError, match="three different"):
        fit_surface(VOLUME[kept], FLOW[kept], surface_kw(PAPER)[kept], REGION)


def test_the_better_form_is_the_default_and_the_other_can_be_chosen():
    fits = fit_hill_chart(hill_chart(), SITE)
    assert fits.chosen.curve.coefficients == pytest.approx(HILL, rel=1e-6)
    assert fits.other.relative_deviation > 100 * fits.chosen.relative_deviation
    surface = fit_hill_chart(hill_chart(form="surface"), SITE).chosen
    # Gross head 49 m and 0.32 m of tailrace rise make a level of 104.32 m.
    assert surface.curve.kind == "surface"
    assert np.allclose(
        100 + 4 * surface.driver - 55 - 0.01 * surface.flow_m3s,
        49 + 4 * (VOLUME[surface.used] - 1.5),
    )


def test_head_loss_and_the_generator_lower_the_power():
    plain = fit_hill_chart(hill_chart(), Site()).chosen.curve
    lossy = fit_hill_chart(
        hill_chart(head_loss=4e-4, generator_efficiency=0.97), Site()
    ).chosen.curve
    assert power_mw(lossy, 50, 52) == pytest.approx(0.97 * power_mw(plain, 50, 51))


def test_an_outlier_is_named_and_the_sampled_region_is_known():
    power = surface_kw(PAPER)
    power[17] *= 1.3
    fit = fit_hill_chart(
        HillChart(flow_m3s=FLOW.tolist(), volume_hm3=VOLUME.tolist(), power_kw=power.tolist()),
        Site(),
    ).chosen
    assert fit.outliers.tolist() == [17]
    assert fit.covers(np.array([[50, 2], [80, 2], [50, 3]])).tolist() == [True, False, False]


def test_the_papers_table_ii():
    family = piecewise_family(PAPER, 32.01, 75.01)
    assert [s.length_m3s for s in family] == pytest.approx([40.50, 17.08, 17.43], abs=0.2)
    assert [s.slope_coefficients[2] for s in family] == pytest.approx(
        [186.59, 106.61, -54.23], abs=1
    )


@pytest.mark.parametrize("segments", [2, 3, 4, 7])
def test_no_shift_of_a_break_point_loses_less_area(segments):
    points, flow = (
        np.array(break_points_m3s(PAPER, 32.01, 75.01, segments)[1:]),
        np.linspace(40.51, 75.01, 20001),
    )

    def area(at):
        return np.mean(surface_kw(PAPER, 2, flow) - np.interp(flow, at, surface_kw(PAPER, 2, at)))

    assert len(points) == segments
    for inner in range(1, segments - 1):
        assert all(
            area(points + shift * (np.arange(segments) == inner)) > area(points)
            for shift in (-0.2, 0.2)
        )


def test_points_give_the_least_degree_that_fits_and_never_turn_back():
    assert fit_rising_curve([[0, 5], [1, 7], [2, 9]]) == pytest.approx([5, 2])
    knee = [[0, 0], [1, 5], [2, 5.1], [3, 5.2], [4, 5.3]]
    curve = fit_rising_curve(knee)
    assert np.diff(np.polynomial.polynomial.polyval(np.linspace(0, 4, 99), curve)).min() >= 0
    assert worst_error_m(curve, knee) > 0.5


@pytest.mark.parametrize("layout", ["scattered", "grid", "nearly a grid", "circle"])
def test_the_hull_has_the_sides_that_qhull_finds(layout):
    rng = np.random.default_rng(0)
    for count in range(8, 200, 8):
        grid, angles = rng.integers(0, 5, (count, 2)) / 4, rng.uniform(0, 7, count)
        points = {
            "scattered": rng.random((count, 2)),
            "grid": grid,
            "nearly a grid": grid + rng.normal(0, 1e-15, grid.shape),
            "circle": np.c_[np.cos(angles), np.sin(angles)],
        }[layout]
        probes = np.c_[rng.uniform(-1, 2, (100, 2)), np.ones(100)].T
        expected = (ConvexHull(points).equations @ probes).max(axis=0)
        assert (hull_sides(points) @ probes).max(axis=0) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("direction", [(0, 0), (1, 0), (0, 1), (0.3, 0.7)])
def test_points_on_a_line_have_no_hull(direction):
    assert hull_sides(np.linspace(0, 1, 7)[:, None] * direction) is None
