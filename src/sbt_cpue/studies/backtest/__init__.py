"""Every method, tested on the user's own cells by hiding some of them."""

from pathlib import Path

__path__.append(str(Path(__file__).parents[2] / "compat" / "studies" / "backtest"))
