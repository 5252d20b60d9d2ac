// Meshes and linear models on one to five ranks. Their terms read any rank's variables, and the
// slices end within nodes. Coupled depends on a term's number modulo 3, so each rank gets whole
// triples.
#include "forms/window_forms.hpp"
#include "meshes/functors.hpp"
#include "mpi/one_process.hpp"

namespace secant::test {
namespace {

using AnyRanksIndexed = OnEachDevice;
using ForTerms = std::function<Objective<double>(detail::Range terms, bool on_gpu)>;

void expect_same_gradient(const ForTerms& objective, std::int64_t count, std::int64_t n,
                          const TestDevice& local) {
  const std::vector<double> x = start(n);
  std::vector<double> whole_g(n);
  const double whole_f = evaluate(objective({0, count}, false), x.data(), whole_g.data(), n);
  for (const Group& group : every_size(n, local)) {
    SCOPED_TRACE(testing::Message() << "on " << group.ranks << " ranks");
    Evaluator<double> evaluator(objective(group.terms(count, 3), local.is_gpu()), group.own.size(),
                                {}, group.device);
    std::vector<double> g(group.own.size()), again = g;
    const double f = evaluator(group.part(x), g);
    EXPECT_NEAR(f, whole_f, 1e-13 * static_cast<double>(count));
    EXPECT_THAT(g, testing::Pointwise(testing::DoubleNear(1e-12), group.part(whole_g)));
    EXPECT_EQ(evaluator(group.part(x), again), f);
    EXPECT_EQ(again, g);
  }
}

TEST_P(AnyRanksIndexed, EveryShapeOfMesh) {
  for (const MeshShape shape : mesh_shapes) {
    for (const std::int64_t count : {6, 90}) {
      const std::vector<int> index = drawn(count * shape.nodes, 40);
      const auto mesh = [&](detail::Range terms, bool gpu) {
        return coupled_mesh<double>(shape, terms.size(), index.data() + terms.begin * shape.nodes,
                                    gpu)
            .at(2);
      };
      expect_same_gradient(mesh, count, 40 * shape.node_size + 3, GetParam());
    }
  }
}

TEST_P(AnyRanksIndexed, SparseAndDenseModels) {
  const SparseRows sparse(24, 30);
  const std::vector<double> entries = start(std::int64_t{24} * 30);
  for (const int outputs : linear_outputs) {
    for (const Intercept intercept : {Intercept::no, Intercept::yes}) {
      for (const bool is_dense : {false, true}) {
        const auto model = [&](detail::Range rows, bool gpu) {
          const MatrixView matrix = is_dense
                                        ? dense(rows.size(), 30, entries.data() + rows.begin * 30)
                                        : sparse.view(rows);
          return (is_dense ? 1e-3 : 1) *
                 coupled_rows<double>(outputs, matrix, intercept, gpu).at(1);
        };
        expect_same_gradient(model, 24, 31 * outputs + 4, GetParam());
      }
    }
  }
}

// Groups of 3, 2 and 5 variables lie among each other's ghosts, and those of a periodic stencil.
TEST_P(AnyRanksIndexed, ASumOfEveryForm) {
  const std::vector<int> index = drawn(90, 19);
  const SparseRows sparse(9, 40);
  const auto sum = [&](detail::Range terms, bool gpu) {
    return coupled_mesh<double>({2, 3}, terms.size(), index.data() + 2 * terms.begin, gpu).at(31) +
           coupled_mesh<double>({1, 5}, terms.size(), index.data() + terms.begin, gpu).at(4) +
           0.5 * coupled_rows<double>(2, sparse.view(terms), Intercept::yes, gpu).at(7) +
           form_of<double>({triple, 1, 1, 100, Edge::periodic}, gpu);
  };
  expect_same_gradient(sum, 9, 100, GetParam());
}

TEST_P(AnyRanksIndexed, InFloat) {
  const std::vector<int> index = drawn(90, 20);
  const std::vector<double> x = start(40);
  std::vector<double> whole_g(40);
  const double f =
      evaluate(coupled_mesh<double>({3, 2}, 30, index.data(), false), x.data(), whole_g.data(), 40);
  for (const Group& group : every_size(40, GetParam())) {
    const detail::Range own = group.terms(30, 3);
    std::vector<float> g(group.own.size());
    const auto mesh =
        coupled_mesh<float>({3, 2}, own.size(), index.data() + 3 * own.begin, GetParam().is_gpu());
    EXPECT_NEAR(
        evaluate(mesh, group.part<float>(x).data(), g.data(), group.own.size(), group.device), f,
        1e-4);
    EXPECT_THAT(g, testing::Pointwise(testing::FloatNear(1e-4), group.part<float>(whole_g)));
  }
}

// The second objective has other ghosts. The callback sees only its own slice.
TEST_P(AnyRanksIndexed, StepsWithACallbackAndThenAnotherMesh) {
  const auto run = [&](const Group& group) {
    const detail::Range own = group.terms(18, 3);
    const auto objective = [&](const std::vector<int>& index) {
      return coupled_mesh<double>({3, 2}, own.size(), index.data() + 3 * own.begin,
                                  group.local.is_gpu()) +
             group.callback(group.share());
    };
    const std::vector<int> first = drawn(54, 10, 1), second = drawn(54, 25, 2);
    Solver<double> solver(objective(first), group.own.size(), {}, group.device);
    Ending ending{{}, group.part(start(50))};
    solver.start(ending.x.data());
    for (int trial = 0; trial < 10; ++trial)
      trial == 5 ? solver.set_objective(objective(second)) : solver.step();
    solver.copy_x(ending.x.data());
    ending.result = solver.result();
    return ending;
  };
  const Ending single = run({MPI_COMM_SELF, {0, 50}, TestDevice(false)});
  for (const Group& group : every_size(50, GetParam())) {
    const Ending divided = run(group);
    expect_alike(divided, single, group, 1e-11);
    EXPECT_THAT(divided.result.plan, testing::HasSubstr("with 18 terms"));
    EXPECT_EQ(divided.result.message, single.result.message);
  }
}

INSTANTIATE_TEST_SUITE_P(Devices, AnyRanksIndexed, each_device(),
                         testing::PrintToStringParamName());

}  // namespace
}  // namespace secant::test
