"""Pictures of a day in progress."""

from cpd_gym.drawing.renderer import Renderer

__all__ = ["Renderer"]
