"""The bar behind `progress=True`."""

from typing import Any

from tqdm.auto import tqdm


class Bar:
    """It appears at the first report, since a notebook's bar cannot be given a total later."""

    def __init__(self) -> None:
        self._bar: Any = None

    def __call__(self, done: int, total: int) -> None:
        if self._bar is None:
            self._bar = tqdm(total=total, unit="", unit_scale=True)
        self._bar.update(done - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
