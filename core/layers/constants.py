"""Physical constants, in SI units."""

G = 6.6743e-11  # m³/(kg s²), CODATA 2018
# Normal gravity at 45°, m/s². At the equator and the poles it differs by under 0.3%.
GAMMA = 9.8062
MGAL = 1e-5  # m/s²
