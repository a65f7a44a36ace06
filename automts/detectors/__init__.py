"""The registry of detectors: a new one is a file and a line here."""

from automts.detectors.base import Detection, Detector
from automts.detectors.dbscan import Dbscan
from automts.detectors.hot_sax import HotSax
from automts.detectors.iqr import InterquartileRange
from automts.detectors.isolation_forest import IsolationForest
from automts.detectors.lof import LocalOutlierFactor
from automts.detectors.std import StandardDeviation

_ALL: list[type[Detector]] = [
    StandardDeviation,
    InterquartileRange,
    IsolationForest,
    LocalOutlierFactor,
    Dbscan,
    HotSax,
]
DETECTORS = {method.name: method for method in _ALL}
DEFAULT_DETECTOR = InterquartileRange()

__all__ = ["DEFAULT_DETECTOR", "DETECTORS", "Detection", "Detector"]
