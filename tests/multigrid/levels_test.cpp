// The matrices of the levels and the cycle, read column by column and compared with dense algebra.
#include <Eigen/Eigenvalues>

#include "backend/cpu/runner.hpp"
#include "backend/executor_backend.hpp"
#include "methods/method_spec.hpp"
#include "multigrid/terms.hpp"
#include "preconditioners/multigrid/algebraic/sparse_levels.hpp"
#include "preconditioners/multigrid/grid/grid_levels.hpp"
#include "preconditioners/multigrid/multigrid.hpp"
#include "support/devices.hpp"

namespace secant::test {
namespace {

namespace mg = detail::multigrid;
using Eigen::MatrixXd;

struct Sample {
  std::string name;
  Objective<double> objective;
  int n;
  bool is_grid = true;
};

std::vector<Sample> samples() {
  static const std::vector<std::int32_t> corners = triangles(14);
  std::vector<Sample> all;
  for (const Edge edge : {Edge::inside, Edge::clamp, Edge::periodic, Edge::zero}) {
    const std::string with = " with edge " + std::to_string(static_cast<int>(edge));
    all.push_back({"stencil" + with, on_cpu<double>(stencil<3>(Bowl<3>{}, edge)), 341});
    all.push_back({"2 x 2" + with, on_cpu<double>(grid<2, 2>(Bowl<4>{}, 5, 38, edge)), 190});
    all.push_back({"3 x 3" + with, on_cpu<double>(grid<3, 3>(Bowl<9>{}, 12, 15, edge)), 180});
    all.push_back(
        {"volume" + with, on_cpu<double>(volume<2, 2, 2>(Bowl<8>{}, 5, 6, 7, edge)), 210});
    all.push_back({"channels" + with, two_channels(9, edge, false), 162});
  }
  const auto mesh = nodes<3, 2>(Bowl<6>{}, 2 * 13 * 13, corners.data());
  all.push_back({"mesh", on_cpu<double>(mesh), 392, false});
  all.push_back({"mesh in space",
                 on_cpu<double>(nodes<3, 3>(Bowl<9>{}, 2 * 13 * 13, corners.data())), 588, false});
  all.push_back({"mesh and stencil",
                 on_cpu<double>(mesh + 0.5 * stencil<3>(Bowl<3>{}, Edge::zero).at(100)), 393,
                 false});
  all.push_back(
      {"nodes of five", on_cpu<double>(nodes<2, 5>(Bowl<10>{}, 120, corners.data())), 490, false});
  all.push_back({"grid on a part of x",
                 on_cpu<double>(grid<2, 2>(Bowl<4>{}, 13, 14).at(7) + stencil<1>(Bowl<1>{})), 200,
                 false});
  return all;
}

std::vector<double> wavy(int n) {
  std::vector<double> x(n);
  for (int i = 0; i < n; ++i) x[i] = 0.4 * std::sin(1.7 * i) + 0.3;
  return x;
}

// The matrix of a linear map, from its columns.
template <class Apply>
MatrixXd matrix_of(std::int64_t rows, std::int64_t columns, const Apply& apply) {
  MatrixXd matrix(rows, columns);
  for (std::int64_t j = 0; j < columns; ++j) {
    std::vector<float> unit(columns + detail::max_block);
    unit[j] = 1;
    const float* column = apply(unit);
    std::copy_n(column, rows, &matrix(0, j));
  }
  return matrix;
}

// The levels of an objective at x, in units of 1.
class Assembled {
 public:
  Assembled(const Objective<double>& objective, const std::vector<double>& x,
            const std::vector<std::int64_t>& fixed = {}, double stiffening = 0) {
    const auto n = static_cast<std::int64_t>(x.size());
    const detail::Target target{n, sizeof(double), false};
    options_.method = "lbfgs-multigrid";
    options_.fixed = fixed;
    const detail::Plan plan = make_plan(options_, resolve_method(options_, target), target);
    backend_ = Cpu().make_backend(detail::Setup<double>{
        plan, options_, fit_parts(objective, n, detail::Processor::cpu), nullptr, fixed});
    backend_->load(x.data());
    multigrid_ = std::static_pointer_cast<detail::Multigrid>(
        Cpu().make_preconditioner({detail::Preconditioning::multigrid, options_, plan, *backend_}));
    multigrid_->anchor_at_x();
    multigrid_->assemble({1, 1, stiffening});
    // With less effort, matrices as small as these get coarse levels too.
    if (auto* sparse = dynamic_cast<mg::AlgebraicLevels*>(&levels())) sparse->plan({}, 0.05);
    multigrid_->coarsen();
  }

  mg::Levels& levels() const { return multigrid_->levels(); }
  detail::CpuRunner runner() const {
    using Backend = detail::ExecutorBackend<detail::CpuExecutor, double>;
    return detail::CpuRunner(static_cast<Backend&>(*backend_).executor());
  }

  // In the order of x.
  MatrixXd matrix(int n) const {
    return in_order_of_x(n, [&](std::vector<float> unit) {
      levels().multiply(unit.data(), levels().finest().solution);
    });
  }
  MatrixXd cycle(int n) const {
    return in_order_of_x(n, [&](const std::vector<float>& unit) {
      for (int i = 0; i < levels().size(); ++i) levels().finest().start(i, unit[i]);
      levels().cycle();
    });
  }

 private:
  template <class Apply>
  MatrixXd in_order_of_x(int n, const Apply& apply) const {
    const MatrixXd matrix = matrix_of(levels().size(), levels().size(), [&](const auto& unit) {
      apply(unit);
      return levels().finest().solution;
    });
    std::vector<std::int64_t> order(n);
    for (int i = 0; i < n; ++i) order[i] = levels().ordering()(i);
    return matrix(order, order);
  }

  Options options_;
  std::unique_ptr<detail::Backend> backend_;
  std::shared_ptr<detail::Multigrid> multigrid_;
};

// The Hessian's columns 0, every, 2 every, ...
MatrixXd central_differences(const Objective<double>& objective, std::vector<double> x,
                             int every = 1) {
  constexpr double step = 1e-5;
  const auto n = static_cast<std::int64_t>(x.size());
  Evaluator<double> evaluator(objective, n);
  MatrixXd hessian(n, (n + every - 1) / every);
  std::vector<double> above(n), below(n);
  for (std::int64_t j = 0; j < n; j += every) {
    x[j] += step;
    evaluator(x.data(), above.data());
    x[j] -= 2 * step;
    evaluator(x.data(), below.data());
    x[j] += step;
    for (std::int64_t i = 0; i < n; ++i) hessian(i, j / every) = (above[i] - below[i]) / (2 * step);
  }
  return hessian;
}

double relative_error(const MatrixXd& found, const MatrixXd& wanted) {
  return (found - wanted).cwiseAbs().maxCoeff<Eigen::PropagateNaN>() / wanted.cwiseAbs().maxCoeff();
}

TEST(MultigridLevels, TheMatrixOfConvexTermsIsTheHessian) {
  for (const Sample& sample : samples()) {
    const std::vector<double> x = wavy(sample.n);
    const Assembled assembled(sample.objective, x);
    constexpr int every = 11;  // which divides no side, so the columns fall on all the edges
    const MatrixXd columns =
        assembled.matrix(sample.n)(Eigen::all, Eigen::seq(0, sample.n - 1, every));
    MatrixXd hessian = central_differences(sample.objective, x, every);
    for (int j = 0; j < hessian.cols(); ++j) {
      if (hessian.col(j).isZero(0)) hessian(Eigen::Index{every} * j, j) = 1;  // no term reads it
    }
    EXPECT_LT(relative_error(columns, hessian), 1e-5) << sample.name;
    EXPECT_EQ(dynamic_cast<mg::GeometricLevels*>(&assembled.levels()) != nullptr, sample.is_grid)
        << sample.name;
  }
}

TEST(MultigridLevels, ATermThatIsNotConvexGetsTheAbsoluteValuesOfItsEigenvalues) {
  const std::vector<std::int32_t> corners = {0, 1, 2};
  const Objective<double> triangle = rubber_sheet(corners, false);
  const std::vector<double> squeezed = {0.1, 0, 0.8, 0.1, 0.2, 0.6};
  const Eigen::SelfAdjointEigenSolver<MatrixXd> eigen(central_differences(triangle, squeezed));
  ASSERT_LT(eigen.eigenvalues()[0], -0.01 * eigen.eigenvalues()[5]);
  const MatrixXd& vectors = eigen.eigenvectors();
  const MatrixXd scaled = vectors * eigen.eigenvalues().cwiseAbs().asDiagonal();
  EXPECT_LT(relative_error(Assembled(triangle, squeezed).matrix(6),
                           scaled.lazyProduct(vectors.transpose())),
            1e-3);
}

// sqrt(d^2 + e) lies below the parabola of curvature 1 / sqrt(d^2 + e) that touches it at d.
TEST(MultigridLevels, AStiffenedNormHasTheCurvatureOfItsMajorizer) {
  const auto norm = [](std::int64_t, const auto* u) {
    return sqrt((u[1] - u[0]) * (u[1] - u[0]) + 1e-4);
  };
  const MatrixXd matrix = Assembled(on_cpu<double>(stencil<2>(norm)), {1, 1.5}, {}, 1).matrix(2);
  EXPECT_NEAR(matrix(0, 0), 1 / std::sqrt(0.25 + 1e-4), 1e-4);
  EXPECT_NEAR(matrix(0, 1), -matrix(0, 0), 1e-4);
}

std::vector<std::int64_t> some_of(int n) {
  std::vector<std::int64_t> fixed;
  for (int i = 0; i < n; ++i) {
    if (i % 11 == 3 || (i > 40 && i < 60)) fixed.push_back(i);
  }
  return fixed;
}

// P'AP, passing over the zeros of P.
MatrixXd galerkin(const MatrixXd& a, const MatrixXd& p) {
  const auto transposed_product = [&](const MatrixXd& left) {
    MatrixXd product = MatrixXd::Zero(left.rows(), p.cols());
    for (Eigen::Index k = 0; k < p.size(); ++k) {
      if (p(k) != 0) product.col(k / p.rows()) += p(k) * left.col(k % p.rows());
    }
    return MatrixXd(product.transpose());
  };
  return transposed_product(transposed_product(a));
}

using OfGrid = mg::GridLevels<detail::CpuRunner>;
using OfMesh = mg::SparseLevels<detail::CpuRunner>;

std::int64_t size_of(const mg::GridLevel& level) { return level.unknowns(); }
std::int64_t size_of(const mg::SparseLevel& level) { return level.a.unknowns(); }

void multiply(const detail::CpuRunner& runner, const mg::GridLevel& level, const float* from) {
  run_pass(runner, level, mg::Pass{mg::Pass::product, from, level.vectors.solution});
}

// Entry by entry. The diagonal blocks are whole, with their shifts, once a smoother has been built.
void multiply(const detail::CpuRunner& /*runner*/, const mg::SparseLevel& level,
              const float* from) {
  const detail::SparseMatrix& a = level.a;
  std::fill_n(level.vectors.solution, a.unknowns(), 0);
  for (std::int64_t j = 0; j < a.unknowns(); ++j) {
    for (std::int64_t k = a.offsets[j / a.height]; from[j] != 0 && k < a.offsets[j / a.height + 1];
         ++k) {
      for (int c = 0; c < a.height; ++c) {
        level.vectors.solution[a.columns[k] * a.height + c] +=
            a.values[(k * a.height + c) * a.height + j % a.height] * from[j];
      }
    }
  }
}

void interpolate_from(const detail::CpuRunner& /*runner*/, const mg::SparseLevel& fine,
                      const mg::SparseLevel& coarse) {
  const detail::BlockMatrix& p = fine.p;
  for (std::int64_t i = 0; i < size_of(fine); ++i) {
    for (std::int64_t k = p.offsets[i / p.height]; k < p.offsets[i / p.height + 1]; ++k) {
      for (int m = 0; m < p.width; ++m) {
        fine.vectors.solution[i] += p.values[(k * p.height + i % p.height) * p.width + m] *
                                    coarse.vectors.solution[p.columns[k] * p.width + m];
      }
    }
  }
}

template <class Level>
MatrixXd matrix_of(const Level& level, const detail::CpuRunner& runner) {
  return matrix_of(size_of(level), size_of(level), [&](const std::vector<float>& unit) {
    multiply(runner, level, unit.data());
    return level.vectors.solution;
  });
}

template <class Levels>
void expect_galerkin_products(const Assembled& assembled) {
  const detail::CpuRunner runner = assembled.runner();
  const auto& levels = static_cast<Levels&>(assembled.levels()).levels();
  ASSERT_GT(levels.size(), 1);
  for (std::size_t l = 0; l + 1 < levels.size(); ++l) {
    const auto &fine = levels[l], &coarse = levels[l + 1];
    ASSERT_LT(size_of(coarse), size_of(fine));
    const MatrixXd p =
        matrix_of(size_of(fine), size_of(coarse), [&](const std::vector<float>& unit) {
          std::copy_n(unit.begin(), size_of(coarse), coarse.vectors.solution);
          std::fill_n(fine.vectors.solution, size_of(fine), 0);
          interpolate_from(runner, fine, coarse);
          return fine.vectors.solution;
        });
    EXPECT_LT(relative_error(matrix_of(coarse, runner), galerkin(matrix_of(fine, runner), p)), 1e-5)
        << "level " << l;
  }
}

TEST(MultigridLevels, TheCoarseMatricesAreGalerkinProducts) {
  for (const Sample& sample : samples()) {
    SCOPED_TRACE(sample.name);
    const Assembled assembled(sample.objective, wavy(sample.n), some_of(sample.n));
    if (sample.is_grid) {
      expect_galerkin_products<OfGrid>(assembled);
    } else {
      expect_galerkin_products<OfMesh>(assembled);
    }
  }
}

// By Cholesky's elimination, in plain loops, which are quick enough without optimization.
bool is_positive_definite(MatrixXd matrix) {
  const Eigen::Index n = matrix.rows();
  for (Eigen::Index k = 0; k < n; ++k) {
    const double* pivots = &matrix(0, k);
    if (!(pivots[k] > 0)) return false;
    for (Eigen::Index j = k + 1; j < n; ++j) {
      double* column = &matrix(0, j);
      const double factor = pivots[j] / pivots[k];
      for (Eigen::Index i = j; i < n; ++i) column[i] -= factor * pivots[i];
    }
  }
  return true;
}

TEST(MultigridLevels, TheCycleIsSymmetricAndPositiveDefiniteOnTheFreeVariables) {
  for (const Sample& sample : samples()) {
    SCOPED_TRACE(sample.name);
    const std::vector<std::int64_t> fixed = some_of(sample.n);
    MatrixXd m = Assembled(sample.objective, wavy(sample.n), fixed).cycle(sample.n);
    EXPECT_LT(relative_error(m, m.transpose()), 1e-5);
    for (const std::int64_t i : fixed) {
      EXPECT_TRUE(m.col(i).isZero(0) && m.row(i).isZero(0));
      m(i, i) = 1;
    }
    EXPECT_TRUE(is_positive_definite(m));
  }
}

// That is, no eigenvalue of D^-1 A exceeds 1, on which the cycle's definiteness rests.
TEST(MultigridLevels, TheBlocksOfASmootherBoundItsMatrix) {
  for (const Sample& sample : samples()) {
    if (sample.is_grid) continue;
    const Assembled assembled(sample.objective, wavy(sample.n));
    const auto& levels = static_cast<OfMesh&>(assembled.levels()).levels();
    for (std::size_t l = 0; l + 1 < levels.size(); ++l) {
      const mg::SparseLevel& level = levels[l];
      const int block = level.a.height;
      // D equals A, up to rounding, at a node that is coupled to no other.
      MatrixXd d_less_a = -(1 - 1e-5) * matrix_of(level, assembled.runner());
      for (std::int64_t i = 0; i < size_of(level); i += block) {
        MatrixXd inverse =
            Eigen::MatrixXf::Map(level.smoother + i * block, block, block).cast<double>();
        for (int c = 0; c < block; ++c) {
          if (inverse(c, c) == 0) inverse(c, c) = 1e-9;  // the row is held, or empty
        }
        d_less_a.block(i, i, block, block) += inverse.llt().solve(MatrixXd::Identity(block, block));
      }
      EXPECT_TRUE(is_positive_definite(d_less_a)) << sample.name << ", level " << l;
    }
  }
}

// It keeps its diagonal block alone, whether the terms read whole nodes or single variables.
TEST(MultigridLevels, AHubIsCutOff) {
  constexpr int spokes = 300, n = 2 * (spokes + 1);
  std::vector<int> wheel, singles;
  for (int k = 1; k <= spokes; ++k) {
    wheel.insert(wheel.end(), {k, 0, k % spokes + 1});
    singles.insert(singles.end(), {1, 2 * k});
  }
  const auto objective = on_cpu<double>(nodes<3, 2>(Bowl<6>{}, spokes, wheel) +
                                        elements<2>(Bowl<2>{}, spokes, singles));
  MatrixXd wanted = central_differences(objective, wavy(n));
  wanted.topRightCorner(2, n - 2).setZero();
  wanted.bottomLeftCorner(n - 2, 2).setZero();
  const MatrixXd found = Assembled(objective, wavy(n)).matrix(n);
  EXPECT_LT(relative_error(found.topRows(2), wanted.topRows(2)), 1e-4);
  EXPECT_LT(relative_error(found.bottomRows(n - 2), wanted.bottomRows(n - 2)), 1e-4);
}

// Each word in turn is changed, as in a checkpoint that has been altered.
TEST(MultigridLevels, AnyChoicesGiveLevelsThatWork) {
  const std::vector<std::int32_t> corners = triangles(7);
  const Assembled assembled(on_cpu<double>(nodes<3, 2>(Bowl<6>{}, 72, corners)), wavy(98));
  auto& levels = static_cast<OfMesh&>(assembled.levels());
  detail::Choices saved;
  levels.save(saved);
  ASSERT_GT(saved.words().size(), 150);
  const std::int32_t others[] = {-2, -1, 0, 3, 49, 255, INT32_MAX};
  for (std::size_t k = 0; k < saved.words().size(); ++k) {
    std::vector<std::int32_t> words = saved.words();
    words[k] = others[k % std::size(others)];
    levels.plan(detail::Choices(words), 0.05);
    for (int i = 0; i < levels.size(); ++i) levels.finest().start(i, 1);
    levels.cycle();
    EXPECT_GT(Eigen::VectorXf::Map(levels.finest().solution, levels.size()).sum(), 0) << k;
  }
}

TEST(MultigridLevels, TakeAtMostTwelveWordsAVariableOnAGrid) {
  constexpr int side = 250, n = side * side;
  const Assembled assembled(on_cpu<double>(grid<2, 2>(Bowl<4>{}, side, side)), wavy(n));
  EXPECT_LE(assembled.levels().bytes(), 12 * sizeof(double) * n);
}

}  // namespace
}  // namespace secant::test
