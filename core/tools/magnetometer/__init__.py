"""From a magnetometer's readings to the anomaly: the diurnal variation and the IGRF."""
