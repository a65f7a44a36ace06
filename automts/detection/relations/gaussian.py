"""A multivariate normal model of a group of sensors and the hour on either side, fitted to days when they agree.

A sensor's contribution is the drop in Mahalanobis distance when it is left out: the reconstruction-based
contribution of process monitoring.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from automts.detection import parameters as p
from automts.utils.arrays import Floats, Ints, Mask, quantile

TIMES = 3  # the mean of the hour before, the reading, and that of the hour after; they give a tank's rate of filling
READING, SUSTAINED, RISE = np.array([[0, 1, 0], [0.4, 0.2, 0.4], [-1, 0, 1]])  # weights of those three
RIDGE = 1e-5  # of a sensor's variance, so that an exact copy can be inverted
ROUNDS = 5
MOST_ROWS = 12_000  # at a time
NEARLY_AS_WELL = 1.2  # times the least error


class Reconstruction(NamedTuple):
    """Each has a row a time and a column a sensor."""

    expected: Floats  # given all the other sensors that were read
    error: Floats
    contribution: Floats  # about 1 for a sensor that keeps its relations; 0 where it was not read


class Variables:
    """`TIMES` for each sensor, and then the waves of the day. `values` has a column a sensor, and no gaps."""

    def __init__(self, values: Floats, waves: Floats, hour: int) -> None:
        self.values, self.waves, self.hour = values, waves, hour
        self._totals = self._running_totals(values)

    def at(self, rows: Ints) -> Floats:
        totals, hour = self._totals, self.hour
        before = (totals[rows + hour] - totals[rows]) / hour
        after = (totals[rows + 2 * hour + 1] - totals[rows + hour + 1]) / hour
        times = np.stack([before, self.values[rows], after], axis=2)
        return np.hstack([times.reshape(len(rows), -1), self.waves[rows]])

    def touched(self, marked: Mask, rows: Ints) -> Mask:
        """Whether a sensor's variables at these rows take in a marked value."""
        totals = self._running_totals(marked)
        return totals[rows + 2 * self.hour + 1] > totals[rows]

    def _running_totals(self, table: np.ndarray) -> np.ndarray:
        padded = np.pad(table, ((self.hour, self.hour), (0, 0)), mode="edge")
        return np.pad(padded.cumsum(axis=0), ((1, 0), (0, 0)))


@dataclass(frozen=True)
class Gaussian:
    sensors: int
    mean: Floats
    covariance: Floats
    fitted_rows: Ints
    halves: tuple[Gaussian, ...] = ()  # the same, fitted to the earlier and to the later of those rows

    @classmethod
    def fit(cls, variables: Variables, usable: Mask, day: int) -> Gaussian:
        """Concentration steps over whole days, since a fault or a set point lasts for days."""
        rows = np.flatnonzero(usable)
        rows = rows[:: -(-len(rows) // MOST_ROWS) | 1]
        table, days = variables.at(rows), np.unique(rows // day, return_inverse=True)[1]
        kept = np.ones(len(rows), dtype=bool)
        for _ in range(ROUNDS):
            model = cls._of(table[kept], variables.values.shape[1], rows[kept])
            contribution = model._given(table, np.ones(model.sensors, dtype=bool)).contribution.clip(
                max=p.MOST_CONTRIBUTION
            )
            worst = np.max([np.bincount(days, each) for each in contribution.T], axis=0) / np.bincount(days)
            kept = (worst <= quantile(worst, p.AGREEING_DAYS))[days]
        halves = np.array_split(table[np.isin(rows, model.fitted_rows)], 2)
        return replace(model, halves=tuple(cls._of(half, model.sensors, rows[:0]) for half in halves))

    @classmethod
    def _of(cls, table: Floats, sensors: int, rows: Ints) -> Gaussian:
        return cls(sensors, table.mean(axis=0), np.cov(table.T) + RIDGE * np.eye(table.shape[1]), rows)

    def reconstruct(self, variables: Variables, unread: Mask, rows: Ints) -> Reconstruction:
        """For these rows. `unread` marks the values that are not to be used."""
        absent = variables.touched(unread, rows)
        pattern = np.unique(absent @ (1 << np.arange(self.sensors)), return_inverse=True)[1]
        order, result = np.argsort(pattern, kind="stable"), np.empty((3, *absent.shape))
        for alike in np.split(order, np.bincount(pattern).cumsum()[:-1]):
            for part in np.array_split(alike, -(-len(alike) // MOST_ROWS)):
                result[:, part] = self._given(variables.at(rows[part]), ~absent[part[0]])
        return Reconstruction(*result)

    def regression(self, sensor: int, others: Sequence[int], of: Floats = READING) -> tuple[Floats, float]:
        """The slopes on each of the others at its three times, and the standard error."""
        given, own = self._columns(others), TIMES * sensor + np.arange(TIMES)
        shared = self.covariance[np.ix_(given, own)] @ of
        slopes = np.linalg.solve(self.covariance[np.ix_(given, given)], shared)
        variance = of @ self.covariance[np.ix_(own, own)] @ of - slopes @ shared
        return slopes[: TIMES * len(others)].reshape(-1, TIMES).astype(float), max(
            float(variance), RIDGE
        ) ** 0.5

    def validation_error(self, sensor: int, others: Sequence[int], of: Floats) -> float:
        """The error in each half of the record, of the regression that was fitted to the other half."""
        given, own = self._columns(others), TIMES * sensor + np.arange(TIMES)
        squares = []
        for fitted, tested in (self.halves, self.halves[::-1]):
            weights = np.zeros(len(self.mean))
            weights[own], shared = of, fitted.covariance[np.ix_(given, own)] @ of
            weights[given] = -np.linalg.solve(fitted.covariance[np.ix_(given, given)], shared)
            squares.append(
                weights @ tested.covariance @ weights + (weights @ (tested.mean - fitted.mean)) ** 2
            )
        return float(np.mean(squares) ** 0.5)

    def partners(self, sensor: int, among: Sequence[int], of: Floats = SUSTAINED) -> list[int]:
        """The few sensors that imply it nearly as well as all do. Found by backward elimination."""
        others, errors = list(among), list[float]()
        while True:
            slopes, error = self.regression(sensor, others, of)
            errors.append(error)
            given, blocks = self._columns(others), np.arange(TIMES * len(others)).reshape(-1, TIMES)
            precision = np.linalg.inv(self.covariance[np.ix_(given, given)])
            inverses = np.linalg.inv(precision[blocks[:, :, None], blocks[:, None, :]])
            losses = np.einsum("si,sij,sj->s", slopes, inverses, slopes)
            needed = error**2 + losses.min() > (NEARLY_AS_WELL * errors[0]) ** 2
            if len(others) == 1 or (needed and len(others) <= p.MOST_PARTNERS):
                return [others[number] for number in np.argsort(-losses)]
            others.pop(int(losses.argmin()))

    def _columns(self, sensors: Sequence[int]) -> Ints:
        own = TIMES * np.array(sensors, dtype=np.int64)[:, None] + np.arange(TIMES)
        return np.append(own, np.arange(TIMES * self.sensors, len(self.mean)))

    def _given(self, table: Floats, read: Mask) -> Reconstruction:
        known, unknown = np.flatnonzero(read), np.flatnonzero(~read)
        given, middles = self._columns(known.tolist()), TIMES * unknown + 1
        precision = np.linalg.inv(self.covariance[np.ix_(given, given)])
        weighted = (table[:, given] - self.mean[given]) @ precision
        expected, error, contribution = np.zeros((3, len(table), self.sensors))

        shared = self.covariance[np.ix_(given, middles)]
        expected[:, unknown] = self.mean[middles] + weighted @ shared
        left = self.covariance[middles, middles] - np.sum(shared * (precision @ shared), axis=0)
        error[:, unknown] = np.sqrt(left.clip(min=RIDGE))

        own = np.arange(TIMES * len(known)).reshape(-1, TIMES)
        inverses = np.linalg.inv(precision[own[:, :, None], own[:, None, :]])
        own_weighted = weighted[:, own].swapaxes(0, 1)
        residuals = own_weighted @ inverses
        expected[:, known] = table[:, TIMES * known + 1] - residuals[:, :, 1].T
        error[:, known] = np.sqrt(inverses[:, 1, 1])
        contribution[:, known] = np.einsum("stk,stk->ts", residuals, own_weighted) / TIMES
        return Reconstruction(expected, error, contribution)
