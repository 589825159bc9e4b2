"""The public classes and functions, and the pipelines behind them."""
