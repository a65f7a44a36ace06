"""The quality codes of OPC DA, HDA and UA.

Other scales disagree on whether 0 is good, so a column's codes must show that they are OPC's.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from automts.core.marks import Mark, Marks
from automts.utils.arrays import Floats, Ints, Mask

# DA has its quality in the low byte, whose two lowest bits only say whether a value is at a limit.
# The next byte is the vendor's, and HDA adds its own bits above that.
DA_GOOD = 192
_DA_GOOD_CODES = (DA_GOOD, 216)  # the second is a local override
_DA_DEFINED = (*range(0, 36, 4), 64, 68, 80, 84, 88, *_DA_GOOD_CODES)
_HDA_INTERPOLATED = 0x0002_0000
_HDA_FAILED = 0x00F0_0000  # no bound, no data, data lost, conversion error
_HDA_END = 0x0200_0000

# UA has its severity in the two highest bits, a subcode below them, and flags in the low 16 bits.
_UA_UNCERTAIN = 0x4000_0000
_UA_RESERVED = 0x3000_3860
_UA_HAS_INFO, _UA_INFO = 0x400, 0x3FF
_UA_ORIGIN, _UA_INTERPOLATED = 0b11, 0b10
_UA_LOCAL_OVERRIDE = 0x0096_0000


def opc_marks(values: Floats, surely_codes: bool) -> tuple[Marks, str] | None:
    """Each row's mark and the scale's name. `surely_codes` says that the column is known to hold no readings."""
    code_of, found = pd.factorize(values)
    if not len(found) or (found % 1).any() or found.min() < -(2**31) or found.max() >= 2**32:
        return None
    codes = found.astype(np.int64) % 2**32  # many programs write them as signed numbers
    rows = np.bincount(code_of[code_of >= 0])
    if _is_ua(codes, some_blank=bool((code_of < 0).any())):
        scale, bad = "OPC UA", codes >= _UA_UNCERTAIN
        interpolated = codes & _UA_ORIGIN == _UA_INTERPOLATED
    else:
        codes = np.where((found < 0) & (found >= -(2**15)) & _is_defined(codes), codes % 2**16, codes)
        if not _is_da(codes, rows, surely_codes):
            return None
        scale, bad = "OPC DA", (codes % 256 < 128) | (codes & _HDA_FAILED > 0) | (codes >= _UA_UNCERTAIN)
        interpolated = codes & _HDA_INTERPOLATED > 0
    marks = np.select([bad, interpolated], [Mark.BAD, Mark.ESTIMATED], Mark.MEASURED)
    return np.append(marks, Mark.MEASURED).astype(np.int8)[code_of], scale  # the last serves blank cells


def _is_ua(codes: Ints, some_blank: bool) -> bool:
    """UA may leave out the code of a good reading."""
    if (codes & _UA_RESERVED).any() or (codes & _UA_INFO)[codes & _UA_HAS_INFO == 0].any():
        return False
    good = codes < _UA_UNCERTAIN
    if not good.all():
        return bool(good.any()) or some_blank
    # With no bad code, 0 and 1024 alone could as well be the bits of a status word.
    return bool((codes >> 16 == _UA_LOCAL_OVERRIDE >> 16).any() or (codes & _UA_INFO).any())


def _is_da(codes: Ints, rows: Ints, surely_codes: bool) -> bool:
    if surely_codes and DA_GOOD in codes % 2**16:
        return True
    if not _is_defined(codes).all() or codes.max() >= _HDA_END:
        return False
    mostly_good = 2 * rows[np.isin(codes & 0xFC, _DA_GOOD_CODES)].sum() > rows.sum()
    return bool(np.isin(codes % 256, _DA_GOOD_CODES).any() or (surely_codes and mostly_good))


def _is_defined(codes: Ints) -> Mask:
    return np.isin(codes & 0xFC, _DA_DEFINED)
