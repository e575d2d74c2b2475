"""The backtest of 0.2.0, which has two tests."""
