"""The contract of an imputer."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from automts.core.angles import through_components
from automts.core.feasible import nearest_feasible
from automts.core.limits import Limits
from automts.core.methods import Method, one_per_row
from automts.core.profile import Profile
from automts.core.registers import consumption
from automts.core.restarts import rebuild_periods, running_index
from automts.core.signals import Signal
from automts.utils.arrays import Floats, Mask, interpolate


@dataclass(frozen=True)
class Fill:
    """The whole series with its gaps filled. `bridged` marks the values interpolated for lack of an estimate."""

    values: Floats
    bridged: Mask


@dataclass(frozen=True)
class Imputer(Method):
    """The base of methods that fill gaps. A subclass sets `name` and `description`, and defines `estimate`.

    Attributes
    ----------
    name, description, faults, multivariate, cost
        As for `Detector`.

    See Also
    --------
    parameter, register, check_method

    Examples
    --------
    >>> import automts, pandas as pd
    >>> class SameHour(automts.Imputer):
    ...     name = "same-hour"
    ...     description = "Fills with the median at that time of day."
    ...     def estimate(self, signal, seed):
    ...         return pd.Series(signal.values).groupby(signal.clock.slot).transform("median")
    >>> automts.check_method(SameHour)
    """

    role = "imputer"

    def impute(self, signal: Signal, seed: int = 0) -> Fill:
        """Readings never change, and every fill is a value that the sensor can take."""
        gaps, values = ~signal.known, signal.values.copy()
        if gaps.all() or not gaps.any():
            return Fill(values, np.zeros(len(signal), dtype=bool))
        if np.ptp(signal.readings) == 0:
            values[gaps] = signal.readings[0]
        elif signal.cumulative:
            return self._impute_meter(signal, seed)
        elif signal.profile.circular:
            return self._impute_direction(signal, seed)
        elif not self.objection(signal):
            with self._naming_failures(signal):
                values[gaps] = one_per_row("estimates", self.estimate(signal, seed), signal)[gaps]
        bridged = ~np.isfinite(values)
        values[bridged] = interpolate(signal.values)[bridged]
        values[gaps] = nearest_feasible(signal, values[gaps])
        return Fill(values, bridged)

    def _impute_meter(self, signal: Signal, seed: int) -> Fill:
        """The method estimates the consumption, and the index on both sides of a gap fixes its total."""
        running = running_index(signal.values, signal.clock.slot)
        use = replace(signal, values=consumption(running), limits=Limits(), known_profile=None)
        used = self.impute(use, seed)
        index = rebuild_periods(signal.values, used.values, signal.clock.slot)
        return Fill(
            np.where(signal.known, index, index.clip(*signal.limits.bounds)), used.bridged & ~signal.known
        )

    def _impute_direction(self, signal: Signal, seed: int) -> Fill:
        fills = []

        def filled(component: Floats) -> Floats:
            fills.append(
                self.impute(Signal(signal.name, component, signal.clock, known_profile=Profile()), seed)
            )
            return fills[-1].values

        directions = nearest_feasible(signal, through_components(filled, signal.values))
        return Fill(np.where(signal.known, signal.values, directions), fills[0].bridged)

    @abstractmethod
    def estimate(self, signal: Signal, seed: int) -> Floats:
        """Estimate one sensor, which has a gap and at least two different readings.

        Parameters
        ----------
        signal : Signal
            `values` is read-only, and NaN at gaps. docs/plugins.md lists its other attributes.
        seed : int
            The only source of randomness allowed.

        Returns
        -------
        array-like of float
            A value for every row. Only those at gaps are used, and a NaN there is interpolated.
        """
