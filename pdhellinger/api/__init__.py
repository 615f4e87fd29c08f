"""The ``.hdep`` methods that pandas, Polars and Dask share, and the pipeline behind them."""
