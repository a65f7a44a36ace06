"""The detectors of abnormal curves. A new one is a file and a line here."""

from automts.curves.detectors.boxplot import BOXPLOT
from automts.curves.detectors.depth_trimming import DEPTH_TRIMMING
from automts.curves.detectors.foada import FOADA
from automts.curves.detectors.level_shape import LEVEL_SHAPE
from automts.curves.detectors.mahalanobis import MAHALANOBIS
from automts.curves.detectors.outliergram import OUTLIERGRAM
from automts.curves.detectors.squared_error import SQUARED_ERROR

DEFAULT = LEVEL_SHAPE.name
DETECTORS = {
    detector.name: detector
    for detector in (LEVEL_SHAPE, FOADA, MAHALANOBIS, BOXPLOT, OUTLIERGRAM, DEPTH_TRIMMING, SQUARED_ERROR)
}
