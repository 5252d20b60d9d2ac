#include <secant/linear.hpp>

#include "cli/problems/on_device.hpp"
#include "shares.hpp"

namespace secant::bench {
namespace {

struct LogisticLoss {
  template <class T>
  SECANT_HOST_DEVICE T operator()(std::int64_t row, const T* z) const {
    return softplus(-label[row] * z[0]);
  }
  const double* label;  // 1 or -1
};

struct Ridge {
  template <class T>
  SECANT_HOST_DEVICE T operator()(std::int64_t /*row*/, std::int64_t /*feature*/,
                                  const T* w) const {
    return w[0] * w[0] / 2;
  }
};

}  // namespace

problems::Instance grid_share(const std::string& energy, std::int64_t rows, std::int64_t columns,
                              bool on_gpu) {
  const auto last_row = static_cast<double>(rows - 1),
             last_column = static_cast<double>(columns - 1);
  const double area = 1 / (last_row * last_column);
  const bool is_flat = energy == "combustion";
  problems::Instance own;
  own.objective =
      is_flat ? problems::on_device(grid<2, 2>(problems::Combustion{area}, rows, columns), on_gpu)
              : problems::on_device(
                    grid<2, 2>(problems::SurfaceArea{std::sqrt(area)}, rows, columns), on_gpu);
  const Slice slice = even_slice(rows, MPI_COMM_WORLD);
  for (std::int64_t i = 0; i < slice.size * columns; ++i) {
    const std::int64_t row = slice.begin + i / columns, column = i % columns;
    const double x = static_cast<double>(column) / last_column,
                 y = static_cast<double>(row) / last_row;
    own.start.push_back(is_flat ? 0 : 0.3 * std::sin(2 * M_PI * y) + 2 * x * (1 - x));
    if (row % (rows - 1) == 0 || column % (columns - 1) == 0) own.fixed.push_back(i);
  }
  return own;
}

problems::Instance logistic_share(std::int64_t features, bool on_gpu) {
  using problems::random_share;
  constexpr int words = 40;
  constexpr std::int64_t prime = 2'654'435'761;  // which scatters the words over the features
  const Slice rows = even_slice(features / 10, MPI_COMM_WORLD);
  std::vector<std::int64_t> offsets{0};
  std::vector<std::int32_t> indices;
  std::vector<double> labels;
  for (std::int64_t row = rows.begin; row < rows.begin + rows.size; ++row) {
    double margin = 0;
    for (int k = 0; k < words; ++k) {
      const auto word = static_cast<std::int64_t>(
          std::pow(features, random_share(features + row * (words + 1) + k)));
      indices.push_back(static_cast<std::int32_t>(word * prime % features));
      margin += 2 * random_share(indices.back()) - 1;
    }
    const double chance = random_share(features + row * (words + 1) + words);
    labels.push_back(chance < 1 / (1 + std::exp(-margin)) ? 1 : -1);
    offsets.push_back(offsets.back() + words);
  }
  std::vector<double> values(indices.size(), 1 / std::sqrt(words));
  const std::shared_ptr<const double> kept = problems::kept_where_x_is(std::move(labels), on_gpu);
  const MatrixView a =
      csr(rows.size, features, std::move(offsets), std::move(indices), std::move(values));
  problems::Instance own;
  own.objective = problems::on_device(
      linear(LogisticLoss{kept.get()}, a, Intercept::yes) + grid<1, 1>(Ridge{}, 1, features),
      on_gpu);
  own.start.resize(even_slice(features + 1, MPI_COMM_WORLD).size);
  own.data = kept;
  return own;
}

}  // namespace secant::bench
