"""emu's adaptive streaming world as a learning environment.

This module needs only NumPy. The Gymnasium environments are in `dashemu.gym`.
"""

from dashemu.batch import Batch, EmuError, Ending, Step
from dashemu.network import save_network

__all__ = ["Batch", "EmuError", "Ending", "Step", "save_network"]
