"""What only the notebooks of earlier releases call. Nothing else imports it, and it changes only to keep them working.

`studies` and `studies.backtest` extend their `__path__` with the folders here, so each module keeps its old name too.
"""
