// What a solver is made of: a back end with its objective, a model and a stepper. It holds no state
// of a run, which is the Driver's.
#pragma once

#include <secant/device.hpp>

#include "backend/errors.hpp"
#include "methods/step/stepper.hpp"
#include "objective/parts.hpp"

namespace secant::detail {

class Penalties;

// Refuses an array that the device cannot read.
void require_array(const void* array, const char* name, const Target& target);
void require_arrays(const Options& options, const Target& target);

class Components {
 public:
  // Throws if the options, the objective and n do not go together. `ranks` may be null.
  template <class Real>
  Components(const Objective<Real>& objective, std::int64_t n, Options given, const Device& device,
             std::shared_ptr<Team> ranks);
  Components(const Components&) = delete;
  Components& operator=(const Components&) = delete;

  // Builds the new objective's state first, and then swaps it in. If it throws, nothing changes.
  template <class Real>
  void set_objective(const Objective<Real>& objective);

  std::int64_t whole_n() const { return team ? team->n() : target.n; }
  // Waits for the other ranks, and throws if any of them has failed.
  void meet() const {
    if (team) team->meet();
  }
  void copy_x_to_trial() const;
  // Forms the newest column of U (lsr1-product) now, while the trial point that it needs is intact.
  void form_due_column() const;
  // Solver::plan.
  std::string describe() const;

  std::shared_ptr<Team> team;  // the MPI ranks among which x is divided, or null
  Options options;
  Target target;
  MethodSpec spec;
  Plan plan;
  std::string settings;  // what must be the same when a checkpoint is saved and when it is loaded
  std::unique_ptr<Backend> backend;
  std::unique_ptr<Model> model;

  // What depends on the objective's parts.
  struct ForParts {
    bool has_objective;  // or else the caller evaluates, by ask and tell
    bool could_use_multigrid;
    std::string remarks;  // on options and parts that have no effect; they end the result's message
    std::string description;
    std::size_t bytes;
    std::unique_ptr<Stepper> stepper;
    Penalties* penalties;     // null if there are no constraints; the back end's function owns it
    std::string constraints;  // in words
  } current{};

 private:
  template <class Real>
  ForParts adapt_to(const PartList<Real>& parts, const Function& function);
  std::string why_two_passes(const std::string& for_parts, const Function& function) const;

  std::size_t bytes_ = 0;  // of the back end, and of a model that keeps a matrix
};

}  // namespace secant::detail
