"""A Python function as the decoder."""

import hashlib
import threading
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arguments import refusal

#: From channel LLRs, with a row for each frame and a column for each bit, to posterior LLRs.
DecoderFunction: TypeAlias = Callable[[NDArray[np.float32]], ArrayLike]

#: The values of s² of the frames that a function is tried on.
TRIAL_S2 = (0.5, 1.0, 2.0, 3.0, 4.0, 8.0, 16.0)
CLEAN_LLR = 8.0


class OwnDecoder:
    """A user's function, for the length of one call."""

    def __init__(self, function: DecoderFunction, bits: int) -> None:
        self._function = function
        self._bits = bits
        # The function may keep buffers, or belong to a framework that is not thread-safe.
        self._lock = threading.Lock()
        self.error: BaseException | None = None

    def __call__(self, llrs: bytearray) -> bytes:
        with self._lock:
            try:
                frames = np.frombuffer(llrs, dtype=np.float32).reshape(-1, self._bits)
                return self._decode(frames).tobytes()
            except BaseException as error:
                self.error = self.error or error
                raise

    def checked_name(self) -> str:
        """Tries the function, and names it by what it does.

        Saved results know a decoder only by name, and in a notebook a function changes and keeps its name.
        """
        clean = np.full((1, self._bits), CLEAN_LLR, dtype=np.float32)
        if not (self._decode(clean) > 0).any():
            raise refusal(
                "the decoder gets every bit wrong when there is no noise",
                "return posterior LLRs that are positive for bit 0, and not hard decisions",
            )
        s2 = np.array(TRIAL_S2)[:, None]
        # Only the older generator promises the same numbers in every version of NumPy.
        noise = np.random.RandomState(1).standard_normal((len(TRIAL_S2), self._bits))
        totals = self._decode((2 * s2 + 2 * np.sqrt(s2) * noise).astype(np.float32))
        fingerprint = hashlib.sha256(totals.tobytes()).hexdigest()[:8]
        name = getattr(self._function, "__name__", type(self._function).__name__)
        return f"{name}-{fingerprint}"

    def _decode(self, llrs: NDArray[np.float32]) -> NDArray[np.float32]:
        totals = np.asarray(self._function(llrs))
        if totals.shape != llrs.shape:
            raise refusal(
                f"the decoder got LLRs of shape {llrs.shape}, and returned the shape {totals.shape}",
                "return a posterior LLR for every bit of every frame",
            )
        if totals.dtype.kind not in "if":
            raise refusal(
                f"the decoder returned values of type {totals.dtype}",
                "return signed posterior LLRs, and not hard decisions",
            )
        # A total beyond single precision keeps its sign.
        with np.errstate(over="ignore"):
            return totals.astype(np.float32)
