"""`optimize`, with its default effort and seed. Each figure is by the exact metrics."""

import math
import time

from harness import duration, in_new_process, report_limit, row

import skygrids as sg

RECORDS = {20: 29.6230958, 50: 18.3000226, 100: 12.9360973, 130: 11.3165625}
"""Hardin, Sloane and Smith's covering radii, in degrees."""


def _report(
    work: str, start: int, goal: str, seconds: float, wanted: float, judge, **options
) -> None:
    began = time.perf_counter()
    points = sg.optimize(start, goal, **options)
    took, value = time.perf_counter() - began, judge(points)
    verdict = "" if value <= wanted and took <= seconds else " MISSED"
    row(work, f"{value:.6g}, {duration(took)}", "", "", f"{wanted:g}, {seconds:g} s{verdict}")


def coverings() -> None:
    sg.optimize(8)
    for npix, record in RECORDS.items():

        def over_record(points: sg.PointSet, record: float = record) -> float:
            return math.degrees(sg.covering_radius(points)) / record

        _report(f"covering, N = {npix}, over the record", npix, "covering", 60, 1.001, over_record)

    def scaled(points: sg.PointSet) -> float:
        return sg.covering_radius(points) * math.sqrt(points.npix)

    # 1362 and 9552 lie in the widest gaps between Goldberg's lattices.
    cases = [(6312, 20, 2.2182), (100_922, 300, 2.22), (1362, 60, 2.26), (9552, 60, 2.26)]
    for npix, seconds, wanted in cases:
        _report(f"covering, N = {npix}, d·√N", npix, "covering", seconds, wanted, scaled)
    work = "assert sg.covering_radius(sg.optimize({0})) * {0} ** 0.5 <= 2.22"
    took, peak = in_new_process("", work.format(1_004_672))
    report_limit("covering, N = 1,004,672, d·√N ≤ 2.22", peak, 2, "GB", f", {duration(took)}")


def designs() -> None:
    sg.optimize(50, "design"), sg.optimize(50, "rms")
    for degree in (100, 108):

        def leak(points: sg.PointSet, degree: int = degree) -> float:
            return sg.window_function(points, degree)[1:].sum()

        _report(
            f"design, N = 5998, t = {degree}, ΣW", 5998, "design", 120, 1e-20, leak, degree=degree
        )

    def offset(points: sg.PointSet) -> float:
        return sg.measure(points, ["centroid_offset"]).centroid_offset * math.sqrt(points.npix)

    _report("rms, N = 40,962, `centroid_offset`·√N", 40_962, "rms", 60, 1e-6, offset)
