"""Using a wider raster around a survey: its field is removed, and restored in every product."""
