"""Which rows belong together: those of one station, and totals with their parts."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from traffic_sim.calibration.reading.cells import is_blank, is_number, to_number
from traffic_sim.calibration.reading.columns import column_called
from traffic_sim.calibration.reading.headings import is_a, plain_names
from traffic_sim.calibration.reading.layout import CLOCK, Layout
from traffic_sim.helpers.text import shown
from zrp_core.errors import InputError

if TYPE_CHECKING:
    from pandas import DataFrame, Series

_MOST_PARTS = 30
_ROUNDING = 0.03  # the share by which parts may miss their total, and that by a vehicle each
_FEWEST_SUMS, _AGREEING = 5, 0.8  # that show a total, and their share of all


class Groups:
    """The `rows` of cells, by line, become fewer as stations and totals are picked.

    `whole_road` has the lines that are totals over lanes, and `lanes` counts these if rows show
    them.
    """

    def __init__(self, layout: Layout, rows: DataFrame, notes: list[str]) -> None:
        self._layout, self.rows, self._notes = layout, rows, notes
        self._names = layout.names or [""] * layout.width
        self._spare = [k for k in rows if k not in layout.headings and k not in layout.times]
        self._times = [k for k in layout.times if k in rows]
        plain = plain_names(layout.names)[1]
        self._named = [k for k in self._spare if plain and is_a("station", plain[k])]
        self.whole_road, self.lanes = rows.index[:0], 0
        for place in self._headed("lane")[:1]:
            self.whole_road = rows.index[self._where(place, "whole_road")]

    def _headed(self, kind: str) -> list[int]:
        return [place for place in self._spare if is_a(kind, self._names[place])]

    def _where(self, place: int, kind: str) -> Series:
        """The rows whose cell is one of the vocabulary's [columns]."""
        return self.rows[place].map(partial(is_a, kind)).astype(bool)

    def _labels(self, place: int) -> list[str]:
        return list(self.rows[place].unique())

    def _key(self, places: list[int]) -> ArrayLike:
        """A number for each row, equal where these columns all are."""
        by = places or np.zeros(len(self.rows))
        return self.rows.groupby(by, observed=True, sort=False).ngroup()

    def _count(self, places: list[int]) -> int:
        return np.bincount(self._key(places)).size

    def pick_station(self, station: str) -> None:
        column, told, wanted = station.partition("=")
        wanted, name = (wanted if told else column).strip(), self._layout.name
        places = [column_called(column, self._layout, "--station")] if told else self._stations()
        if not (places := [place for place in places if place in self.rows]):
            raise InputError(
                f"{name} has no column that names stations. Name the column too, or give its "
                f"number: --station COLUMN={shown(station)}."
            )
        alike = [self.rows[place].str.casefold() == wanted.casefold() for place in places]
        rows = np.any(alike, axis=0)
        if not rows.any():
            fullest = max(places, key=lambda place: self._count([place]))
            known = filter(None, self._labels(fullest))
            raise InputError(
                f'{name} has no rows of station "{shown(wanted)}". '
                f"Choose one of {shown(', '.join(known), 160)}."
            )
        self.rows = self.rows[rows]
        self._notes.append(f"Kept station {shown(wanted)}: {rows.sum():,} of {rows.size:,} rows.")

    def note_stations(self) -> None:
        """Say so if several are pooled."""
        for place in sorted(self._stations(), key=lambda each: -self._count([each]))[:1]:
            if len(names := [*filter(None, self._labels(place))]) > 1:
                self._notes.append(
                    f"Pooled {len(names):,} stations ({shown(', '.join(names), 60)}), named in "
                    f"{self._layout.called(place)}. --station picks one."
                )

    def _stations(self) -> list[int]:
        """The columns with a station's heading, or else the one that best tells the rows of one
        time apart. In a file with no times, that has a few names with many rows each."""
        if self._named or not len(self.rows):
            return self._named
        times, most = self._count(self._times), np.bincount(self._key(self._times)).max()
        only_dates = len(self._times) == 1 and not CLOCK.search(self._labels(self._times[0])[0])
        scores = {}
        for place in self._spare:
            if is_a("no_station", self._names[place]) or self._count([place]) > 1.5 * most:
                continue
            labels, score = self._labels(place), self._count([*self._times, place]) - times
            if self._times:
                fits = 2 * score >= times and not (only_dates and _number_a_day(labels))
            else:
                few = 10 * len(labels) <= min(most, 5000)
                fits = few and not any(is_number(each) or is_blank(each) for each in labels)
            if fits and score:
                scores[place] = score
        return sorted(scores, key=scores.__getitem__)[-1:]

    def drop_parts(self, amounts: Series) -> None:
        """Keep totals and not their parts. `amounts` are readings that add up, such as flows."""
        amounts = np.fmax(amounts, 0)
        for place in self._spare:
            if not 2 <= self._count([place]) <= _MOST_PARTS:
                continue
            labels = self._labels(place)
            vehicles = sum(is_a("vehicles", label) for label in labels)
            classes = place in self._headed("vehicle_class") or vehicles >= len(labels) / 2
            if classes and (totals := self._where(place, "all_vehicles")).any():
                self._keep_totals(place, totals, "single classes of vehicle")
            elif (label := self._total_in(place, amounts)) is not None:
                self._take_sums(place, label)
            elif self._zero_holds_the_rest(place, amounts):
                raise self._refusal(place, "what seems a total, coded 0, and some of its parts")
            elif classes and (vehicles or (self._times and self._splits(place, []))):
                raise self._refusal(place, "classes of vehicle, and none for all of them together")

    def _splits(self, place: int, others: list[int]) -> bool:
        """Whether rows that agree in time, station and those `others` differ in this column."""
        same = [*self._times, *self._named, *others]
        return self._count([*same, place]) >= 1.5 * self._count(same)

    def _zero_holds_the_rest(self, place: int, amounts: Series) -> bool:
        """Whether each row with the code 0 has rows beside it, which never add up to more."""
        zero, amounts = self.rows[place] == "0", amounts.loc[self.rows.index]
        known = place in self._named or place in self._headed("lane")
        if known or amounts[zero].sum() < amounts[~zero].sum() or not self._splits(place, []):
            return False
        shared: list[int] = []  # such as a number for the time
        for other in self._spare:
            if self._splits(place, [*shared, other]):
                shared.append(other)
        key = self._key([*self._times, *self._named, *shared])
        if np.mean(np.bincount(key, zero) == 1) < _AGREEING:
            return False
        own, rest = np.bincount(key, amounts * zero), np.bincount(key, amounts * ~zero)
        within = (rest <= own)[own > 0]  # a total may be missing
        return within.size >= _FEWEST_SUMS and bool(within.all())

    def _take_sums(self, place: int, label: str) -> None:
        totals, label = self.rows[place] == label, shown(label)
        if place in self._named:
            raise self._refusal(place, f'stations of which "{label}" is the sum of the others')
        if place in self._headed("lane"):
            self.whole_road, self.lanes = totals.index[totals], self._count([place]) - 1
        self._keep_totals(place, totals, f'parts that add up to the rows marked "{label}"')

    def _keep_totals(self, place: int, totals: Series, parts: str) -> None:
        skipped, self.rows = np.count_nonzero(~totals), self.rows[totals]
        self._notes.append(
            f"Skipped {skipped:,} rows for {parts}, by {self._layout.called(place)}."
        )

    def _refusal(self, place: int, what: str) -> InputError:
        return InputError(
            f"{self._layout.name}: {self._layout.called(place)} "
            f"({shown(', '.join(self._labels(place)), 60)}) has rows for {what}. These cannot be "
            f"pooled. Keep only totals in the file, or pick one value: --station {place + 1}=VALUE."
        )

    def _total_in(self, place: int, amounts: Series) -> str | None:
        """The label of the rows that are, time after time, the sum of the column's others."""
        cells, amounts = self.rows[place], amounts.loc[self.rows.index]
        sums = amounts.groupby(cells, observed=True).sum()
        total, parts = sums.idxmax(), sums.size - 1
        if not 0.45 * sums.sum() < sums[total] < 0.55 * sums.sum():
            return None
        if parts == 1 and place in self._named:
            return None
        for key in self._moments(place):
            own, all_rows = np.bincount(key, amounts * (cells == total)), np.bincount(key, amounts)
            # Two stations in a row carry nearly the same flow, so a lone part must be its total.
            slack = (_ROUNDING * own + parts) * (parts > 1)
            agree = (np.abs(all_rows - 2 * own) <= slack + 1e-6)[all_rows > 0]
            if agree.size >= _FEWEST_SUMS and agree.mean() >= _AGREEING:
                return total
        return None

    def _moments(self, place: int) -> Iterator[ArrayLike]:
        """Ways to tell which rows are of one time: the times, alone or with any other column, or
        the rows' turn. Over a station's whole day, a busy shift too may have half the flow."""
        yield self._key(self._times)
        yield from (self._key([*self._times, other]) for other in self._spare if other != place)
        yield self.rows.groupby(place, observed=True).cumcount()


def _number_a_day(labels: list[str]) -> bool:
    """Whether these count the hours of a day, or its shorter intervals."""
    numbers = {to_number(label, ".") for label in labels}
    return any(numbers == {*range(k, k + n)} for n in (24, 48, 96, 144, 288) for k in (0, 1))
