"""Pictures of a result: the map by Matplotlib, and the layouts that the page draws as SVG."""
