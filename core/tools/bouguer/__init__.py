"""From observed gravity to free-air, Bouguer and isostatic anomalies."""
