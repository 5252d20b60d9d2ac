// linear: a loss of each row of A X.
#include "objective/forms.hpp"
#include "objective/linear/matrix.hpp"
#include "objective/ranks/local_space.hpp"

namespace secant::detail {
namespace {

// The same loss, for a matrix that may be changed.
template <class Real>
class RenumberedLinear final : public LinearPart<Real> {
 public:
  explicit RenumberedLinear(const PlacedPart<Real>& loss)
      : LinearPart<Real>(loss.template as<LinearPart<Real>>()), loss_(loss) {}

  void differentiate(const TermBatch<Real>& batch) const override {
    loss_.template as<LinearPart<Real>>().differentiate(batch);
  }

 private:
  PlacedPart<Real> loss_;
};

// A column of A reads one row of X, which is `outputs` variables. The intercepts follow the last.
template <class Real>
class LinearForm final : public Form<Real> {
 public:
  std::string describe(const PlacedPart<Real>& /*part*/) const override { return "a linear model"; }

  void name_reads(const PlacedPart<Real>& part, const PartContext& whole,
                  LocalSpace& space) const override {
    const auto& linear = part.template as<LinearPart<Real>>();
    const CheckedMatrix matrix = check_matrix(part, whole);
    if (matrix.view.rows == 0) return;
    const std::int64_t intercepts = part.offset + matrix.view.columns * linear.outputs;
    if (linear.has_intercept) space.read({intercepts, intercepts + linear.outputs});
    if (matrix.is_dense()) return space.read({part.offset, intercepts});
    space.read_groups(matrix.columns.view, matrix.entries, linear.outputs, part.offset);
  }

  void localize(PlacedPart<Real>& part, const PartContext& whole,
                const LocalSpace& space) const override {
    const auto local = std::make_shared<RenumberedLinear<Real>>(part);
    const CheckedMatrix matrix = check_matrix(part, whole);
    const int width = local->outputs;
    const std::int64_t offset = part.offset;
    MatrixView& view = local->matrix;
    if (view.rows == 0 || (matrix.entries == 0 && !local->has_intercept)) {  // it reads nothing
      view.columns = part.offset = 0;
      local->has_intercept = false;
    } else if (matrix.is_dense()) {
      part.offset = space.position(offset);
    } else {
      view.indices = space.renumber(matrix.columns.view, matrix.entries, width, offset);
      part.offset = space.local_offset(offset, width);
      view.columns = local->has_intercept ? space.local_group(view.columns, width, offset)
                                          : (space.size() - part.offset) / width;
    }
    part.part = local;
  }
};

}  // namespace

template <class Real>
const Form<Real>& linear_form() {
  static const LinearForm<Real> form;
  return form;
}
template FormGetter<float> linear_form<float>;
template FormGetter<double> linear_form<double>;

}  // namespace secant::detail
