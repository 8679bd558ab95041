"""All that the notebooks show. Only this folder imports Matplotlib or ipywidgets."""
