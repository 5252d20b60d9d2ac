// Owns the arrays of sparse levels in a device's memory.
#pragma once

#include "backend/host_array.hpp"
#include "backend/matrices/pattern.hpp"
#include "backend/row_operations.hpp"
#include "preconditioners/multigrid/algebraic/sparse_level.hpp"

namespace secant::detail::multigrid {

template <class Runner>
class LevelMemory : public DeviceArrays<typename Runner::Executor> {
  using Base = DeviceArrays<typename Runner::Executor>;

 public:
  explicit LevelMemory(const Runner& runner) : Base(&runner.executor()), runner_(runner) {}

  // With room for a Pack to read past the end.
  float* zeros(std::int64_t count) {
    auto* array = this->template take<float>(count + max_block);
    if (!Runner::is_gpu) runner_.for_each(count + max_block, Fill<float>{array, 0});
    return array;
  }

  Rows rows_of(const std::shared_ptr<Pattern>& pattern) {
    return {pattern->rows(), pattern->entries(),
            this->keep(std::shared_ptr<std::vector<std::int64_t>>(pattern, &pattern->offsets)),
            this->keep(std::shared_ptr<std::vector<std::int32_t>>(pattern, &pattern->columns))};
  }
  Rows rows_of(Pattern&& pattern) { return rows_of(std::make_shared<Pattern>(std::move(pattern))); }

  // `a` gives the sizes of the blocks. The result's matrix has all rows, the ghosts' too.
  SparseLevel level_for(const std::shared_ptr<Pattern>& graph, SparseMatrix a) {
    static_cast<Rows&>(a) = rows_of(graph);
    a.values = zeros(a.numbers());
    a.row_sums = zeros(a.unknowns() * a.constants);
    a.near_null = zeros(a.unknowns() * a.near_null_count);
    SparseLevel level{a};
    LevelVectors& v = level.vectors;
    for (float** vector : {&v.right_side, &v.solution, &v.spare, &v.inverse})
      *vector = zeros(a.unknowns());
    level.smoother = zeros(a.unknowns() * a.height);
    level.factors = zeros(a.unknowns() * a.height);
    return level;
  }

  template <class T>
  std::vector<T> on_host(const T* array, std::int64_t count) const {
    std::vector<T> copy(array == nullptr ? 0 : count);
    if (!copy.empty()) runner_.executor().copy(copy.data(), array, count * sizeof(T));
    return copy;
  }

 private:
  Runner runner_;
};

}  // namespace secant::detail::multigrid
