"""The tables of times and ratios, in Markdown."""

from __future__ import annotations

import statistics
from collections.abc import Callable
from dataclasses import dataclass

from .launch import Measurement

Summarize = Callable[[list[float]], float]
SUMMARIES: dict[str, Summarize] = {"Geometric mean": statistics.geometric_mean, "Median": statistics.median}


@dataclass(frozen=True)
class Row:
    application: str
    measurements: list[Measurement | None]
    """One for each driver, with the peer last. `None` is a failure."""
    differing_shares: list[float | None]
    """One for each driver but the peer."""


def print_tables(drivers: list[str], rows: list[Row]) -> None:
    _print_times("Warmed-up frame", drivers, rows, lambda measurement: measurement.warm_seconds)
    _print_times("First frame", drivers, rows, lambda measurement: measurement.first_seconds)
    if len(drivers) > 1:
        _print_header(["Output differing", *drivers[:-1]])
        for row in rows:
            shares = ["fails" if share is None else f"{share:.3%}" for share in row.differing_shares]
            _print_row([row.application, *shares])


def _print_times(
    title: str, drivers: list[str], rows: list[Row], seconds: Callable[[Measurement], float]
) -> None:
    times = [[None if one is None else seconds(one) for one in row.measurements] for row in rows]
    ratios = [[peer / time if peer and time else None for time in others] for *others, peer in times]
    speed_ups = ["Speed-up"] if len(drivers) == 2 else [f"Speed-up, {name}" for name in drivers[:-1]]
    _print_header([title, *(f"{name}, ms" for name in drivers), *speed_ups])
    for row, row_times, row_ratios in zip(rows, times, ratios):
        cells = ["fails" if time is None else f"{1000 * time:.0f}" for time in row_times]
        _print_row([row.application, *cells, *map(_format_ratio, row_ratios)])
    if speed_ups:
        for name, summarize in SUMMARIES.items():
            cells = [_format_ratio(_summary(column, summarize)) for column in zip(*ratios)]
            _print_row([name, *[""] * len(drivers), *cells])


def _summary(ratios: tuple[float | None, ...], summarize: Summarize) -> float | None:
    """There is none if an application failed, since leaving it out could flatter the driver."""
    known = [ratio for ratio in ratios if ratio is not None]
    return summarize(known) if len(known) == len(ratios) else None


def _format_ratio(ratio: float | None) -> str:
    return "none" if ratio is None else f"{ratio:.2f}x"


def _print_header(titles: list[str]) -> None:
    print()
    _print_row(titles)
    _print_row(["---", *["---:"] * (len(titles) - 1)])


def _print_row(cells: list[str]) -> None:
    first, *others = cells
    print(f"| {first:16} |" + "".join(f" {cell:>12} |" for cell in others))
