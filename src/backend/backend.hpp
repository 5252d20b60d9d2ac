// The interface between the methods and the vectors. A method sees only what is declared here, and
// a back end never learns which method runs. Each call is a whole pass over n.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <secant/detail/part.hpp>
#include <secant/detail/rows.hpp>
#include <secant/options.hpp>
#include <vector>

#include "backend/function.hpp"
#include "backend/ranks/team.hpp"

namespace secant::detail {

// Two sets of weights for this many columns fit in a kernel's 4 KB of arguments.
constexpr int max_columns = 202;
// A projection takes Z'v, and perhaps Z'y and Z's too. Z is the history, and v is as in Sums.
constexpr int max_vectors = 3;

struct Columns {
  int count = 0;
  std::array<std::uint8_t, max_columns> index{};

  void add(int column) { index[count++] = static_cast<std::uint8_t>(column); }
  bool ends_with(const Columns& last) const {
    return last.count <= count && std::equal(last.index.begin(), last.index.begin() + last.count,
                                             index.begin() + (count - last.count));
  }
};

// The direction of_gradient v + of_direction d + Z weight, where d is the previous direction.
struct Combination {
  double of_gradient = 0, of_direction = 0;
  Columns columns;
  std::array<double, max_columns> weight{};
  // If set, the last column is first formed from those before it, with these weights.
  bool forms_last = false;
  std::array<double, max_columns> forming_weight{};
};

// Stores a trial's s and y in two spare columns, and takes the products of `columns`.
struct DotRequest {
  int s_column = 0, y_column = 0;
  Columns columns;
  int vectors = 1;
};

// A point to evaluate, x + length d within the bounds, and what to compute there.
struct Trial {
  // The point of the trial before, or the start.
  static Trial at_same_point() {
    Trial trial;
    trial.moves = false;
    return trial;
  }
  // The trial that was just measured, for the products that were not taken then.
  static Trial measured_again(const DotRequest* request) {
    Trial trial = at_same_point().with_dots(request);
    trial.has_new_gradient = false;
    return trial;
  }
  // Along a new d = combination, or along the back end's current d if that is null.
  static Trial along(const Combination* combination, double length = 1) {
    Trial trial;
    trial.combination = combination;
    trial.length = length;
    return trial;
  }
  static Trial along_same_direction(double length) { return along(nullptr, length); }

  Trial with_dots(const DotRequest* request) const {
    Trial trial = *this;
    trial.dots = request;
    return trial;
  }
  Trial with_gradient_if(bool is_wanted) const {
    Trial trial = *this;
    trial.with_gradient = is_wanted;
    return trial;
  }

  bool moves = true;
  const Combination* combination = nullptr;
  double length = 1;
  bool with_gradient = true, has_new_gradient = true;
  const DotRequest* dots = nullptr;
};

struct Measurement {
  Sums sums;
  // Vector k times the projection's column j is at k * columns.count + j.
  std::array<double, std::size_t{max_vectors} * max_columns> products{};
  // `evaluate` adds the time of the objective. Where that cannot be told from the rest of the
  // trial, in one pass or on a GPU, it adds the whole.
  double objective_seconds = 0;
};

// Over the variables that are neither fixed nor active.
struct FreeSums {
  double x_max = 0, xx = 0, vx = 0;
};

// One round of the nudges of solver/settling.hpp. A variable moves by up to tolerance(|x_i|).
struct Nudges {
  SECANT_INLINE double tolerance(double size) const {
    return smaller(larger(least, share * size), most);
  }

  int round = 0;
  double least = 0, share = 0, most = 0;
  // The first round nudges a variable below this size in proportion, in case its unit is small.
  double unit = 0;
  // A variable is left out if a move of max(|x_i|, 1) would change f by no more than this.
  double negligible_change = 0;
};

struct NudgeSums {
  double open = 0;         // how many variables the new round moves
  double slope_there = 0;  // the slope v's at the trial point of the previous round
};

// The sizes of a workspace.
struct Plan {
  std::int64_t n = 0;
  int real_bytes = 8, stored_bytes = 8;
  int columns = 0, vectors = 1;
  bool has_diagonal = false;
  bool keeps_partials = false;    // of every term, at x and at the trial point
  bool keeps_stiff_rows = false;  // for multigrid; see StiffRows
  bool is_constrained = false;
  int constraint_arrays = 0;  // how many of lower, upper and l1 are arrays
  std::int64_t fixed_count = 0;
  bool weighs_gradient = true;  // as in Arrays
  bool only_evaluates = false;  // if so, its only vectors are one x and one g
  int threads = 0;
  bool one_pass = true, use_cublas = true;
  // Across ranks, x and g have room for so many ghosts before the slice, and after it.
  std::int64_t margin_before = 0, margin_after = 0;

  // Whether what a pass writes has left a CPU's last-level cache before it is read.
  bool outgrows_cache() const {
    return n * (columns * stored_bytes + 5 * real_bytes) > std::int64_t{24} << 20;
  }
};

template <class Real>
struct Setup {
  Plan plan;
  const Options& options;
  PartList<Real> parts;  // from fit_parts; none if the caller evaluates
  Team* team = nullptr;
  std::vector<std::int64_t> fixed{};  // ascending
};

// The last three have an address only if they are arrays.
enum class Vector { x, g, x_trial, g_trial, direction, diagonal, lower, upper, l1 };

class Backend {
 public:
  virtual ~Backend() = default;

  // The device, in words.
  virtual std::string describe() const = 0;
  Function& function() const { return *function_; }
  void set_function(std::unique_ptr<Function> function) noexcept {
    function_ = std::move(function);
  }

  // Sets x and the trial point to `x`, clipped to the bounds.
  virtual void load(const void* x) = 0;
  // Forms the trial point, for the caller to evaluate.
  virtual void place(const Trial& trial) = 0;
  // Takes the sums of an evaluated trial. Without a gradient, that is f alone.
  virtual void measure(const Trial& trial, double f, Measurement& measurement) = 0;
  // Does place, the back end's own objective, and measure, in one pass where that is possible.
  virtual void evaluate(const Trial& trial, Measurement& measurement) = 0;
  // Whether `evaluate` can project a new combination's columns without reading them again.
  bool has_one_pass() const { return function_->one_pass() != nullptr; }
  // The trial becomes x.
  virtual void accept() = 0;

  // f at any x, and its gradient unless g is null. The second copies both through the trial's
  // arrays, so they may be in host memory, or a slice of the whole.
  virtual double evaluate_in_place(const void* x, void* g) = 0;
  virtual double evaluate_copy(const void* x, void* g) = 0;

  // The fixed variables' entries of g are kept elsewhere; see fixed_variables.hpp. The first call
  // puts them back, and the second must follow before any pass.
  virtual void restore_fixed_gradient() = 0;
  virtual void set_fixed_gradient_aside() = 0;

  // Sets d = (trial point - x) / length: shorter trials then lie on the straight chord to it.
  virtual void aim_at_trial(double length) = 0;
  // The largest length along d at which no variable moves by more than `max_step`.
  virtual double longest_length(double max_step) = 0;
  // Whether every variable has two finite bounds.
  virtual bool has_finite_bounds() = 0;

  // For the probes of solver/settling.hpp. aim_along_x sets d = factor x. nudge sets d to move the
  // variables whose gradient changed too little in the last trial, which was the previous round.
  virtual FreeSums sum_free_rows() = 0;
  virtual void aim_along_x(double factor) = 0;
  virtual NudgeSums nudge(const Nudges& nudges) = 0;

  virtual void add_column(int from, int into) = 0;

  // Sets d = combination, with row i multiplied by row_scale[i] unless that array of x's type is
  // null, and products[j] = column j times d. Returns v'd. The trial point stays as it is.
  virtual double form_direction(const Combination& combination, const void* row_scale,
                                const Columns& columns, double* products) = 0;

  // Arrays where they live, and a copy between there and host memory that is done on return.
  virtual void* address(Vector vector) const = 0;
  virtual void* column(int column) const = 0;
  virtual void copy(void* to, const void* from, std::size_t bytes) const = 0;

 private:
  std::unique_ptr<Function> function_;
};

// While this lives, the back end's g is the true gradient, with the fixed variables' entries.
class WholeGradient {
 public:
  explicit WholeGradient(Backend& backend) : backend_(backend) { backend.restore_fixed_gradient(); }
  WholeGradient(const WholeGradient&) = delete;
  WholeGradient& operator=(const WholeGradient&) = delete;
  ~WholeGradient() {
    try {
      backend_.set_fixed_gradient_aside();
    } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): a failed GPU fails again
    }
  }

 private:
  Backend& backend_;
};

// Whether one pass can do the whole trial. Tiles recompute each other's edges, so the pass may not
// read anything that it also writes. And it takes dot products only of columns that it has read.
inline bool fits_one_pass(const Trial& trial) {
  const Combination* combination = trial.combination;
  if (!trial.moves) return false;
  if (combination == nullptr) return trial.dots == nullptr;
  return combination->of_direction == 0 &&
         (trial.dots == nullptr || combination->columns.ends_with(trial.dots->columns));
}

}  // namespace secant::detail
