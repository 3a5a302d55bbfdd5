"""Computing with a model. Never imports matplotlib or ipywidgets."""
