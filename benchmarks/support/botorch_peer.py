"""BoTorch's qLogNEHVI, with the settings of its tutorial on constrained problems with several objectives."""

from operator import itemgetter

import torch
from botorch import fit_gpytorch_mll
from botorch.acquisition.multi_objective.logei import qLogNoisyExpectedHypervolumeImprovement
from botorch.acquisition.multi_objective.objective import IdentityMCMultiOutputObjective
from botorch.models import ModelListGP, SingleTaskGP
from botorch.optim import optimize_acqf
from botorch.sampling import SobolQMCNormalSampler
from botorch.utils.sampling import draw_sobol_samples
from gpytorch.mlls import SumMarginalLogLikelihood

SAMPLES, RESTARTS, RAW_SAMPLES = 128, 10, 512


def run_botorch(recorder, seed, batch, reference):
    problem, m = recorder.problem, recorder.problem.n_obj
    cube = torch.tensor([[0.0], [1.0]], dtype=torch.double).repeat(1, problem.n_var)

    def evaluate(U):
        values = torch.tensor(recorder.evaluate(problem.xl + U.numpy() * (problem.xu - problem.xl)))
        values[:, :m] *= -1  # BoTorch maximizes.
        return values

    torch.manual_seed(seed)
    U = draw_sobol_samples(cube, n=batch, q=1, seed=seed).squeeze(1)
    Y = evaluate(U)
    while len(U) < recorder.budget:
        chosen = _next_batch(U, Y, cube, batch, (-reference).tolist())
        U, Y = torch.cat([U, chosen]), torch.cat([Y, evaluate(chosen)])


def _next_batch(U, Y, cube, batch, reference):
    model = ModelListGP(*(SingleTaskGP(U, column) for column in Y.split(1, dim=1)))
    fit_gpytorch_mll(SumMarginalLogLikelihood(model.likelihood, model))
    acquisition = qLogNoisyExpectedHypervolumeImprovement(
        model,
        reference,
        X_baseline=U,
        sampler=SobolQMCNormalSampler(torch.Size([SAMPLES])),
        prune_baseline=True,
        objective=IdentityMCMultiOutputObjective(outcomes=list(range(len(reference)))),
        constraints=[itemgetter((..., j)) for j in range(len(reference), Y.shape[1])] or None,
    )
    chosen, _ = optimize_acqf(
        acquisition,
        cube,
        q=batch,
        num_restarts=RESTARTS,
        raw_samples=RAW_SAMPLES,
        options={"batch_limit": 5, "maxiter": 200},
        sequential=True,
    )
    return chosen.detach()
