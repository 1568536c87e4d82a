"""SimPEG's smooth inversion: simpeg_peer.py IN.npz OUT.npz, in its own Python."""

import sys
import time

import discretize
import numpy as np
import simpeg
from simpeg import directives
from simpeg.potential_fields import gravity

given = np.load(sys.argv[1])
observed = given["gravity"][::-1]
cell = float(given["cell"])
counts = *observed.shape[::-1], int(given["layers"])
mesh = discretize.TensorMesh([[(cell, count)] for count in counts], "00N")
x, y = np.meshgrid(mesh.cell_centers_x, mesh.cell_centers_y)
places = np.c_[x.ravel(), y.ravel(), np.full(x.size, given["clearance"])]
survey = gravity.Survey(gravity.SourceField([gravity.Point(places, "gz")]))

start = time.perf_counter()
simulation = gravity.Simulation3DIntegral(
    mesh, survey=survey, rhoMap=simpeg.maps.IdentityMap(nP=mesh.n_cells), engine="choclo"
)
data = simpeg.Data(survey, -observed.ravel(), noise_floor=float(given["noise"]))  # z is up
problem = simpeg.inverse_problem.BaseInvProblem(
    simpeg.data_misfit.L2DataMisfit(data, simulation),
    simpeg.regularization.WeightedLeastSquares(mesh),
    simpeg.optimization.ProjectedGNCG(maxIter=30, upper=0.0, cg_maxiter=30, cg_rtol=1e-3),
)
steps = [
    directives.UpdateSensitivityWeights(every_iteration=False),
    directives.BetaEstimate_ByEig(beta0_ratio=10, random_seed=0),
    directives.BetaSchedule(coolingFactor=4, coolingRate=1),
    directives.UpdatePreconditioner(),
    directives.TargetMisfit(),
]
model = simpeg.inversion.BaseInversion(problem, steps).run(np.full(mesh.n_cells, -1e-4))
seconds = time.perf_counter() - start
misfit = np.sqrt(np.mean((simulation.dpred(model) - data.dobs) ** 2))
density = 1000 * model.reshape(counts[::-1])[::-1, ::-1]
np.savez(sys.argv[2], density=density, seconds=seconds, misfit=misfit)
