"""Reports and plots of result tables. matplotlib and jinja2 are imported on first use."""
