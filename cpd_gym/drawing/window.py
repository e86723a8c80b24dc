"""Frames on the screen, through whichever GUI toolkit matplotlib finds."""

import os
import sys

import numpy as np
from matplotlib import pyplot
from numpy.typing import NDArray

from cpd_gym.errors import InputError


class Window:
    def __init__(self, frame: NDArray[np.uint8]) -> None:
        height, width, _ = frame.shape
        with pyplot.rc_context({"toolbar": "none"}):
            self._figure = pyplot.figure(figsize=(width / 100, height / 100), dpi=100)
        canvas = self._figure.canvas
        if canvas.required_interactive_framework is None or canvas.manager is None:
            self.close()
            raise InputError(f'render_mode "human" {_obstacle()}; "rgb_array" and "ansi" work anywhere')
        axes = self._figure.add_axes((0, 0, 1, 1))
        axes.set_axis_off()
        self._picture = axes.imshow(frame)
        canvas.manager.set_window_title("cpd-gym")
        canvas.manager.show()

    def show(self, frame: NDArray[np.uint8], seconds: float) -> None:
        """Once the user has closed the window, the day goes on unseen."""
        if pyplot.fignum_exists(self._figure.number):
            self._picture.set_data(frame)
            self._figure.canvas.draw_idle()
            self._figure.canvas.start_event_loop(seconds)

    def close(self) -> None:
        pyplot.close(self._figure)


def _obstacle() -> str:
    if sys.platform == "linux" and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        return "needs a display, and neither DISPLAY nor WAYLAND_DISPLAY is set"
    return (
        f"cannot open a window with matplotlib's {pyplot.get_backend()} backend: "
        "check the display and MPLBACKEND, or install tkinter or PySide6"
    )
