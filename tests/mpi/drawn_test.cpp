// Drawn problems under drawn divisions of x, in which slices of one unit or none are common.
#include "forms/window_forms.hpp"
#include "meshes/functors.hpp"
#include "mpi/one_process.hpp"
#include "multigrid/terms.hpp"

namespace secant::test {
namespace {

// All ranks draw the same numbers.
class Draw {
 public:
  explicit Draw(int seed) : random_(seed) {}

  int below(std::int64_t bound) { return static_cast<int>(random_() % bound); }
  // From 1 to about `most`, evenly in the logarithm.
  int size(double most) { return static_cast<int>(std::pow(most, below(1001) / 1000.0)); }
  template <class T>
  T one_of(std::initializer_list<T> all) {
    return all.begin()[below(std::ptrdiff_t(all.size()))];
  }

  Group group(std::int64_t n, std::int64_t unit) {
    int ranks = 0;
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    std::vector<std::int64_t> cuts = {0, n};
    while (std::ptrdiff_t(cuts.size()) <= ranks) {
      const std::int64_t other = cuts[below(std::ptrdiff_t(cuts.size()))] / unit;
      const std::int64_t cut = below(2) == 0 ? below(n / unit + 1) : other + below(5) - 2;
      cuts.push_back(std::clamp<std::int64_t>(cut, 0, n / unit) * unit);
    }
    std::sort(cuts.begin(), cuts.end());
    return {MPI_COMM_WORLD, cuts, TestDevice(false)};
  }

  // With bounds, fixed variables, L1 or none of them.
  Whole problem(std::int64_t n) {
    Whole whole(scattered(n), "lbfgs-multigrid");
    const int kind = below(6);
    for (int i = 0; i < n && kind == 0; ++i) whole.upper.push_back(0.1 * (i % 7));
    for (int i = below(9); i < n && kind == 1; i += size(100)) whole.options.fixed.push_back(i);
    if (kind == 2) whole.options.l1 = 0.05;
    return whole;
  }

 private:
  std::mt19937 random_;
};

void expect_same_minimum(const Ending& divided, const Ending& single, const Group& group) {
  EXPECT_TRUE(single.result.converged());
  expect_alike(divided, single, group, 1e-3);
  EXPECT_LE(divided.result.evaluations, single.result.evaluations * 13 / 10 + 3);
}

constexpr int drawn_problems = 25;

TEST(AnyRanksDrawn, Lattices) {
  for (int seed = 0; seed < drawn_problems; ++seed) {
    SCOPED_TRACE(seed);
    Draw draw(seed);
    const WindowSize size =
        draw.one_of({triple, pairs_of_two, patch, colour_patch, box, colour_box});
    const double longest = size.axes == 1 ? 20'000 : size.axes == 2 ? 200 : 30;
    const auto extent = [&](int axis, int least) {
      return axis < size.axes ? least + draw.size(longest) : 1;
    };
    const Windows windows{size, extent(2, size.depth), extent(1, size.height),
                          std::int64_t{extent(0, size.width)} * size.stride,
                          draw.one_of({Edge::inside, Edge::clamp, Edge::zero, Edge::periodic})};
    // No window would read the last column, so the minimum would not be unique.
    if (windows.edge == Edge::inside && size.width % size.stride != 0) continue;
    const std::int64_t n = windows.n(), unit = size.axes == 1   ? size.stride
                                               : size.axes == 2 ? windows.columns
                                                                : n / windows.layers;
    const Whole whole = draw.problem(n);
    const Group group = draw.group(n, unit);
    const Objective<double> objective = form_of<double>(windows, false);
    expect_same_minimum(whole.solve(objective, group), whole.solve(objective), group);
  }
}

TEST(AnyRanksDrawn, MeshesWhoseTermsAreOnAnyRank) {
  for (int seed = 0; seed < drawn_problems; ++seed) {
    SCOPED_TRACE(seed);
    Draw draw(seed);
    const int side = 1 + draw.size(90), n = side * side;
    const Whole whole = draw.problem(n);
    const Group group = draw.group(n, 1);
    const std::vector<std::int32_t> corners = triangles(side);
    const auto count = std::ptrdiff_t(corners.size() / 3);
    const detail::Range own = draw.group(count, 3).own;
    const auto mesh = [&](detail::Range terms) {
      return coupled_mesh<double>({3, 1}, terms.size(), corners.data() + 3 * terms.begin, false);
    };
    expect_same_minimum(whole.solve(mesh(own), group), whole.solve(mesh({0, count})), group);
  }
}

// The evaluations count in total. Those of one draw can double in one process too, if x starts 1%
// away. Terms and rows are dealt out in threes, since their weights follow their numbers modulo 3.
TEST(AnyRanksDrawn, SumsOfAMeshAndALinearModel) {
  std::int64_t on_ranks = 0, on_one = 0;
  for (int seed = 0; seed < drawn_problems; ++seed) {
    SCOPED_TRACE(seed);
    Draw draw(seed);
    const auto shape = draw.one_of<MeshShape>({{3, 1}, {3, 2}, {2, 3}});
    const int side = 1 + draw.size(70), n = side * side * shape.node_size;
    const std::vector<std::int32_t> corners = triangles(side);
    const std::int64_t terms = std::ptrdiff_t(corners.size()) / shape.nodes, rows = draw.size(300);
    const SparseRows sparse(rows, n);
    const auto sum = [&](detail::Range own_terms, detail::Range own_rows) {
      const std::int32_t* index = corners.data() + shape.nodes * own_terms.begin;
      return coupled_mesh<double>(shape, own_terms.size(), index, false) +
             coupled_rows<double>(1, sparse.view(own_rows), Intercept::no, false);
    };
    const Whole whole = draw.problem(n);
    const Group group = draw.group(n, shape.node_size);
    const detail::Range own_terms = draw.group(terms, 3).own, own_rows = draw.group(rows, 3).own;
    const Ending divided = whole.solve(sum(own_terms, own_rows), group);
    const Ending single = whole.solve(sum({0, terms}, {0, rows}));
    EXPECT_TRUE(single.result.converged());
    expect_alike(divided, single, group, 1e-3);
    on_ranks += divided.result.evaluations;
    on_one += single.result.evaluations;
  }
  EXPECT_LE(on_ranks, on_one * 11 / 10);
}

}  // namespace
}  // namespace secant::test
