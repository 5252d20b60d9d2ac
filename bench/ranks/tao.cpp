// usage: mpiexec -n RANKS tao_ranks SIDE [PETSc's options]
//
// The combustion of shares.cu by a Newton method of TAO, with derivatives by hand, to the same
// stop. It is built apart from secant, since PETSc may bring another MPI.
#include <petscdmda.h>
#include <petsctao.h>

#include <cmath>
#include <cstdlib>

namespace {

struct Combustion {
  DM grid;
  PetscInt side;
  double area, goal = 0;
  int evaluations = 0;

  bool is_fixed(PetscInt row, PetscInt column) const {
    return row % (side - 1) == 0 || column % (side - 1) == 0;
  }
  // The reaction of the cell whose first corner is here.
  double source(double** u, PetscInt row, PetscInt column) const {
    return 5 * area *
           std::exp(
               (u[row][column] + u[row][column + 1] + u[row + 1][column] + u[row + 1][column + 1]) /
               4);
  }

  // Calls visit(u, row, column, the sources of the four cells around it) at each point of this
  // rank.
  template <class Visit>
  PetscErrorCode for_points(Vec x, const Visit& visit) const {
    DMDALocalInfo own;
    Vec with_ghosts = nullptr, of_cells = nullptr;
    double **u = nullptr, **sources = nullptr;
    PetscCall(DMDAGetLocalInfo(grid, &own));
    PetscCall(DMGetLocalVector(grid, &with_ghosts));
    PetscCall(DMGetLocalVector(grid, &of_cells));
    PetscCall(DMGlobalToLocal(grid, x, INSERT_VALUES, with_ghosts));
    PetscCall(DMDAVecGetArray(grid, with_ghosts, &u));
    PetscCall(DMDAVecGetArray(grid, of_cells, &sources));
    for (PetscInt row = own.gys; row + 1 < own.gys + own.gym; ++row) {
      for (PetscInt column = own.gxs; column + 1 < own.gxs + own.gxm; ++column)
        sources[row][column] = source(u, row, column);
    }
    for (PetscInt row = own.ys; row < own.ys + own.ym; ++row) {
      for (PetscInt column = own.xs; column < own.xs + own.xm; ++column)
        visit(u, sources, row, column);
    }
    PetscCall(DMDAVecRestoreArray(grid, with_ghosts, &u));
    PetscCall(DMDAVecRestoreArray(grid, of_cells, &sources));
    PetscCall(DMRestoreLocalVector(grid, &of_cells));
    return DMRestoreLocalVector(grid, &with_ghosts);
  }
};

PetscErrorCode evaluate(Tao /*tao*/, Vec x, double* f, Vec gradient, void* context) {
  auto& self = *static_cast<Combustion*>(context);
  double** g = nullptr;
  *f = 0;
  ++self.evaluations;
  PetscCall(DMDAVecGetArray(self.grid, gradient, &g));
  PetscCall(self.for_points(x, [&](double** u, double** s, PetscInt r, PetscInt c) {
    if (r + 1 < self.side && c + 1 < self.side) *f -= s[r][c];
    g[r][c] = 0;
    if (self.is_fixed(r, c)) return;
    const double pull = 4 * u[r][c] - u[r - 1][c] - u[r + 1][c] - u[r][c - 1] - u[r][c + 1];
    *f += u[r][c] * pull / 2;  // u is 0 on the edge
    g[r][c] = pull - (s[r][c] + s[r - 1][c] + s[r][c - 1] + s[r - 1][c - 1]) / 4;
  }));
  PetscCall(DMDAVecRestoreArray(self.grid, gradient, &g));
  MPI_Allreduce(MPI_IN_PLACE, f, 1, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD);
  return PETSC_SUCCESS;
}

PetscErrorCode assemble(Tao /*tao*/, Vec x, Mat hessian, Mat /*same*/, void* context) {
  const auto& self = *static_cast<Combustion*>(context);
  PetscCall(self.for_points(x, [&](double** /*u*/, double** s, PetscInt r, PetscInt c) {
    const MatStencil row{0, r, c, 0};
    MatStencil columns[9] = {row};
    double entries[9] = {1};
    PetscInt count = self.is_fixed(r, c) ? 1 : 0;
    for (int k = 0; k < 9 && !self.is_fixed(r, c); ++k) {
      const int down = k / 3 - 1, across = k % 3 - 1;
      if (self.is_fixed(r + down, c + across)) continue;
      double entry = k == 4 ? 4 : -(k % 2);
      for (PetscInt i = r - (down < 1); i <= r - (down < 0); ++i) {
        for (PetscInt j = c - (across < 1); j <= c - (across < 0); ++j) entry -= s[i][j] / 16;
      }
      columns[count] = {0, r + down, c + across, 0};
      entries[count++] = entry;
    }
    PetscCallVoid(MatSetValuesStencil(hessian, 1, &row, count, columns, entries, INSERT_VALUES));
  }));
  PetscCall(MatAssemblyBegin(hessian, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(hessian, MAT_FINAL_ASSEMBLY);
}

PetscErrorCode test(Tao tao, void* context) {
  auto& self = *static_cast<Combustion*>(context);
  Vec gradient = nullptr;
  double largest = 0;
  PetscCall(TaoGetGradient(tao, &gradient, nullptr, nullptr));
  PetscCall(VecNorm(gradient, NORM_INFINITY, &largest));
  if (self.goal == 0) self.goal = 1e-5 * largest;
  constexpr int most_evaluations = 200;
  return TaoSetConvergedReason(tao, largest <= self.goal                  ? TAO_CONVERGED_USER
                                    : self.evaluations > most_evaluations ? TAO_DIVERGED_USER
                                                                          : TAO_CONTINUE_ITERATING);
}

}  // namespace

int main(int argc, char** argv) {
  PetscCall(PetscInitialize(&argc, &argv, nullptr, nullptr));
  const PetscInt side = argc > 1 ? std::atoi(argv[1]) : 1000;
  Combustion problem{nullptr, side, 1.0 / (side - 1) / (side - 1)};
  const double began = MPI_Wtime();
  Vec x = nullptr;
  Mat hessian = nullptr;
  Tao tao = nullptr;
  PetscCall(DMDACreate2d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DMDA_STENCIL_BOX,
                         side, side, PETSC_DECIDE, PETSC_DECIDE, 1, 1, nullptr, nullptr,
                         &problem.grid));
  PetscCall(DMSetUp(problem.grid));
  PetscCall(DMCreateGlobalVector(problem.grid, &x));
  PetscCall(DMCreateMatrix(problem.grid, &hessian));
  PetscCall(MatSetOption(hessian, MAT_SYMMETRIC, PETSC_TRUE));
  PetscCall(MatSetOption(hessian, MAT_SYMMETRY_ETERNAL, PETSC_TRUE));
  PetscCall(TaoCreate(PETSC_COMM_WORLD, &tao));
  PetscCall(TaoSetSolution(tao, x));
  PetscCall(TaoSetObjectiveAndGradient(tao, nullptr, evaluate, &problem));
  PetscCall(TaoSetHessian(tao, hessian, hessian, assemble, &problem));
  PetscCall(TaoSetFromOptions(tao));
  PetscCall(TaoSetConvergenceTest(tao, test, &problem));
  PetscCall(TaoSolve(tao));
  const double seconds = MPI_Wtime() - began;
  double f = 0;
  TaoConvergedReason reason = TAO_CONTINUE_ITERATING;
  PetscCall(TaoGetSolutionStatus(tao, nullptr, &f, nullptr, nullptr, nullptr, &reason));
  PetscCall(
      PetscPrintf(PETSC_COMM_WORLD,
                  "{\"converged\": %s, \"evaluations\": %d, \"f\": %.10f, \"seconds\": %.3f}\n",
                  reason > 0 ? "true" : "false", problem.evaluations, f, seconds));
  return PetscFinalize();
}
