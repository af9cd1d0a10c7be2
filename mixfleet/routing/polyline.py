"""Google's encoded polylines. They hold latitude first; our points have longitude first."""

import numpy as np

from mixfleet.instances.matrices import Floats

_OFFSET = 63  # makes each character printable
_MORE = 32  # the flag on each group of five bits that another follows


def encode_polyline(points: Floats, decimals: int = 5) -> str:
    whole = np.round(points[:, ::-1] * 10**decimals).astype(np.int64)
    codes = []
    for step in np.diff(whole, axis=0, prepend=0).ravel().tolist():
        value = 2 * step if step >= 0 else -2 * step - 1
        while value >= _MORE:
            value, group = divmod(value, _MORE)
            codes.append(_MORE + group)
        codes.append(value)
    return "".join(chr(code + _OFFSET) for code in codes)


def decode_polyline(text: str, decimals: int = 5) -> Floats:
    steps, value, weight = [], 0, 1
    for character in text:
        more, group = divmod(ord(character) - _OFFSET, _MORE)
        value, weight = value + group * weight, weight * _MORE
        if not more:
            steps.append(-(value + 1) // 2 if value % 2 else value // 2)
            value, weight = 0, 1
    return np.array(steps, np.int64).reshape(-1, 2).cumsum(axis=0)[:, ::-1] / 10**decimals
