// Stencils, grids and volumes: one term on each window of a lattice.
#include <array>

#include "backend/errors.hpp"
#include "objective/forms.hpp"
#include "objective/parts.hpp"
#include "objective/ranks/local_space.hpp"
#include "objective/windows/division.hpp"
#include "objective/windows/window_group.hpp"

namespace secant::detail {
namespace {

// Such as "3 x 4", leaving out the middle axis of a lattice that has no use for one.
template <class Number>
std::string extents(const WindowShape& shape, Number WindowAxis::* extent) {
  const bool is_volume = shape.rows.length != 1 || shape.rows.size != 1;
  return text(shape.layers.*extent, " x ", is_volume ? text(shape.rows.*extent, " x ") : "",
              shape.columns.*extent);
}

std::string name_lattice(const WindowShape& shape) {
  return text(shape.rows.length == 1 ? "the grid is " : "the volume is ",
              extents(shape, &WindowAxis::length));
}

// Whether the lattice has at most `room` entries. The product of its lengths could overflow.
bool fits(const WindowShape& shape, std::int64_t room) {
  const std::int64_t lengths[] = {shape.layers.length, shape.rows.length, shape.columns.length};
  const std::int64_t shortest = *std::min_element(lengths, lengths + 3);
  return shortest == 0 || (shortest > 0 && lengths[0] <= room / lengths[1] / lengths[2]);
}

void place_windows(WindowAxis& axis) {
  if (axis.edge != Edge::inside && axis.length % axis.stride != 0) {
    refuse("a row has ", axis.length, " entries; with an edge other than inside, it must be whole ",
           "points of ", axis.stride, " channels");
  }
  const auto points = static_cast<int>(divide_up(axis.size, axis.stride));
  if (points == 1 || axis.length == 0) axis.edge = Edge::inside;  // no window can overhang
  if (axis.edge == Edge::inside) {
    axis.starts = {0, axis.length - axis.size + 1};
  } else {
    axis.before = (points - 1) / 2 * axis.stride;
    axis.starts = Range{0, axis.length - axis.stride + 1}.shifted(-axis.before);
  }
}

// Terms [first, first + count) of a batch, which are consecutive windows of one line.
struct BatchLine {
  std::int64_t first;
  int count;
  Position label;
};

// The capacity of the buffers in differentiate_line: windows times the entries of each.
constexpr int interleaved_entries = 2048;

// A WindowRun interleaves the channels of a point, and a TermBatch does not, so they are copied.
template <class Real>
void differentiate_line(const PlacedPart<Real>& part, const TermBatch<Real>& batch,
                        BatchLine line) {
  const WindowShape& shape = part.shape;
  const int width = shape.columns.size, stride = shape.columns.stride;
  const auto& windows = part.template as<CpuWindowPart<Real>>();
  std::array<const Real*, max_term_variables> points;
  if (stride == 1 && batch.pitch <= std::numeric_limits<int>::max()) {
    for (int k = 0; k < shape.arity(); ++k) points[k] = batch.x + k * batch.pitch + line.first;
    windows.run({line.label, line.count, points.data(), batch.values + line.first,
                 batch.partials + line.first, static_cast<int>(batch.pitch)});
    return;
  }
  std::array<Real, interleaved_entries> x, partials;
  const int pitch = line.count * stride;
  const auto for_each_entry = [&](const auto& visit) {
    for (int k = 0; k < shape.arity(); ++k) {
      const int point = k / width * shape.points_across() + k % width / stride;
      points[point] = &x[point * pitch];
      for (int t = 0; t < line.count; ++t) {
        visit(point * pitch + t * stride + k % width % stride, k * batch.pitch + line.first + t);
      }
    }
  };
  for_each_entry([&](int in_run, std::int64_t in_batch) { x[in_run] = batch.x[in_batch]; });
  windows.run(
      {line.label, line.count, points.data(), batch.values + line.first, partials.data(), pitch});
  for_each_entry(
      [&](int in_run, std::int64_t in_batch) { batch.partials[in_batch] = partials[in_run]; });
}

template <class Real>
void differentiate_cpu_windows(const PlacedPart<Real>& part, const TermBatch<Real>& batch) {
  const WindowShape& shape = part.shape;
  const std::int64_t across = shape.columns.count();
  const int entries =
      shape.layers.size * shape.rows.size * shape.points_across() * shape.columns.stride;
  for (std::int64_t t = 0; t < batch.count;) {
    const std::int64_t window = batch.begin + t;
    const auto count = static_cast<int>(std::min<std::int64_t>(
        {batch.count - t, across - window % across, interleaved_entries / entries}));
    differentiate_line(part, batch, {t, count, shape.label(shape.start_of(window))});
    t += count;
  }
}

template <class Real>
class WindowForm final : public Form<Real> {
 public:
  void fit(PlacedPart<Real>& part, std::int64_t n) const override {
    WindowShape& shape = part.shape = part.template as<WindowPart<Real>>().shape;
    if (shape.layers.length == 1 && shape.rows.length == 1 && shape.columns.length == all_of_x) {
      shape.columns.length = n - part.offset;
    }
    if (!fits(shape, n - part.offset)) refuse(describe_mismatch(shape, part.offset, n));
    for (WindowAxis* axis : {&shape.layers, &shape.rows, &shape.columns}) place_windows(*axis);
  }

  std::string describe(const PlacedPart<Real>& part) const override {
    constexpr const char* edges[] = {"", " with the edge clamp", " with the edge periodic",
                                     " with the edge zero"};
    const Edge edge = part.template as<WindowPart<Real>>().shape.columns.edge;
    return text("windows of ", extents(part.shape, &WindowAxis::size), " with stride ",
                part.shape.columns.stride, " over ", extents(part.shape, &WindowAxis::length),
                edges[static_cast<int>(edge)]);
  }

  bool shares_evaluator() const override { return true; }

  // Each rank divides for all, so that all refuse a bad slice in the same words.
  void name_reads(const PlacedPart<Real>& part, const PartContext& /*whole*/,
                  LocalSpace& space) const override {
    const Team& team = *space.team();
    for (int rank = 0; rank < team.slices().ranks(); ++rank) {
      const PlacedWindows share = share_of({part.shape, part.offset}, team.slices(), rank);
      if (rank == team.rank()) space.read(share.variables());
    }
  }
  void localize(PlacedPart<Real>& part, const PartContext& /*whole*/,
                const LocalSpace& space) const override {
    const Team& team = *space.team();
    const PlacedWindows share = share_of({part.shape, part.offset}, team.slices(), team.rank());
    part.shape = share.shape;
    part.offset = share.variables().size() > 0 ? space.position(share.offset) : 0;
  }

  std::optional<TermSet> terms(const PlacedPart<Real>& part) const override {
    return TermSet{part.shape.count(), part.shape.arity(), true};
  }

  std::vector<std::int64_t> list_indices(const PlacedPart<Real>& part, std::int64_t /*n*/,
                                         void* /*stream*/) const override {
    const std::int64_t count = part.shape.count();
    const int arity = part.shape.arity();
    std::vector<std::int64_t> indices = room_for_indices(count, arity);
    const WindowIndex index{part.shape, part.offset};
    for (std::int64_t at = 0; at < count * arity; ++at) indices[at] = index(at / arity, at % arity);
    return indices;
  }

  void differentiate(const PlacedPart<Real>& part, const TermBatch<Real>& batch) const override {
    if (part.part->processor == Processor::cpu) return differentiate_cpu_windows(part, batch);
    part.template as<GpuWindowPart<Real>>().differentiate(part.shape, batch);
  }
};

}  // namespace

// The usual mistake with channels is to count points.
std::string describe_mismatch(const WindowShape& shape, std::int64_t offset, std::int64_t n) {
  const int channels = shape.columns.stride;
  return text(name_lattice(shape), offset > 0 ? text(", from x[", offset, "] on") : "", "; x has ",
              n, " entries",
              channels > 1 ? text(". Columns and widths count entries, not points, so a row of ",
                                  "points with ", channels, " channels has ", channels,
                                  " columns for each point")
                           : "");
}

template <class Real>
const Form<Real>& window_form() {
  static const WindowForm<Real> form;
  return form;
}
template FormGetter<float> window_form<float>;
template FormGetter<double> window_form<double>;

}  // namespace secant::detail
