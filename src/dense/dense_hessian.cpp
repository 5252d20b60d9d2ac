#include "dense/dense_hessian.hpp"

#include <Eigen/Eigenvalues>

#include "model/formulas.hpp"

namespace secant::detail {

struct DenseHessian::Decomposition : Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> {
  using SelfAdjointEigenSolver::SelfAdjointEigenSolver;
};

DenseHessian::DenseHessian(Eigen::Index n)
    : b_(n, n), work_(n), rotated_(n), eigen_(std::make_unique<Decomposition>(n)) {}
DenseHessian::~DenseHessian() = default;

void DenseHessian::reset(double sigma) {
  b_.setZero();
  b_.diagonal().setConstant(sigma);
  is_decomposed_ = false;
}

void DenseHessian::update_sr1(const Pair& pair) { add_rank_one(pair, 1e-8); }

void DenseHessian::update_ossr1(const Pair& pair) {
  if (!rotate(pair.y)) return;
  work_.noalias() = b_ * pair.s;
  const double a = rotated_.dot(rotated_.cwiseQuotient(eigen_->eigenvalues()));
  const double c = pair.s.dot(work_);
  if (a > 0 && c > 0) b_ /= osborne_sun_theta(a, pair.s.dot(pair.y), c);
  add_rank_one(pair, 0);  // theta keeps the denominator from zero
}

// B += r r' / r's, with r = y - Bs, unless r is rounding or the update would be huge.
void DenseHessian::add_rank_one(const Pair& pair, double least_cosine) {
  is_decomposed_ = false;
  Eigen::VectorXd& r = work_;
  r = pair.y;
  r.noalias() -= b_ * pair.s;
  const double rs = r.dot(pair.s), length = r.norm();
  if (length > 1e-12 * pair.y.norm() && std::fabs(rs) > least_cosine * length * pair.s.norm()) {
    for (Eigen::Index j = 0; j < r.size(); ++j) b_.col(j) += r[j] / rs * r;
  }
}

bool DenseHessian::rotate(const Eigen::VectorXd& vector) {
  if (!is_decomposed_) {
    is_decomposed_ = b_.allFinite() && eigen_->compute(b_).info() == Eigen::Success;
  }
  if (is_decomposed_) rotated_.noalias() = eigen_->eigenvectors().transpose() * vector;
  return is_decomposed_;
}

SubproblemSolution DenseHessian::solve(const Eigen::VectorXd& g, double radius,
                                       Eigen::VectorXd& step) {
  if (!rotate(g)) return {NAN, NAN, NAN, NAN};
  const SubproblemSolution solution =
      solve_subproblem(eigen_->eigenvalues(), rotated_, radius, work_);
  step.noalias() = eigen_->eigenvectors() * work_;
  return solution;
}

}  // namespace secant::detail
